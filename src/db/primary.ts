import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type pg from 'pg';
import copyStreams from 'pg-copy-streams';
import { assertPrimaryAllowed } from './policy.js';
import { type ConnectionOptions, createPool, type Queryable, timeoutMs, withConnection } from './pool.js';
import { statementFor } from './prepared.js';

export interface PrimaryOptions extends ConnectionOptions {
  /** Is told how long each statement, and so each transaction, took. */
  onStatement?: (ms: number) => void;
}

/**
 * The primary, one statement at a time. There is deliberately no way to open a transaction here, so
 * none can be held across outside work: what must be atomic is written as a single statement.
 */
export class Primary implements Queryable {
  private readonly pool: pg.Pool;

  constructor(
    url: string,
    private readonly options: PrimaryOptions,
  ) {
    this.pool = createPool(url, options);
  }

  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    return this.statement((client) => run<Row>(client, sql, values));
  }

  /** Shares these connections with a caller who wants to know how long its own statements took. */
  timed(onStatement: (ms: number) => void): Queryable {
    return { query: (sql, values) => this.statement((client) => run(client, sql, values), onStatement) };
  }

  /** Runs `COPY ... FROM STDIN` on data that is already in memory, so that it waits for nothing. */
  copyIn(sql: string, data: Uint8Array): Promise<void> {
    return this.statement((client) => pipeline(Readable.from([data]), client.query(copyStreams.from(sql))));
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private async statement<T>(
    work: (client: pg.PoolClient) => Promise<T>,
    onStatement?: (ms: number) => void,
  ): Promise<T> {
    assertPrimaryAllowed();
    return withConnection(this.pool, 'primary', timeoutMs(this.options), async (client) => {
      const started = performance.now();
      const result = await work(client);
      const ms = performance.now() - started;
      this.options.onStatement?.(ms);
      onStatement?.(ms);
      return result;
    });
  }
}

async function run<Row extends pg.QueryResultRow>(
  client: pg.PoolClient,
  sql: string,
  values?: unknown[],
): Promise<pg.QueryResult<Row>> {
  return client.query<Row>({ ...(await statementFor(client, sql)), values });
}
