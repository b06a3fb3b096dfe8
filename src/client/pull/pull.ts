import type { Manifest, ManifestEntry } from '../../requests/manifest-schema.js';
import { ApiError, errorCode, errorMessage, UserError } from '../../support/errors.js';
import { Api, type ApiOptions } from '../api.js';
import { SyncRecord } from '../repository/sync-record.js';
import { type Compared, compare, differs, type Listed } from './compare.js';
import { DownloadError, download } from './download.js';
import { assertSizeWithin, type Entry, entriesInTurn, entriesOf } from './entries.js';
import { digestOf, Folder } from './folder.js';
import { waitForLatest, waitForManifest } from './latest.js';
import { assertNoLocalWork } from './local-work.js';

/** What asking for one file costs besides its content: its link and the headers both ways. */
const REQUEST_BYTES = 1024;
/** Before there has been an archive, it is taken to be this share of its files' size. */
const PACKED_SHARE = 1 / 3;
/** Below this, a second build and its wait cost more than any bytes that the archive could save. */
const FEW_BYTES = 32 * 1024;

export interface Difference {
  path: string;
  kind: 'new' | 'changed';
}

export interface PullOptions extends ApiOptions {
  /** The saved export's name. */
  name: string;
  folder: string;
  /** Only compare, and write nothing. */
  check: boolean;
  /** Replace files that have local changes too. */
  force?: boolean;
  /** The limit for the download, and for what it unpacks to. */
  mostBytes: number;
  onBytes(received: number, size: number): void;
  /** Is called for each file once it is written or, with `check`, found to differ. */
  onDifference(difference: Difference): void;
}

export interface Pulled {
  files: number;
  differing: number;
  warnings: string[];
  /** A line for each language whose files were written. */
  byLanguage: string[];
}

interface Pull extends Omit<PullOptions, 'folder'> {
  api: Api;
  folder: Folder;
  record: SyncRecord;
}

/** Brings a folder up to date with a saved export. The download and the folder are both checked before the first file is written. */
export async function pull(options: PullOptions): Promise<Pulled> {
  const folder = await Folder.at(options.folder);
  const run: Pull = {
    ...options,
    api: new Api(options, 'archive'),
    folder,
    record: await SyncRecord.of(folder.root),
  };
  const needsAll = !options.check && (await folder.isEmpty());
  return (needsAll ? null : await pullFiles(run)) ?? pullArchive(run);
}

/** Fetches only the files that differ. Returns `null`, with nothing written, where the archive has to do. */
async function pullFiles(run: Pull): Promise<Pulled | null> {
  const manifest = await waitForManifest(run.api, run.name).catch((error: unknown) => {
    // An earlier release has no manifests. If it is the name or the address that is wrong, the archive's route says so.
    if (!(error instanceof ApiError && (error.status === 404 || error.status < 400))) throw error;
  });
  if (!manifest) return null;
  assertSizeWithin(run.mostBytes, sizeOf(manifest.files));
  const all = await compareAll(run, async () => manifest.files);
  if (run.check) return report(run, all, manifest.warnings);

  const paths = new Set(all.filter(differs).map(({ path }) => path));
  const wanted = manifest.files.filter(({ path }) => paths.has(path));
  if (isArchiveLess(wanted, manifest)) return null;
  const file = await download(wanted, run.signal, run.onBytes).catch((error: unknown) => {
    // A link may have expired, or the store may have lost one object.
    if (!(error instanceof DownloadError)) throw error;
  });
  if (!file) return null;
  return apply(run, all, entriesInTurn(file, wanted), manifest.warnings).finally(() => file.close());
}

function sizeOf(files: readonly ManifestEntry[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

/** A single file is always fetched as it is, so that one edit never waits for an archive to be packed. */
function isArchiveLess(wanted: readonly ManifestEntry[], { files, archiveSize }: Manifest): boolean {
  const bytes = sizeOf(wanted) + wanted.length * REQUEST_BYTES;
  return wanted.length > 1 && bytes > Math.max(archiveSize ?? sizeOf(files) * PACKED_SHARE, FEW_BYTES);
}

async function pullArchive(run: Pull): Promise<Pulled> {
  const { signal, mostBytes } = run;
  const archive = await waitForLatest(run.api, run.name);
  assertSizeWithin(mostBytes, archive.size);
  const file = await download([archive], signal, run.onBytes);
  try {
    const all = await compareAll(run, async () => {
      const listed: Listed[] = [];
      for await (const { path, content } of entriesOf(file, archive, mostBytes)) {
        signal.throwIfAborted();
        listed.push({ path, sha256: await digestOf(await content()) });
      }
      return listed;
    });
    if (run.check) return report(run, all, archive.warnings);
    return await apply(run, all, entriesOf(file, archive, mostBytes), archive.warnings);
  } finally {
    await file.close();
  }
}

async function compareAll(
  { folder, record, signal }: Pull,
  list: () => Promise<Listed[]>,
): Promise<Compared[]> {
  try {
    return await compare(await list(), folder, record, signal);
  } catch (error) {
    signal.throwIfAborted();
    const isDamage = !(error instanceof UserError) && !errorCode(error)?.match(/^E[A-Z]+$/);
    throw new UserError(
      `${isDamage ? `The archive is damaged: ${errorMessage(error)}.` : errorMessage(error)} Nothing was written.`,
    );
  }
}

function report({ onDifference }: Pull, all: readonly Compared[], warnings: string[]): Pulled {
  const differing = all.filter(differs);
  for (const each of differing) onDifference(differenceOf(each));
  return { files: all.length, differing: differing.length, warnings, byLanguage: [] };
}

/** `entries` holds at least the files that differ. */
async function apply(
  run: Pull,
  all: readonly Compared[],
  entries: AsyncIterable<Entry>,
  warnings: string[],
): Promise<Pulled> {
  const { folder, record } = run;
  const differing = all.filter(differs);
  if (!run.force) {
    const replaced = differing.flatMap(({ path, place, local }) =>
      local ? { path, place, sha256: local.sha256 } : [],
    );
    await assertNoLocalWork(run.api, run.name, replaced, record);
  }
  await folder.removePartialFiles(all.map(({ place }) => place));
  for (const { place, sha256, local } of all)
    if (local?.sha256 === sha256) record.notePulled(place, sha256, local.stats);
  const byLanguage = await write(run, entries, differing).finally(() => record.save());
  return { files: all.length, differing: differing.length, warnings, byLanguage };
}

function differenceOf({ path, local }: Compared): Difference {
  return { path, kind: local ? 'changed' : 'new' };
}

async function write(
  { folder, record, signal, onDifference }: Pull,
  entries: AsyncIterable<Entry>,
  differing: readonly Compared[],
): Promise<string[]> {
  if (differing.length === 0) return [];
  const changes = new (await import('./by-language.js')).ChangesByLanguage();
  const pending = new Map(differing.map((each) => [each.path, each]));
  for await (const { path, content } of entries) {
    const each = pending.get(path);
    if (!each) continue;
    pending.delete(path);
    const { place, sha256, local } = each;
    await changes.watch(path, place, !local, async () => {
      record.notePulled(
        place,
        sha256,
        await folder.write(path, await content(), local?.stats ?? null, signal),
      );
    });
    onDifference(differenceOf(each));
  }
  return changes.lines();
}
