import { dirname } from 'node:path';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import { assertSizeWithin, type Entry, entriesOf } from './entries.js';
import { digestOf, Folder } from './folder.js';
import { download, type LatestRequest, waitForLatest } from './latest.js';

export interface Difference {
  path: string;
  kind: 'new' | 'changed';
}

export interface PullOptions extends LatestRequest {
  folder: string;
  /** Only compare, and write nothing. */
  check: boolean;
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
}

/** Brings a folder up to date with a saved export. The whole archive is checked before the first file is written. */
export async function pull(options: PullOptions): Promise<Pulled> {
  const { signal, mostBytes, onDifference } = options;
  const folder = await Folder.at(options.folder);
  const archive = await waitForLatest(options);
  assertSizeWithin(mostBytes, archive.size);
  const file = await download(archive, signal, (received) => options.onBytes(received, archive.size));
  try {
    const { files, differences } = await compare(entriesOf(file, archive, mostBytes), folder, signal).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        const isDamage = !(error instanceof UserError) && !errorCode(error)?.match(/^E[A-Z]+$/);
        throw new UserError(
          `${isDamage ? `The archive is damaged: ${errorMessage(error)}.` : errorMessage(error)} Nothing was written.`,
        );
      },
    );
    const pulled = { files, differing: differences.size, warnings: archive.warnings };
    if (options.check) for (const difference of differences.values()) onDifference(difference);
    if (options.check || differences.size === 0) return pulled;

    for await (const { path, content } of entriesOf(file, archive, mostBytes)) {
      const difference = differences.get(path);
      if (!difference) continue;
      await folder.write(path, await content(), signal);
      differences.delete(path);
      onDifference(difference);
    }
    return pulled;
  } finally {
    await file.close();
  }
}

async function compare(
  entries: AsyncIterable<Entry>,
  folder: Folder,
  signal: AbortSignal,
): Promise<{ files: number; differences: Map<string, Difference> }> {
  const differences = new Map<string, Difference>();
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

  let files = 0;
  for await (const { path, content } of entries) {
    signal.throwIfAborted();
    const { place, existing } = await folder.locate(path);
    const digest = await digestOf(await content());
    if (!take(place, path, digest.sha256)) continue;
    for (let above = dirname(place); take(above, path, null); ) above = dirname(above);
    files++;
    if (!existing) differences.set(path, { path, kind: 'new' });
    else if (!(await folder.holds(place, existing, digest))) differences.set(path, { path, kind: 'changed' });
  }
  return { files, differences };
}
