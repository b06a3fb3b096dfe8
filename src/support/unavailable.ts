import { errorMessage } from './errors.js';

export type Service = 'primary' | 'replica' | 'queue' | 'storage' | 'mail' | 'spool';

/** One of our own services is down, slow or behind. It says nothing against the request. */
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
