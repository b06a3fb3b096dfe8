import { createGunzip } from 'node:zlib';
import { errorCode } from '../../support/errors.js';
import { type ByteSource, DamagedInput } from './byte-source.js';

/** Deflate expands at most about a thousandfold, so this bounds what one write can produce. */
const PIECE = 4096;
/** zlib drops the buffer that it was filling, and may notice a fault only at the member's checksum. */
const CORRUPT =
  'its gzip data is corrupt, so some lines may be wrong and up to 16 kB before the fault is lost';

/** The stream is fed by hand, because a pipeline throws away what it has buffered if the data turns out to be cut. */
export async function* gunzip(source: ByteSource): AsyncGenerator<Buffer> {
  const stream = createGunzip();
  const output: Buffer[] = [];
  let wake: () => void = () => {};
  stream.on('data', (chunk: Buffer) => output.push(chunk));
  stream.on('error', () => wake()).on('close', () => wake());

  async function* feed(piece: Buffer | null): AsyncGenerator<Buffer> {
    if (stream.closed) return;
    await new Promise<void>((resolve) => {
      wake = resolve;
      if (piece) stream.write(piece, () => resolve());
      else stream.end();
    });
    yield* output.splice(0);
    if (!stream.errored) return;
    const cut = errorCode(stream.errored) === 'Z_BUF_ERROR';
    throw new DamagedInput(cut ? 'its gzip data ends early' : CORRUPT);
  }

  try {
    let fed = 0;
    for await (const chunk of source.rest()) {
      for (let start = 0; start < chunk.length; start += PIECE) {
        const piece = chunk.subarray(start, start + PIECE);
        if (stream.bytesWritten === fed) yield* feed(piece);
        fed += piece.length;
        // zlib takes a zero byte after a member for padding, and silently ignores all that follows.
        const ignored = piece.subarray(Math.max(piece.length - (fed - stream.bytesWritten), 0));
        if (ignored.some((byte) => byte !== 0)) throw new DamagedInput('other data follows its gzip data');
      }
    }
    yield* feed(null);
  } finally {
    stream.destroy();
  }
}
