import { buffer } from 'node:stream/consumers';
import type yauzl from 'yauzl';
import { FormatError } from '../../messages/format.js';
import { listMembers, type Member, type Totals } from '../../messages/zip.js';

/** This stands between a jar's path and the path of a file inside it. */
export const INSIDE_JAR = '!/';
const MAX_JAR_DEPTH = 4;
const ZIP_LEVEL = 1;
const NEW_FILE_DATE = new Date('2010-01-01T00:00:00Z');

function membersOf(bytes: Uint8Array, prefix: string, totals?: Totals): Promise<Member[]> {
  return listMembers(bytes, 'the pack', { prefix, place: prefix.slice(0, -INSIDE_JAR.length), totals });
}

/** Yields every file of a zip and of the jars in it, one at a time. */
export async function* walkZip(
  bytes: Uint8Array,
  prefix = '',
  totals: Totals = { entries: 0, bytes: 0 },
): AsyncGenerator<{ path: string; bytes: Buffer }> {
  for (const { entry, read } of await membersOf(bytes, prefix, totals)) {
    const path = prefix + entry.fileName;
    if (path.endsWith('/')) continue;
    if (!/\.jar$/i.test(path)) {
      yield { path, bytes: await read() };
    } else if (path.split(INSIDE_JAR).length > MAX_JAR_DEPTH) {
      throw new FormatError(`${path}: jars are nested more than ${MAX_JAR_DEPTH} deep`);
    } else {
      yield* walkZip(await read(), path + INSIDE_JAR, totals);
    }
  }
}

/** A zip's clock has no time zone, so reading and writing it as UTC keeps it the same on every machine. */
function storedDate({ lastModFileDate: day, lastModFileTime: time }: yauzl.Entry): Date {
  const midnight = Date.UTC(1980 + (day >> 9), ((day >> 5) & 15) - 1, day & 31);
  return new Date(midnight + ((time >> 11) * 3600 + ((time >> 5) & 63) * 60 + (time & 31) * 2) * 1000);
}

/** Returns the same zip with some files replaced, added, or removed (`null`). The paths are those of `walkZip`. */
export async function rewriteZip(
  bytes: Uint8Array,
  changes: ReadonlyMap<string, Buffer | null>,
): Promise<Buffer> {
  const { ArchiveWriter } = await import('../../support/archive-writer.js');
  const archive = ArchiveWriter.zip(ZIP_LEVEL, buffer);
  const left = new Map(changes);

  function takeInside(jar: string): Map<string, Buffer | null> {
    const prefix = jar + INSIDE_JAR;
    const inside = [...left].filter(([path]) => path.startsWith(prefix));
    for (const [path] of inside) left.delete(path);
    return new Map(inside.map(([path, content]) => [path.slice(prefix.length), content]));
  }

  async function add(name: string, content: Buffer | null, like?: yauzl.Entry): Promise<void> {
    if (content === null) return;
    const mode = ((like?.externalFileAttributes ?? 0) >>> 16) & 0o777;
    await archive.add(name, content, {
      date: like ? storedDate(like) : NEW_FILE_DATE,
      store: like?.compressionMethod === 0,
      ...(mode ? { mode } : {}),
    });
  }

  try {
    for (const { entry, read } of await membersOf(bytes, '')) {
      const name = entry.fileName;
      const inside = /\.jar$/i.test(name) ? takeInside(name) : null;
      let content = left.get(name);
      left.delete(name);
      if (content === undefined)
        content = inside?.size ? await rewriteZip(await read(), inside) : await read();
      await add(name, content, entry);
    }
    for (const name of [...left.keys()].sort()) await add(name, left.get(name) ?? null);
    return await archive.finish();
  } catch (error) {
    archive.abort();
    throw error;
  }
}
