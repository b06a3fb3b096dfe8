// The sender's side of a push. Files are only counted, hashed and stored here: a worker reads them.

import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';
import { checkOptions } from '../import/options.js';
import { UsageError } from '../support/errors.js';
import { sha256Of } from '../support/hash.js';
import { countOf } from '../support/units.js';
import {
  assertWithinLimits,
  type FileVersions,
  type ImportedFiles,
  type ImportRequest,
  type ImportStatus,
  type VersionsRequest,
} from './import-schemas.js';
import { covers, type Grant } from './tokens.js';

export interface Sender {
  primary: Queryable;
  grant: Grant;
}

export interface UploadStore {
  putUpload(id: string, bytes: Buffer): Promise<void>;
}

/** A place for a declared file. It has no `object` if the file is stored already. */
export interface Reservation {
  sha256: string;
  size: number;
  object: string | null;
}

/** Runs a query whose first two arguments are the token and the import. */
async function ask<Row extends object>(
  sender: Sender,
  sql: string,
  id: string,
  ...more: unknown[]
): Promise<Row> {
  if (!/^[1-9]\d{0,17}$/.test(id))
    throw new RefusedError('unknown', `There is no import ${JSON.stringify(id.slice(0, 100))}.`, 'id');
  const { rows } = await sender.primary.query<Row>(sql, [sender.grant.id, id, ...more]).catch(throwRefusal);
  return rows[0] as Row;
}

export async function importStatus(sender: Sender, id: string): Promise<ImportStatus> {
  const sql = 'SELECT l10n_export.import_status($1, $2) AS status';
  const { status } = await ask<{ status: ImportStatus }>(sender, sql, id);
  const iso = (time: string): string => new Date(time).toISOString();
  return {
    ...status,
    createdAt: iso(status.createdAt),
    finishedAt: status.finishedAt && iso(status.finishedAt),
  };
}

/** Refuses what a worker would refuse without reading a file, so that nothing is uploaded in vain. */
function checkRequest({ files, ...choices }: ImportRequest): void {
  assertWithinLimits(files);
  const refuse = (field: string | null, message: string): never => {
    throw new RefusedError('invalid', message, field);
  };
  const paths = new Set<string>();
  const sizes = new Map<string, number>();
  for (const { path, size, sha256 } of files) {
    if (paths.has(path)) refuse('files', `${JSON.stringify(path)} is listed twice.`);
    if ((sizes.get(sha256) ?? size) !== size)
      refuse('files', `${JSON.stringify(path)} has the SHA-256 of a file of another size.`);
    paths.add(path);
    sizes.set(sha256, size);
  }
  if (choices.single && files.length > 1) refuse('single', `"single" takes one file, not ${files.length}.`);
  try {
    checkOptions({ ...choices, path: '' });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    refuse(null, error.message);
  }
}

/** A project beyond the token's has no files, like one that does not exist yet. */
export async function importedFiles(
  { primary, grant }: Sender,
  project: string,
  series = 'main',
): Promise<ImportedFiles> {
  if (!covers(grant, project)) return { items: [] };
  const { rows } = await primary.query<ImportedFiles['items'][number]>(
    'SELECT path, format, component, language, source_language AS "sourceLanguage" FROM l10n_export.imported_files($1, $2)',
    [project, series],
  );
  return { items: rows };
}

export async function beginImport(sender: Sender, request: ImportRequest): Promise<ImportStatus> {
  checkRequest(request);
  const { project, files, ...choices } = request;
  const { rows } = await sender.primary
    .query<{ id: string }>('SELECT l10n_export.begin_import($1, $2, $3, $4) AS id', [
      sender.grant.id,
      project,
      choices,
      JSON.stringify(files),
    ])
    .catch(throwRefusal);
  return importStatus(sender, rows[0]?.id ?? '');
}

export function reserveUpload(sender: Sender, id: string, sha256: string): Promise<Reservation> {
  const sql = 'SELECT $3::text AS sha256, bytes AS size, object FROM l10n_export.reserve_upload($1, $2, $3)';
  return ask<Reservation>(sender, sql, id, sha256);
}

/** No statement is open while the bytes go to the bucket. They count as stored only once they are all there. */
export async function storeUpload(
  services: UploadStore & { primary: Queryable },
  reserved: Reservation,
  bytes: Buffer,
): Promise<void> {
  if (bytes.length !== reserved.size || sha256Of(bytes) !== reserved.sha256) {
    const declared = `${countOf(reserved.size, 'byte')} with this SHA-256`;
    throw new RefusedError('invalid', `The body is not the file that was declared: ${declared}.`, 'body');
  }
  if (!reserved.object) return;
  await services.putUpload(reserved.object, bytes);
  await services.primary.query('SELECT l10n_export.finish_upload($1)', [reserved.object]);
}

export async function commitImport(sender: Sender, id: string): Promise<ImportStatus> {
  await ask(sender, 'SELECT l10n_export.commit_import($1, $2)', id);
  return importStatus(sender, id);
}

/** Carries out a dry run that has ended, and returns the id of the import that does so. */
export async function confirmImport(sender: Sender, id: string): Promise<string> {
  return (await ask<{ id: string }>(sender, 'SELECT l10n_export.confirm_import($1, $2) AS id', id)).id;
}

/** Says which of these files the projects of a saved export have ever had. */
export async function fileVersions(
  { primary, grant }: Sender,
  saved: string,
  { files }: VersionsRequest,
): Promise<FileVersions> {
  const { rows } = await primary
    .query<{ path: string; sha256: string; tracked: boolean; seenAt: Date | null }>(
      'SELECT path, sha256, tracked, seen_at AS "seenAt" FROM l10n_export.file_versions($1, $2, $3)',
      [saved, grant.projects, JSON.stringify(files)],
    )
    .catch(throwRefusal);
  return { files: rows.map((row) => ({ ...row, seenAt: row.seenAt?.toISOString() ?? null })) };
}
