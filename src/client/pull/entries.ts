import type { FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import tar from 'tar-stream';
import yauzl from 'yauzl';
import { UserError } from '../../support/errors.js';
import type { Archive } from './latest.js';

const MOST_ENTRIES = 500_000;
const CHUNK_BYTES = 256 * 1024;
/** The file type in a zip entry's Unix mode. Archives from Windows give none. */
const ZIP_FILE_TYPES = [0, 0o10];

export interface Entry {
  /** The path as the archive spells it. It has not been checked yet. */
  path: string;
  /** May be read once, before the next entry is asked for. */
  content(): Promise<AsyncIterable<Uint8Array>>;
}

/** Counts what an archive unpacks to, and refuses it past the limits. */
class UnpackLimit {
  private entries = 0;
  private bytes = 0;

  constructor(private readonly mostBytes: number) {}

  take(entries: number, bytes: number): void {
    this.entries += entries;
    this.bytes += bytes;
    if (this.entries > MOST_ENTRIES) {
      throw new UserError(`The archive has more than ${MOST_ENTRIES.toLocaleString('en-US')} entries.`);
    }
    if (this.bytes > this.mostBytes) {
      throw new UserError(
        `The export holds more than ${this.mostBytes / 2 ** 20} MiB. If that is right, raise --max-size.`,
      );
    }
  }
}

export function assertSizeWithin(mostBytes: number, bytes: number): void {
  new UnpackLimit(mostBytes).take(0, bytes);
}

/** The files of a downloaded export, in order. Anything but files and folders is refused. */
export async function* entriesOf(
  file: FileHandle,
  archive: Archive,
  mostBytes: number,
): AsyncGenerator<Entry> {
  const limit = new UnpackLimit(mostBytes);
  // A lone file may be a zip itself, as a language pack or a spreadsheet is.
  if (archive.path !== null) yield { path: archive.path, content: async () => chunksOf(file) };
  else if (archive.contentType === 'application/gzip') yield* tarEntries(file, limit);
  else if (archive.contentType === 'application/zip') yield* zipEntries(file, limit);
  else {
    throw new UserError(
      'The export is one file, and the worker that built it did not record its path. Upgrade the workers, or save it with --archive tar.gz.',
    );
  }
}

/** The files that `download` has put one after another. */
export async function* entriesInTurn(
  file: FileHandle,
  files: readonly { path: string; size: number }[],
): AsyncGenerator<Entry> {
  let end = 0;
  for (const { path, size } of files) {
    const start = end;
    end += size;
    yield { path, content: async () => chunksOf(file, start, start + size) };
  }
}

/** Unlike a read stream, this leaves the file open however it ends. */
async function* chunksOf(
  file: FileHandle,
  start = 0,
  end = Number.POSITIVE_INFINITY,
): AsyncGenerator<Buffer> {
  for (let position = start; position < end; ) {
    const length = Math.min(CHUNK_BYTES, end - position);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

function notAFile(path: string): UserError {
  return new UserError(`The archive holds ${JSON.stringify(path)}, which is a link or another special file.`);
}

async function* tarEntries(file: FileHandle, limit: UnpackLimit): AsyncGenerator<Entry> {
  // Padding and extended headers belong to no entry, so it is the stream that is counted.
  async function* counted(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      limit.take(0, chunk.length);
      yield chunk;
    }
  }
  const extract = tar.extract();
  // A failure destroys `extract`, and so comes out of the loop.
  pipeline(chunksOf(file), createGunzip({ chunkSize: CHUNK_BYTES }), counted, extract, () => {});
  for await (const entry of extract) {
    const { name, type } = entry.header;
    limit.take(1, 0);
    if (type === 'file') yield { path: name, content: async () => entry as AsyncIterable<Uint8Array> };
    else if (type !== 'directory') throw notAFile(name);
    entry.resume();
  }
}

async function* zipEntries(file: FileHandle, limit: UnpackLimit): AsyncGenerator<Entry> {
  // The reader is never closed, since that would close the caller's file. yauzl checks each entry's stated size.
  const zip = await yauzl.fromFdPromise(file.fd, { autoClose: false, decodeStrings: false });
  for await (const entry of zip.eachEntry()) {
    const path = entry.fileNameRaw.toString();
    limit.take(1, entry.uncompressedSize);
    if (path.endsWith('/')) continue;
    if (!ZIP_FILE_TYPES.includes(entry.externalFileAttributes >>> 28)) throw notAFile(path);
    yield { path, content: () => zip.openReadStreamPromise(entry) };
  }
}
