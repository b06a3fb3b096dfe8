import type { Queryable } from '../db/pool.js';
import type { Storage } from '../delivery/storage.js';
import type { SourceFile } from '../import/find/files.js';
import type { Database } from '../import/store/database.js';
import { readOriginal } from '../import/store/revisions.js';
import { groupBy } from '../support/collections.js';
import { sha256Of } from '../support/hash.js';
import type { SpoolFile } from '../support/spool.js';

const PAGE_ROWS = 1000;
/** Files are fetched a few at once, while together they stay small. */
const AT_ONCE = { files: 8, bytes: 16 * 2 ** 20 };

interface FileSources {
  path: string;
  size: number;
  sha256: string;
  objects: string[];
  revisions: string[];
}

interface Stores {
  primary: Database;
  storage: Pick<Storage, 'getUpload'>;
  signal: AbortSignal;
}

export interface FetchedFiles {
  files: SourceFile[];
  /** The hashes of the files that could be found nowhere. */
  lost: string[];
}

export async function listSources(primary: Queryable, id: string): Promise<FileSources[]> {
  const all: FileSources[] = [];
  for (;;) {
    const { rows } = await primary.query<FileSources>(
      'SELECT path, size, sha256, objects, revisions FROM l10n_export.import_sources($1, $2, $3)',
      [id, all.at(-1)?.path ?? '', PAGE_ROWS],
    );
    all.push(...rows);
    if (rows.length < PAGE_ROWS) return all;
  }
}

/**
 * Copies an import's files into the spool, one after another. No path of the sender's is ever opened on a disk, and
 * an outage of the store shows here, before it could be taken for a file's fault.
 */
export async function fetchFiles(stores: Stores, id: string, spool: SpoolFile): Promise<FetchedFiles> {
  const fetched: FetchedFiles = { files: [], lost: [] };
  const contents = [...groupBy(await listSources(stores.primary, id), ({ sha256 }) => sha256)];
  while (contents.length > 0) {
    stores.signal.throwIfAborted();
    let bytes = 0;
    const batch = contents.slice(0, AT_ONCE.files).filter(([, [first]], index) => {
      bytes += first?.size ?? 0;
      return index === 0 || bytes <= AT_ONCE.bytes;
    });
    contents.splice(0, batch.length);
    const found = await Promise.all(batch.map(([sha256, copies]) => findContent(stores, sha256, copies)));
    for (const [index, [sha256, copies]] of batch.entries()) {
      const content = found[index];
      if (!content) {
        fetched.lost.push(sha256);
        continue;
      }
      for (const { path, size } of copies) fetched.files.push(spooledFile(spool, spool.size, path, size));
      await spool.append(content);
    }
  }
  fetched.files.sort((a, b) => (a.path < b.path ? -1 : 1));
  return fetched;
}

/** Tries the bucket first, to spare the primary. Whatever is read counts only if it has the declared hash. */
async function findContent(
  { primary, storage, signal }: Stores,
  sha256: string,
  copies: readonly FileSources[],
): Promise<Uint8Array | null> {
  const readers = [
    ...(copies[0]?.objects ?? []).map((object) => () => storage.getUpload(object, signal)),
    ...copies.flatMap(({ revisions }) => revisions.map((revision) => () => readOriginal(primary, revision))),
  ];
  for (const read of readers) {
    const bytes = await read();
    if (bytes && sha256Of(bytes) === sha256) return bytes;
  }
  return null;
}

function spooledFile(spool: SpoolFile, start: number, path: string, size: number): SourceFile {
  const readStart = async (bytes: number): Promise<Uint8Array> => {
    const buffer = Buffer.allocUnsafe(Math.min(bytes, size));
    await spool.readInto(buffer, start);
    return buffer;
  };
  return { path, size, read: () => readStart(size), readStart };
}
