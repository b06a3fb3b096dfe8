// Reads the formats that are zip files, within the limits of an import.
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { FormatError } from './format.js';
import { LIMITS } from './limits.js';

export interface Member {
  entry: yauzl.Entry;
  read(): Promise<Buffer>;
}

/** What a zip and all the zips in it declare together. */
export interface Totals {
  entries: number;
  bytes: number;
}

/** Describes a zip inside another: `place` is its own path, and `prefix` goes before the paths of its files. */
export interface Nesting {
  place?: string;
  prefix?: string;
  totals?: Totals | undefined;
}

export function mebibytes(bytes: number): string {
  return `${bytes / 1024 / 1024} MiB`;
}

function damaged(place: string, error: unknown): FormatError {
  if (error instanceof FormatError) return error;
  return new FormatError(`${place} cannot be unzipped: ${error instanceof Error ? error.message : error}`);
}

async function unpack(zip: yauzl.ZipFile, entry: yauzl.Entry, path: string): Promise<Buffer> {
  try {
    const bytes = await buffer(await zip.openReadStreamPromise(entry));
    // yauzl checks sizes but not checksums.
    if (crc32(bytes) !== entry.crc32) throw new Error('its checksum is wrong');
    return bytes;
  } catch (error) {
    throw damaged(path, error);
  }
}

/** Checks the limits against the declared sizes before anything is unpacked; yauzl holds entries to them. */
export async function listMembers(
  bytes: Uint8Array,
  name: string,
  { prefix = '', place, totals = { entries: 0, bytes: 0 } }: Nesting = {},
): Promise<Member[]> {
  try {
    const zip = await yauzl.fromBufferPromise(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    totals.entries += zip.entryCount;
    if (totals.entries > LIMITS.archiveEntries) {
      throw new FormatError(`${name} has more than ${LIMITS.archiveEntries} files`);
    }
    const members: Member[] = [];
    for await (const entry of zip.eachEntry()) {
      const path = prefix + entry.fileName;
      totals.bytes += entry.uncompressedSize;
      if (entry.uncompressedSize > LIMITS.fileBytes) {
        throw new FormatError(`${path} unpacks to more than ${mebibytes(LIMITS.fileBytes)}`);
      }
      if (totals.bytes > LIMITS.unpackedBytes) {
        throw new FormatError(`${name} unpacks to more than ${mebibytes(LIMITS.unpackedBytes)}`);
      }
      members.push({ entry, read: () => unpack(zip, entry, path) });
    }
    return members;
  } catch (error) {
    throw damaged(place || name, error);
  }
}
