import {
  type PgPool,
  PostgresConnection,
  type PostgresConnectionOptions,
  PostgresQueueBackend,
  type QueueBaseOptions,
} from 'bullmq';
import pg from 'pg';
import { pause } from '../../support/time.js';

export const SCHEMA = 'l10n_export_queue';

/** This statement returns no row, so the only message that has to be skipped is its CommandComplete. */
const SET_PATH = `SELECT WHERE set_config('search_path', '${SCHEMA}', true) IS NULL`;

/** The methods that pg calls on a query, which its types leave out. */
interface Steps {
  prepare(connection: pg.Connection): void;
  handleCommandComplete(message: unknown, connection: pg.Connection): void;
}

type Callback = (error: Error | null, result: pg.QueryResult) => void;

const Query = pg.Query as unknown as new (
  config: pg.QueryConfig & { queryMode: 'extended'; callback: Callback },
) => pg.Submittable & Steps;

class QueryInSchema extends Query {
  private pathIsSet = false;

  override prepare(connection: pg.Connection): void {
    connection.parse({ name: '', text: SET_PATH, types: [] }, true);
    connection.bind({}, true);
    connection.execute({}, true);
    super.prepare(connection);
  }

  override handleCommandComplete(message: unknown, connection: pg.Connection): void {
    if (this.pathIsSet) super.handleCommandComplete(message, connection);
    this.pathIsSet = true;
  }
}

/**
 * BullMQ's statements name no schema, and it sets `search_path` when it connects, which PgBouncer
 * refuses. So each statement is sent right behind one that sets the path. With no Sync between them they
 * are one transaction and one round trip: a pooler keeps them together, the path ends with them, and a
 * worker that freezes cannot hold the transaction open.
 */
export function queryInSchema<Row extends pg.QueryResultRow>(
  client: pg.ClientBase,
  text: string,
  values: unknown[] | undefined,
): Promise<pg.QueryResult<Row>> {
  return new Promise((resolve, reject) => {
    const callback: Callback = (error, result) => (error ? reject(error) : resolve(result));
    client.query(new QueryInSchema({ text, values, queryMode: 'extended', callback }));
  });
}

const POLL_MS = 500;

/** Given a pool of ours, BullMQ would otherwise assume its default schema. */
class Connection extends PostgresConnection {
  override readonly schema = SCHEMA;
}

/** BullMQ's backend, which keeps nothing in a session where a pooler may hand that to someone else. */
export class PoolerAwareBackend extends PostgresQueueBackend {
  private readonly closed = new AbortController();

  constructor(
    name: string,
    options: QueueBaseOptions<PostgresConnectionOptions>,
    isWorker: boolean,
    private readonly isPooled: () => Promise<boolean>,
  ) {
    super(new Connection(options.connection as PgPool), name, options, true, isWorker ? name : undefined);
  }

  override async setName(name: string): Promise<void> {
    if (!(await this.isPooled())) await super.setName(name);
  }

  /** No notification gets through a pooler. After a wait that ends with none, the worker looks for a job. */
  override async waitForJob(seconds: number): ReturnType<PostgresQueueBackend['waitForJob']> {
    if (!(await this.isPooled())) return super.waitForJob(seconds);
    await pause(POLL_MS, this.closed.signal);
    return null;
  }

  override disconnectBlocking(wait?: boolean): Promise<void> {
    this.closed.abort();
    return super.disconnectBlocking(wait);
  }
}
