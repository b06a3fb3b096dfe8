import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import { Api, type ApiOptions } from '../api.js';
import { SyncRecord } from '../repository/sync-record.js';
import { assertSizeWithin, type Entry, entriesOf } from './entries.js';
import { digestOf, Folder, hashOfFile } from './folder.js';
import { download, waitForLatest } from './latest.js';
import { assertNoLocalWork } from './local-work.js';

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

/** One file of the export, beside what the folder has in its place. */
interface Compared {
  path: string;
  place: string;
  sha256: string;
  local: { stats: Stats; sha256: string } | null;
}

/** Brings a folder up to date with a saved export. The archive and the folder are both checked before the first file is written. */
export async function pull(options: PullOptions): Promise<Pulled> {
  const { name, signal, mostBytes } = options;
  const folder = await Folder.at(options.folder);
  const api = new Api(options, 'archive');
  const archive = await waitForLatest(api, name);
  assertSizeWithin(mostBytes, archive.size);
  const file = await download(archive, signal, (received) => options.onBytes(received, archive.size));
  try {
    const all = await compare(entriesOf(file, archive, mostBytes), folder, signal).catch((error: unknown) => {
      signal.throwIfAborted();
      const isDamage = !(error instanceof UserError) && !errorCode(error)?.match(/^E[A-Z]+$/);
      throw new UserError(
        `${isDamage ? `The archive is damaged: ${errorMessage(error)}.` : errorMessage(error)} Nothing was written.`,
      );
    });
    const differing = all.filter(({ sha256, local }) => local?.sha256 !== sha256);
    const pulled = {
      files: all.length,
      differing: differing.length,
      warnings: archive.warnings,
      byLanguage: [],
    };
    if (options.check) {
      for (const each of differing) options.onDifference(differenceOf(each));
      return pulled;
    }

    const record = await SyncRecord.of(folder.root);
    if (!options.force) {
      const replaced = differing.flatMap(({ path, place, local }) =>
        local ? { path, place, sha256: local.sha256 } : [],
      );
      await assertNoLocalWork(api, name, replaced, record);
    }
    await folder.removePartialFiles(all.map(({ place }) => place));
    for (const { place, sha256, local } of all)
      if (local?.sha256 === sha256) record.notePulled(place, sha256);
    const entries = entriesOf(file, archive, mostBytes);
    return {
      ...pulled,
      byLanguage: await write(entries, differing, folder, record, options).finally(() => record.save()),
    };
  } finally {
    await file.close();
  }
}

function differenceOf({ path, local }: Compared): Difference {
  return { path, kind: local ? 'changed' : 'new' };
}

async function write(
  entries: AsyncIterable<Entry>,
  differing: readonly Compared[],
  folder: Folder,
  record: SyncRecord,
  { signal, onDifference }: PullOptions,
): Promise<string[]> {
  if (differing.length === 0) return [];
  const changes = new (await import('./by-language.js')).ChangesByLanguage();
  const pending = new Map(differing.map((each) => [each.path, each]));
  for await (const { path, content } of entries) {
    const each = pending.get(path);
    if (!each) continue;
    pending.delete(path);
    const { place, sha256, local } = each;
    await changes.watch(path, place, !local, async () =>
      folder.write(path, await content(), local?.stats ?? null, signal),
    );
    record.notePulled(place, sha256);
    onDifference(differenceOf(each));
  }
  return changes.lines();
}

async function compare(
  entries: AsyncIterable<Entry>,
  folder: Folder,
  signal: AbortSignal,
): Promise<Compared[]> {
  /** The key is the real path, since links can lead two paths to one file. A folder has no SHA-256. */
  const taken = new Map<string, { path: string; sha256: string | null }>();
  /** Returns whether the place was free. */
  const take = (place: string, path: string, sha256: string | null): boolean => {
    const earlier = taken.get(place);
    if (!earlier) taken.set(place, { path, sha256 });
    else if (earlier.sha256 !== sha256) {
      throw new UserError(
        `${JSON.stringify(earlier.path)} and ${JSON.stringify(path)} differ, and both need ${place}.`,
      );
    }
    return !earlier;
  };

  const compared: Compared[] = [];
  for await (const { path, content } of entries) {
    signal.throwIfAborted();
    const { place, existing } = await folder.locate(path);
    const sha256 = await digestOf(await content());
    if (!take(place, path, sha256)) continue;
    for (let above = dirname(place); take(above, path, null); ) above = dirname(above);
    compared.push({
      path,
      place,
      sha256,
      local: existing && { stats: existing, sha256: await hashOfFile(place) },
    });
  }
  return compared;
}
