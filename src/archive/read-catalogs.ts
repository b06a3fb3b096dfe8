import type { ReplicaReader } from '../db/replicas.js';
import { SharedSnapshots } from '../db/shared-snapshots.js';
import type { Snapshot } from '../db/snapshot.js';
import { ReadAhead } from '../sources/read-ahead.js';
import type { Sources } from '../sources/read-source.js';
import { BrokenCatalogError, isBroken } from './broken-catalog.js';
import { involvedIn } from './open-catalogs.js';
import type { WrittenCatalog } from './staged-file.js';
import { type CatalogJob, discardFiles, writeCatalog, writeHeldCatalog } from './write-catalog.js';

/** Gives what came of each catalog, in order. The caller takes over the files, and no snapshot waits for it. */
export async function* readCatalogs(
  reader: ReplicaReader,
  sources: Sources,
  jobs: readonly CatalogJob[],
): AsyncGenerator<[CatalogJob, WrittenCatalog | BrokenCatalogError]> {
  const ahead = new ReadAhead(reader, sources, jobs.map(involvedIn));
  const snapshots = new SharedSnapshots(reader);
  let isOver = false;

  const stream = async (snapshot: Snapshot, job: CatalogJob): Promise<WrittenCatalog> => {
    const written = await writeCatalog(snapshot, job);
    // An interrupted build does not wait for the file in hand.
    if (isOver) await discardFiles(written.files);
    return written;
  };

  try {
    for (const [index, job] of jobs.entries()) {
      // The progress must show while the replica is slow to answer.
      job.onRead(0);
      // Reading ahead would otherwise take a further connection.
      if (ahead.covers(index)) await snapshots.close();
      const opener = await ahead.take(index);
      const writing = opener
        ? writeHeldCatalog(opener, job)
        : snapshots.snapshot((snapshot) => stream(snapshot, job), sources.of(job.catalog.id).database);
      const outcome = await writing.catch((error: unknown) => {
        if (!isBroken(error)) throw error;
        const broken = new BrokenCatalogError(job.catalog, error);
        if (!job.spec.skipBroken) throw broken;
        return broken;
      });
      yield [job, outcome];
    }
  } finally {
    isOver = true;
    await Promise.all([ahead.close(), snapshots.close()]);
  }
}
