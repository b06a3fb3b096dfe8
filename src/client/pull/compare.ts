import type { Stats } from 'node:fs';
import { dirname } from 'node:path';
import { mapAtOnce } from '../../support/collections.js';
import { UserError } from '../../support/errors.js';
import type { SyncRecord } from '../repository/sync-record.js';
import { type Folder, hashOfFile } from './folder.js';

const FILES_AT_ONCE = 16;

export interface Listed {
  path: string;
  sha256: string;
}

/** One file of the export, beside what the folder has in its place. */
export interface Compared extends Listed {
  place: string;
  local: { stats: Stats; sha256: string } | null;
}

export function differs({ sha256, local }: Compared): boolean {
  return local?.sha256 !== sha256;
}

/** Throws if any file cannot be written. A file that a link leads to another's place is listed once. */
export async function compare(
  files: readonly Listed[],
  folder: Folder,
  record: SyncRecord,
  signal: AbortSignal,
): Promise<Compared[]> {
  const all = await mapAtOnce(files, FILES_AT_ONCE, async ({ path, sha256 }): Promise<Compared> => {
    signal.throwIfAborted();
    const { place, existing: stats } = await folder.locate(path);
    if (!stats) return { path, sha256, place, local: null };
    // The record only ever spares reading a file that is left alone. One that would be replaced is always read.
    const found = record.isUntouched(place, sha256, stats) ? sha256 : await hashOfFile(place);
    return { path, sha256, place, local: { stats, sha256: found } };
  });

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
  return all.filter(({ path, place, sha256 }) => {
    if (!take(place, path, sha256)) return false;
    for (let above = dirname(place); take(above, path, null); ) above = dirname(above);
    return true;
  });
}
