import { AsyncLocalStorage } from 'node:async_hooks';

/**
 * `replica`, the default: catalogs are read from a replica, and the primary is there for those who ask.
 * `replica-only`: any use of the primary throws.
 */
export type DatabasePolicy = 'replica' | 'replica-only';

const current = new AsyncLocalStorage<DatabasePolicy>();

export class PrimaryForbiddenError extends Error {
  override readonly name = 'PrimaryForbiddenError';

  constructor() {
    super('The primary database was used inside a replica-only section, such as a build.');
  }
}

export function currentPolicy(): DatabasePolicy {
  return current.getStore() ?? 'replica';
}

/** Runs `work`, and all that it starts, under a policy. A nested policy can tighten but never loosen. */
export function withPolicy<T>(policy: DatabasePolicy, work: () => T): T {
  return current.run(currentPolicy() === 'replica-only' ? 'replica-only' : policy, work);
}

export function assertPrimaryAllowed(): void {
  if (currentPolicy() === 'replica-only') throw new PrimaryForbiddenError();
}
