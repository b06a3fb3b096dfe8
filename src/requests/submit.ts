import type { ExportOptions } from '../catalogs/spec.js';
import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';

export interface ExportRequest extends ExportOptions {
  email?: string | undefined;
  webhook?: string | undefined;
}

/** Ids are positive `bigint`s, kept as strings. */
export function isExportId(id: string): boolean {
  return /^[1-9]\d{0,17}$/.test(id);
}

export function noSuchExport(id: string): RefusedError {
  return new RefusedError('unknown', `There is no export ${isExportId(id) ? id : JSON.stringify(id)}.`, 'id');
}

async function call(db: Queryable, sql: string, values: unknown[]): Promise<string> {
  const { rows } = await db.query<{ id: string }>(sql, values).catch(throwRefusal);
  return String(rows[0]?.id);
}

/** Queues an export, or finds the identical one that is still waiting. Returns its id. */
export function submitExport(db: Queryable, { email, webhook, ...options }: ExportRequest): Promise<string> {
  return call(db, 'SELECT l10n_export.submit_export($1, $2, $3)::text AS id', [options, email, webhook]);
}

export async function cancelExport(db: Queryable, id: string): Promise<void> {
  if (!isExportId(id)) throw noSuchExport(id);
  await call(db, 'SELECT l10n_export.cancel_export($1)', [id]);
}

/** Asks for an ended export again. Returns the new request's id. */
export async function retryExport(db: Queryable, id: string): Promise<string> {
  if (!isExportId(id)) throw noSuchExport(id);
  return call(db, 'SELECT l10n_export.retry_export($1)::text AS id', [id]);
}
