import { errorCode, UserError } from '../support/errors.js';

const REASONS = {
  LE400: 'invalid',
  LE404: 'unknown',
  LE409: 'conflict',
  LE429: 'limit',
  LE500: 'broken-source',
} as const;

export type RefusalReason = (typeof REASONS)[keyof typeof REASONS];

/** The database's rules turned a request down. The message is written for the person who made it. */
export class RefusedError extends UserError {
  override readonly name = 'RefusedError';

  constructor(
    readonly reason: RefusalReason,
    message: string,
    /** The option at fault. */
    readonly field: string | null = null,
    /** The end of the message, which suggests what to do. */
    readonly advice: string = '',
  ) {
    super(message);
  }
}

/** A `.catch` handler that throws our SQL functions' errors as `RefusedError`, and any other as it is. */
export function throwRefusal(error: unknown): never {
  const code = errorCode(error) ?? '';
  const { message, column, hint } = error as { message: string; column?: string; hint?: string };
  if (code in REASONS) throw new RefusedError(REASONS[code as keyof typeof REASONS], message, column, hint);
  if (code === '22P05' || code === '22021') {
    throw new RefusedError('invalid', 'The request holds a NUL or another character that is not text.');
  }
  throw error;
}
