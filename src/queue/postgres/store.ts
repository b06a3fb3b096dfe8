import { Socket } from 'node:net';
import {
  assertSchemaCompatibility,
  type BackendFactory,
  type Job,
  type PostgresConnectionOptions,
  runMigrations,
  SchemaMigrationRequiredError,
} from 'bullmq';
import pg from 'pg';
import { connectionConfig, isDirectConnection, socketOf, withTlsAdvice } from '../../db/pool.js';
import { UnavailableError, UserError } from '../../support/errors.js';
import { withTimeLimit } from '../../support/time.js';
import type { BullmqOptions, JobData, Lock, QueueSettings, QueueStore } from '../store.js';
import { PoolerAwareBackend, queryInSchema, SCHEMA } from './backend.js';

/** The pool's size allows for the connection on which a worker listens, one for each lane. */
const CONNECTIONS = 7;
const CLOSE_MS = 250;
const PRESENT = 'l10n-export present ';

/** A connection that breaks while it is out of the pool would otherwise end the process. */
class QuietClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    this.on('error', () => {});
  }
}

/** The queue in PostgreSQL, reached directly or through a pooler such as PgBouncer. */
export class PostgresStore implements QueueStore {
  readonly prefix = undefined;
  private readonly config: pg.ClientConfig;
  private readonly pool: pg.Pool;
  private readonly sockets = new Set<Socket>();
  private pooled: boolean | undefined;
  private announcer: pg.Client | undefined;

  constructor(settings: QueueSettings) {
    const timeoutSeconds = settings.DATABASE_TIMEOUT_SECONDS;
    const url = settings.QUEUE_DATABASE_URL ?? settings.DATABASE_URL;
    this.config = {
      ...connectionConfig(url, { role: 'queue', timeoutSeconds }),
      query_timeout: timeoutSeconds * 1000,
      stream: (): Socket => {
        const socket = new Socket();
        this.sockets.add(socket);
        return socket.once('close', () => this.sockets.delete(socket));
      },
    };
    this.pool = new pg.Pool({ ...this.config, Client: QuietClient, max: CONNECTIONS }).on('error', () => {});
  }

  bullmqOptions(): BullmqOptions {
    // BullMQ gets only the methods that it needs, so that it can neither end the pool nor pile listeners on it.
    const connection = {
      options: this.config,
      connect: () => this.pool.connect(),
      query: (text: string, values?: unknown[]) => this.query(text, values),
      end: async (): Promise<void> => {},
      on: (): void => {},
    };
    const backend: BackendFactory<PoolerAwareBackend, PostgresConnectionOptions> = (name, options, kind) =>
      new PoolerAwareBackend(name, options, kind?.withBlockingConnection === true, () => this.isPooled());
    return { options: { connection }, backend } as unknown as BullmqOptions;
  }

  async findServer(): Promise<void> {
    await this.isPooled();
  }

  async isPooled(): Promise<boolean> {
    this.pooled ??= !(await this.withClient(isDirectConnection));
    return this.pooled;
  }

  // A statement that fails loses its connection, so none stays on a standby after a failover.
  async assertWritable(): Promise<void> {
    await this.query('DELETE FROM meta WHERE false');
  }

  async migrate(): Promise<void> {
    await this.withClient((client) => runMigrations(client, SCHEMA));
  }

  /** BullMQ checks its tables once and never recovers from finding none, so we look before it does. */
  async assertMigrated(): Promise<void> {
    await assertSchemaCompatibility(this.pool, SCHEMA).catch((error: unknown) => {
      if (!(error instanceof SchemaMigrationRequiredError))
        throw new UnavailableError('queue', withTlsAdvice(error));
      throw new UserError(
        'The queue has no tables in PostgreSQL. Set REDIS_URL, or run "l10n-export migrate" without it.',
      );
    });
  }

  async announce(holder: string): Promise<boolean> {
    if ((await this.isPooled()) || this.pool.ending) return false;
    if (this.announcer) socketOf(this.announcer).destroy();
    const announcer = new QuietClient(this.config);
    this.announcer = announcer;
    await announcer.connect();
    await announcer.query(`SELECT set_config('application_name', $1, false)`, [PRESENT + holder]);
    return true;
  }

  async presentHolders(holders: readonly string[]): Promise<string[]> {
    const { rows } = await this.query<{ holder: string }>(
      `SELECT holder FROM unnest($2::text[]) holder
       WHERE $1 || holder IN (SELECT application_name FROM pg_stat_activity)`,
      [PRESENT, holders],
    );
    return rows.map(({ holder }) => holder);
  }

  async locks(queue: string): Promise<Lock[]> {
    const { rows } = await this.query<Lock>(
      `SELECT id AS "jobId", lock_token AS token, locked_until_ms::float8 AS until
       FROM job WHERE queue = $1 AND state = 'active' AND lock_token IS NOT NULL`,
      [queue],
    );
    return rows;
  }

  // Putting a job back sends a notification.
  async wake(): Promise<void> {}

  async retakeLock(job: Job<JobData>, lockMs: number): Promise<boolean> {
    const { rowCount } = await this.query(
      `UPDATE job SET state = 'active', lock_token = $4, locked_until_ms = $5, stalled_marked = false
       WHERE queue = $1 AND id = $2 AND attempts_started = $3 AND state = 'waiting'`,
      [job.queueName, job.id, job.attemptsStarted, job.token, Date.now() + lockMs],
    );
    return rowCount === 1;
  }

  async close(signal?: AbortSignal): Promise<void> {
    if (this.pool.ending) return;
    const ended = Promise.allSettled([this.pool.end(), this.announcer?.end()]);
    await withTimeLimit(CLOSE_MS, () => ended, signal).catch(() => {});
    for (const socket of this.sockets) socket.destroy();
  }

  query<Row extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    return this.withClient((client) => queryInSchema<Row>(client, text, values));
  }

  private async withClient<T>(work: (client: pg.PoolClient) => Promise<T>): Promise<T> {
    const client = await this.pool.connect().catch((error: unknown) => {
      throw withTlsAdvice(error);
    });
    try {
      const result = await work(client);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }
}
