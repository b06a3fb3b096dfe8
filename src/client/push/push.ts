import { createHash } from 'node:crypto';
import { realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { SourceFile, SourceTree } from '../../import/find/files.js';
import { describeFileError, openTree } from '../../import/find/tree.js';
import { checkOptions, type Remarks } from '../../import/options.js';
import type { ImportResult } from '../../import/result.js';
import {
  assertWithinLimits,
  type DeclaredFile,
  ImportChoices,
  type ImportStatus,
} from '../../requests/import-schemas.js';
import { UserError } from '../../support/errors.js';
import { storableLine } from '../../support/text.js';
import { Api, type ApiOptions } from '../api.js';
import { repositoryFilter } from '../repository/file-filter.js';
import type { ImportTarget } from '../repository/import-target.js';
import { SETTINGS_FILE } from '../repository/settings.js';
import { SyncRecord } from '../repository/sync-record.js';
import { type Imports, importCalls, knownCatalogs } from './imports.js';
import { selectFiles } from './select-files.js';

const UPLOADS_AT_ONCE = 4;
/** The server asks for files again only if its store has lost one. */
const MOST_UPLOAD_ROUNDS = 3;
const LONGEST_POLL_MS = 2000;
/** This many of the folders above a tree are enough to find its place in the project. */
const FOLDERS_ABOVE = 16;

export type PushChoices = Omit<ImportChoices, 'within' | 'single' | 'above' | 'syntax'>;

export interface PushOptions extends ApiOptions {
  onSent(bytes: number, totalBytes: number): void;
}

export interface Pushed {
  /** How many catalog files there are, and how many of them the server lacked. */
  files: number;
  sent: { files: number; bytes: number };
  /** The import's summary. A failed import has one only if its files were at fault. */
  result: ImportResult | null;
  /** Why the import failed. The project is then as it was. */
  error: string | null;
}

type Declared = DeclaredFile & { file: SourceFile };

/** Declares the files by their hashes, uploads those that the server lacks, and waits for a worker to import them. */
export async function push(target: ImportTarget<PushChoices>, options: PushOptions): Promise<Pushed> {
  const { path, within, choices } = target;
  checkOptions({ ...choices, path });
  const remarks: Remarks = { failures: [], notes: [] };
  const tree = await openTree(path, remarks, target.accepts ?? (await repositoryFilter(path, {})));
  try {
    const api = new Api(options, 'result');
    const stored = await knownCatalogs(api, choices);
    const finding = { ...choices, exactPaths: target.exactPaths };
    const { files, catalogs, skipped, notes } = await selectFiles(tree, remarks, within, finding, stored);
    if (files.length === 0) {
      const near = skipped[0] ? ` It left out ${skipped[0].path}: ${skipped[0].text}.` : '';
      const advice = target.exactPaths ? ` See "include" and "exclude" in ${SETTINGS_FILE}.` : '';
      throw new UserError(
        `No catalog was found in ${join(path, within ?? '')}, so nothing was sent.${near}${advice}`,
      );
    }
    assertWithinLimits(files);
    const declared: Declared[] = [];
    for (const file of files) {
      options.signal.throwIfAborted();
      const { bytes, sha256 } = await readHashed(file);
      declared.push({ path: file.path, size: bytes.length, sha256, file });
    }

    const created = await importCalls(api).create({
      ...ImportChoices.parse(choices),
      project: choices.project,
      within,
      single: tree.kind === 'file',
      above: target.exactPaths ? undefined : tree.above.slice(-FOLDERS_ABOVE),
      files: declared.map(({ file: _, ...each }) => each),
    });
    const { status, sent } = await finish(api, created, declared, options);
    for (const each of status.result?.skipped ?? []) catalogs.delete(each.path);
    const imported = declared.filter((each) => catalogs.has(each.path));
    if (status.state === 'done' && !choices.edits && !choices.dryRun) await notePushed(path, tree, imported);
    const { result } = status;
    return {
      files: files.length,
      sent,
      result: result && {
        ...result,
        skipped: [...skipped, ...result.skipped],
        notes: [...notes, ...result.notes],
      },
      error: status.state === 'failed' ? storableLine(status.error ?? 'The import failed.') : null,
    };
  } finally {
    await tree.close();
  }
}

/** Sends what the server asks for, and waits until the import has ended. */
async function finish(
  api: Api,
  created: ImportStatus,
  declared: readonly Declared[],
  options: PushOptions,
): Promise<{ status: ImportStatus; sent: Pushed['sent'] }> {
  const imports = importCalls(api);
  const byHash = new Map(declared.map((each) => [each.sha256, each]));
  const sent = { files: 0, bytes: 0 };
  let status = created;
  for (let rounds = 0, pollMs = 100; status.state !== 'done' && status.state !== 'failed'; ) {
    if (status.state === 'uploading') {
      if (++rounds > MOST_UPLOAD_ROUNDS)
        throw new UserError('The server keeps losing the files that are sent. Nothing was changed.');
      const missing = status.missing.flatMap((sha256) => byHash.get(sha256) ?? []);
      sent.bytes += await upload(imports, status.id, missing, options);
      sent.files += missing.length;
      status = await imports.commit(status.id);
    } else {
      await api.wait(storableLine(status.error ?? status.state), pollMs);
      pollMs = Math.min(1.5 * pollMs, LONGEST_POLL_MS);
      status = await imports.status(status.id);
    }
  }
  return { status, sent };
}

async function readHashed(file: SourceFile): Promise<{ bytes: Uint8Array; sha256: string }> {
  const bytes = await file.read().catch((error: unknown) => {
    throw new UserError(`${file.path}: ${describeFileError(error)}. Nothing was changed.`);
  });
  return { bytes, sha256: createHash('sha256').update(bytes).digest('hex') };
}

/** Returns the number of bytes sent. */
async function upload(
  imports: Imports,
  id: string,
  files: readonly Declared[],
  { onSent }: PushOptions,
): Promise<number> {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const waiting = [...files];
  let done = 0;
  const sendRest = async (): Promise<void> => {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      const { bytes, sha256 } = await readHashed(next.file);
      if (sha256 !== next.sha256)
        throw new UserError(`${next.path} was changed during the push. Nothing was imported.`);
      await imports.upload(id, sha256, bytes);
      done += bytes.length;
      onSent(done, total);
    }
  };
  await Promise.all(Array.from({ length: UPLOADS_AT_ONCE }, sendRest)).finally(() => waiting.splice(0));
  return done;
}

async function notePushed(path: string, { kind }: SourceTree, declared: readonly Declared[]): Promise<void> {
  if (kind === 'archive') return;
  const folder = await realpath(kind === 'file' ? dirname(path) : path);
  const record = await SyncRecord.of(folder);
  for (const each of declared) {
    const place = await realpath(join(folder, each.path)).catch(() => null);
    if (place !== null) record.notePushed(place, each.sha256);
  }
  await record.save();
}
