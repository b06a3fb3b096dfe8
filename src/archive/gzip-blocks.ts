import { promisify } from 'node:util';
import { constants, crc32, deflateRaw } from 'node:zlib';

const deflate = promisify(deflateRaw);

/** On real catalogs, this level takes a third less time than level 6 and gives 1% more bytes. */
const LEVEL = 5;
const BLOCK_BYTES = 512 * 1024;
const WINDOW_BYTES = 32 * 1024;
/** Node has four threads for zlib, files and name lookups together. */
const AT_ONCE = 3;
/** The header says deflate and Unix, and has no name or time that could differ between builds. */
const HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3]);

/** A block's buffer is filled again once `AT_ONCE` later ones have been taken. */
async function* blocksOf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const taken: Buffer[] = [];
  let block: Buffer = Buffer.allocUnsafe(BLOCK_BYTES);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(block, filled, at);
      at += copied;
      filled += copied;
      if (filled < BLOCK_BYTES) continue;
      yield block;
      taken.push(block);
      block = taken.length > AT_ONCE ? (taken.shift() as Buffer) : Buffer.allocUnsafe(BLOCK_BYTES);
      filled = 0;
    }
  }
  yield block.subarray(0, filled);
}

/**
 * Writes one ordinary gzip stream, compressed in blocks of a fixed size on several threads. Each block starts
 * from the end of the one before, so little is lost in size. zlib's own stream stands idle between
 * writes while the main thread formats, and can use only one core.
 */
export async function* gzipBlocks(
  chunks: AsyncIterable<Buffer>,
  level: number = LEVEL,
): AsyncGenerator<Buffer> {
  yield HEADER;
  const running: Promise<Buffer>[] = [];
  let dictionary: Buffer | undefined;
  let checksum = 0;
  let size = 0;
  for await (const block of blocksOf(chunks)) {
    const finishFlush = block.length < BLOCK_BYTES ? constants.Z_FINISH : constants.Z_SYNC_FLUSH;
    const compressed = deflate(block, { level, dictionary, finishFlush, chunkSize: BLOCK_BYTES / 2 });
    compressed.catch(() => {});
    running.push(compressed);
    dictionary = block.subarray(-WINDOW_BYTES);
    checksum = crc32(block, checksum);
    size += block.length;
    if (running.length > AT_ONCE) yield await (running.shift() as Promise<Buffer>);
  }
  for (const compressed of running) yield await compressed;
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  yield trailer;
}
