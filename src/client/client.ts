import type pg from 'pg';
import { createPool, type Queryable, timeoutMs, withConnection } from '../db/pool.js';
import { type ExportPage, type ListOptions, listExports } from '../requests/list.js';
import {
  createSaved,
  deleteSaved,
  listSaved,
  rollBackSaved,
  runSaved,
  type SavedChanges,
  type SavedExport,
  type SavedInput,
  type SavedListOptions,
  type SavedPage,
  showSaved,
  updateSaved,
} from '../requests/saved.js';
import { type ExportStatus, exportStatus, type WaitOptions, waitForExport } from '../requests/status.js';
import { cancelExport, type RequestInput, retryExport, submitExport, toRequest } from '../requests/submit.js';

export interface CallOptions {
  /** Runs the call on your own connection, and so inside its transaction if it has one. */
  client?: pg.ClientBase | undefined;
}

export interface ChangeOptions extends CallOptions {
  /** Refuses with a `conflict` on the field `version`, unless this is still the saved export's version. */
  ifVersion?: number | undefined;
}

/** A saved export's name matches in any letter case. */
export interface SavedExports {
  create(saved: SavedInput, options?: CallOptions): Promise<SavedExport>;
  /** Returns one page, sorted by name. */
  list(filter?: SavedListOptions, options?: CallOptions): Promise<SavedPage>;
  show(name: string, options?: CallOptions): Promise<SavedExport>;
  /** What is left out stays, `null` puts the default back, and a `name` renames it. */
  update(name: string, changes: SavedChanges, options?: ChangeOptions): Promise<SavedExport>;
  /** Queues one export for all its recipients. Returns that export's id. */
  run(name: string, options?: CallOptions): Promise<string>;
  /** Puts a published export's previous version back, until its files next change. `undo` ends that at once. */
  rollback(name: string, options?: CallOptions & { undo?: boolean | undefined }): Promise<SavedExport>;
  delete(name: string, options?: ChangeOptions): Promise<void>;
}

/** A call that the database refuses throws a `RefusedError`. */
export interface ExportClient {
  /** Queues an export, or finds the identical one that is still waiting. Returns its id. */
  request(request: RequestInput, options?: CallOptions): Promise<string>;
  status(id: string, options?: CallOptions): Promise<ExportStatus>;
  /** Resolves when the export has ended, however it ended. Commit the request first. */
  wait(id: string, options?: WaitOptions): Promise<ExportStatus>;
  /** Returns one page, newest first. */
  list(filter?: ListOptions, options?: CallOptions): Promise<ExportPage>;
  cancel(id: string, options?: CallOptions): Promise<void>;
  /** Queues an ended export again. Returns the new id. */
  retry(id: string, options?: CallOptions): Promise<string>;
  saved: SavedExports;
  /** Closes the connections that the client opened. A pool of yours stays open. */
  close(): Promise<void>;
}

/** `database` is the primary: a connection string, or your own pool or client. Nothing connects until a call. */
export function createClient(database: string | pg.Pool | pg.ClientBase): ExportClient {
  // `pg` would take a missing address for localhost.
  if (!database || (typeof database !== 'string' && typeof database.query !== 'function')) {
    throw new TypeError('createClient needs a connection string, a pg pool or a pg client.');
  }
  const own = typeof database === 'string' ? ownConnections(database) : null;
  const shared = own ?? (database as Queryable);
  const on = (options: CallOptions | undefined): Queryable => options?.client ?? shared;
  return {
    request: async (request, options) => submitExport(on(options), toRequest(request)),
    status: (id, options) => exportStatus(on(options), id),
    wait: (id, options) => waitForExport(shared, id, options),
    list: (filter, options) => listExports(on(options), filter),
    cancel: (id, options) => cancelExport(on(options), id),
    retry: (id, options) => retryExport(on(options), id),
    saved: {
      create: (saved, options) => createSaved(on(options), saved),
      list: (filter, options) => listSaved(on(options), filter),
      show: (name, options) => showSaved(on(options), name),
      update: (name, changes, options) =>
        updateSaved(on(options), name, changes, { ifVersion: options?.ifVersion }),
      run: (name, options) => runSaved(on(options), name),
      rollback: (name, options) => rollBackSaved(on(options), name, { undo: options?.undo }),
      delete: (name, options) => deleteSaved(on(options), name, { ifVersion: options?.ifVersion }),
    },
    close: async () => own?.close(),
  };
}

function ownConnections(url: string): Queryable & { close(): Promise<void> } {
  const options = { role: 'client' };
  const pool = createPool(url, options);
  // A script that forgets `close` still ends.
  pool.options.allowExitOnIdle = true;
  let closed: Promise<void> | undefined;
  return {
    async query<Row extends pg.QueryResultRow>(
      sql: string,
      values?: unknown[],
    ): Promise<pg.QueryResult<Row>> {
      // This must not look like an outage, or `wait` would keep trying for ever.
      if (closed) throw new Error('The l10n-export client is closed.');
      return withConnection(pool, 'primary', timeoutMs(options), (client) => client.query<Row>(sql, values));
    },
    close(): Promise<void> {
      closed ??= pool.end();
      return closed;
    },
  };
}
