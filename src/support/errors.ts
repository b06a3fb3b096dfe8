/** An error that the user can put right. Its message is shown without a stack trace. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
}

/** A refusal for several reasons, each of which is one line. */
export class ListError extends UserError {
  constructor(
    message: string,
    readonly items: readonly string[],
  ) {
    super(message);
  }
}

/** The lines that are shown under an error's message. */
export function errorItems(error: unknown): readonly string[] {
  return error instanceof ListError ? error.items : [];
}

/** A wrong or missing setting, flag or argument. */
export class UsageError extends UserError {
  override readonly name = 'UsageError';
}

/** The `code` that Node, PostgreSQL and nodemailer put on their errors. */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}

export function errorMessage(error: unknown): string {
  // A refused connection to a name with several addresses has no message of its own.
  if (error instanceof AggregateError && !error.message) return error.errors.map(errorMessage).join('; ');
  return error instanceof Error ? error.message || error.name : String(error);
}

export type Service = 'primary' | 'replica' | 'source' | 'queue' | 'storage' | 'mail' | 'spool';

/** One of our own services is down, slow or behind. The request itself is not at fault. */
export class UnavailableError extends Error {
  override readonly name: string = 'UnavailableError';

  constructor(
    readonly service: Service,
    cause: unknown,
    /** Facts for the log, such as how far a replica is behind. */
    readonly details: Readonly<Record<string, number | null>> = {},
  ) {
    super(`The ${service} is not available: ${errorMessage(cause)}`, { cause });
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in its error's cause. */
export function fetchErrorMessage(error: unknown): string {
  return errorMessage(error instanceof TypeError ? (error.cause ?? error) : error);
}

/** The HTTP API refused a call. */
export class ApiError extends UserError {
  override readonly name = 'ApiError';

  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}
