import { setMaxListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { Primary } from '../src/db/primary.js';
import { Replicas } from '../src/db/replicas.js';
import { Storage } from '../src/delivery/storage.js';
import type { Log } from '../src/log/log.js';
import { Outages } from '../src/log/outages.js';
import type { Environment } from '../src/settings/load.js';
import type { WorkerSettings } from './worker-settings.js';

/** The connections of one worker process. Making them reaches no server yet. */
export class Connections {
  /** This pool serves claims and results. */
  readonly primary: Primary;
  /** This pool serves sweeps, the outbox and upkeep, so that they never keep an export waiting for a connection. */
  readonly background: Primary;
  /** This pool serves pushed imports, and opens no connection until there is one. */
  readonly imports: Primary;
  readonly replicas: Replicas;
  readonly storage: Storage;
  readonly outages: Outages;
  /** Each listener is told how long every transaction on the primary took. */
  readonly statementListeners: ((ms: number) => void)[] = [];
  private readonly closing = new AbortController();
  /** Cuts every PostgreSQL connection that was opened with it, once these are closed. */
  readonly signal: AbortSignal = this.closing.signal;

  constructor(settings: WorkerSettings, log: Log, env: Environment) {
    const timeoutSeconds = settings.DATABASE_TIMEOUT_SECONDS;
    const { signal } = this;
    setMaxListeners(0, signal);
    const places = settings.WORKER_CONCURRENCY + settings.WORKER_LARGE_CONCURRENCY;
    const onStatement = (ms: number): void => {
      for (const listener of this.statementListeners) listener(ms);
    };
    const primary = (role: string, size: number): Primary =>
      new Primary(settings.DATABASE_URL, { role, size, timeoutSeconds, signal, onStatement });
    this.primary = primary('primary', Math.min(places, 4));
    this.background = primary('background', 3);
    this.imports = primary('import', 3);
    this.replicas = new Replicas(settings.REPLICA_DATABASE_URL, {
      role: 'replica',
      // A build reads ahead on up to two.
      size: 2 * places,
      signal,
      timeoutSeconds,
      env,
      mayBePrimary: settings.REPLICA_MAY_BE_PRIMARY,
      onPassedOver: (replica, { message }) =>
        log.event('replica.skipped', `Passing over ${replica}. ${message}`, { replica, error: message }),
    });
    this.storage = new Storage(settings);
    this.outages = new Outages(log);
  }

  /** Idle connections are closed properly. Any that is still busy or being made is cut, so this never waits. */
  async close(): Promise<void> {
    this.storage.close();
    const closed = Promise.allSettled(
      [this.primary, this.background, this.imports, this.replicas].map((pool) => pool.close()),
    );
    await setImmediate();
    this.closing.abort();
    await closed;
  }
}
