import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';
import type { ExportOptions } from '../options/export-options.js';

/** With neither `email` nor `webhook`, nobody is told, and the caller follows the status. */
export interface ExportRequest extends ExportOptions {
  email?: string | undefined;
  webhook?: string | undefined;
}

/** What a producer may write: one name where there is a list, and a `Date` for a time. */
export interface RequestInput extends Omit<ExportRequest, 'since'> {
  project?: string | undefined;
  component?: string | undefined;
  language?: string | undefined;
  since?: string | Date | null | undefined;
}

/** Joins each single name to its list, as `l10n_export.request_export` does. */
export function toRequest({ project, component, language, ...rest }: RequestInput): ExportRequest {
  // A Date becomes ISO 8601 on its way into JSON.
  const request = rest as ExportRequest;
  const singles = [
    ['projects', project],
    ['components', component],
    ['languages', language],
  ] as const;
  for (const [list, name] of singles) {
    if (name !== undefined && name !== null) request[list] = [request[list] ?? [], name].flat();
  }
  return request;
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

/** Refuses what would not reach the database as it is: JSON turns NaN into null, which means no filter. */
export function assertSendable(request: ExportRequest): void {
  for (const [field, given] of Object.entries(request)) {
    for (const value of [given].flat()) {
      if (typeof value === 'string' && /[\0\p{Cs}]/u.test(value)) {
        throw new RefusedError(
          'invalid',
          `The option ${field} holds a NUL or another character that is not text.`,
          field,
        );
      }
      if ((typeof value === 'number' || value instanceof Date) && !Number.isFinite(Number(value))) {
        throw new RefusedError('invalid', `The option ${field} cannot be ${value}.`, field);
      }
    }
  }
}

/** Queues an export, or finds the identical one that is still waiting. Returns its id. */
export async function submitExport(db: Queryable, request: ExportRequest): Promise<string> {
  assertSendable(request);
  const { email, webhook, ...options } = request;
  return call(db, 'SELECT l10n_export.submit_export($1, $2, $3)::text AS id', [options, email, webhook]);
}

export interface Submitted {
  id: string;
  /** Whether the key had been used before, so that nothing new was queued. */
  replayed: boolean;
}

/** A new request, an ended export's id, or a saved export's name with the version that it must still have. */
export type Submission =
  { request: ExportRequest } | { retry: string } | { saved: string; version?: number | undefined };

/**
 * Submits in a token's name, unless that token has already done so with this key. The caller must have checked
 * that the token may write. The database checks its projects.
 */
export async function submitAsToken(
  db: Queryable,
  { tokenId, key }: { tokenId: string; key?: string | undefined },
  what: Submission,
): Promise<Submitted> {
  if ('request' in what) assertSendable(what.request);
  if ('retry' in what && !isExportId(what.retry)) throw noSuchExport(what.retry);
  const { email, webhook, ...options } = 'request' in what ? what.request : {};
  const { rows } = await db
    .query<Submitted>('SELECT id::text, replayed FROM l10n_export.submit_export_once($1, $2, $3)', [
      tokenId,
      key,
      'request' in what ? { options, email, webhook } : what,
    ])
    .catch(throwRefusal);
  return rows[0] as Submitted;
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

/** As `retryExport`, but in the name of whoever asked for it. */
export async function retryAsAsked(db: Queryable, id: string): Promise<string> {
  if (!isExportId(id)) throw noSuchExport(id);
  return call(db, 'SELECT l10n_export.retry_as_asked($1)::text AS id', [id]);
}

/** Ends an export's link now and for good. */
export async function revokeLink(db: Queryable, id: string): Promise<void> {
  if (!isExportId(id)) throw noSuchExport(id);
  await call(db, 'SELECT l10n_export.revoke_link($1)', [id]);
}
