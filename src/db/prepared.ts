// Planning a small export's statements costs the servers more than running them, so a busy connection prepares them.
import type pg from 'pg';
import { isDirectConnection } from './pool.js';

/** A quiet site prepares nothing, and so keeps no plan that was made for an empty table. */
const RUNS_UNPREPARED = 20;

const names = new Map<string, string>();
const connections = new WeakMap<pg.ClientBase, { runs: number; isDirect?: boolean }>();

/** Registers a statement that every export runs, and returns its text. */
export function prepareWhenBusy(name: string, sql: string): string {
  names.set(sql, `l10n_export_${name}`);
  return sql;
}

/** Returns the argument for `client.query`. Nothing else may be using the connection, since this may query it. */
export async function statementFor(client: pg.ClientBase, text: string): Promise<pg.QueryConfig> {
  const name = names.get(text);
  if (!name) return { text };
  const connection = connections.get(client) ?? { runs: 0 };
  connections.set(client, connection);
  if (++connection.runs <= RUNS_UNPREPARED) return { text };
  // A pooler may send the next statement to a server that has not prepared it.
  connection.isDirect ??= await isDirectConnection(client);
  return connection.isDirect ? { text, name } : { text };
}
