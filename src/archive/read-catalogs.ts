import type { ReplicaReader } from '../db/replicas.js';
import { SHARED_FOR_MS, type Snapshot } from '../db/snapshot.js';
import { FormatError } from '../messages/format.js';
import type { Opener } from '../sources/open-catalog.js';
import { ReadAhead } from '../sources/read-ahead.js';
import type { ListedCatalog, SourceViews } from '../sources/read-source.js';
import { errorCode, errorMessage, UserError } from '../support/errors.js';
import { involvedIn, isWholeFile } from './open-catalogs.js';
import type { WrittenCatalog } from './staged-file.js';
import { type CatalogJob, discardFiles, writeCatalog, writeHeldCatalog } from './write-catalog.js';

/** One catalog cannot be written, however often it is tried. */
export class BrokenCatalogError extends UserError {
  override readonly name = 'BrokenCatalogError';

  constructor(catalog: ListedCatalog, cause: unknown) {
    super(`The catalog ${catalogName(catalog)} cannot be written: ${errorMessage(cause)}`, { cause });
  }
}

export function catalogName({ sourcePath, project, series }: ListedCatalog): string {
  return `${sourcePath} (${project}, ${series})`;
}

/** What came of each catalog, in order. The caller takes over the files, and no snapshot waits for it. */
export async function* readCatalogs(
  reader: ReplicaReader,
  views: SourceViews,
  jobs: readonly CatalogJob[],
): AsyncGenerator<[CatalogJob, WrittenCatalog | BrokenCatalogError]> {
  const ready: [CatalogJob, WrittenCatalog | BrokenCatalogError][] = [];
  let next = 0;
  let isOver = false;
  const ahead = new ReadAhead(
    reader,
    views,
    jobs.map((job) => (isWholeFile(job) ? null : involvedIn(job))),
  );

  const fromMemory = async (opener: Opener): Promise<void> => {
    const job = jobs[next] as CatalogJob;
    ready.push([job, await writeHeldCatalog(opener, job)]);
    next++;
  };
  // When the snapshot is lost, this runs again and goes on from the file that was cut off.
  const fromSnapshot = async (snapshot: Snapshot): Promise<void> => {
    const until = performance.now() + SHARED_FOR_MS;
    for (let job = jobs[next]; job; job = jobs[next]) {
      const written = await writeCatalog(snapshot, job);
      // An interrupted build does not wait for the file in hand.
      if (isOver) return discardFiles(written.files);
      ready.push([job, written]);
      next++;
      if (performance.now() > until || ahead.covers(next)) break;
    }
  };

  try {
    while (next < jobs.length) {
      // The progress must show while the replica is slow to answer.
      jobs[next]?.onRead(0);
      const opener = await ahead.take(next);
      const reading = opener ? fromMemory(opener) : reader.snapshot(fromSnapshot);
      await reading.catch((error: unknown) => {
        const job = jobs[next++];
        if (!job || !isBroken(error)) throw error;
        const broken = new BrokenCatalogError(job.catalog, error);
        if (!job.spec.skipBroken) throw broken;
        ready.push([job, broken]);
      });
      for (let first = ready.shift(); first; first = ready.shift()) yield first;
    }
  } finally {
    isOver = true;
    await ahead.close();
    await discardFiles(ready.flatMap(([, outcome]) => (outcome instanceof Error ? [] : outcome.files)));
  }
}

/** Besides a format's own refusal: a user's view that meets bad data (22) or raises an error (P0). */
export function isBroken(error: unknown): boolean {
  return error instanceof FormatError || /^(22|P0)...$/.test(errorCode(error) ?? '');
}
