import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream/promises';
import { UserError } from './errors.js';

/** The uploads that one process holds in memory have at most this many bytes together. */
const MOST_HELD_BYTES = 256 * 2 ** 20;
let heldBytes = 0;
const uploads = new WeakSet<IncomingMessage>();

/** Whether the request has been accepted as an upload, which may take longer to arrive than any other. */
export function isUpload(request: IncomingMessage): boolean {
  return uploads.has(request);
}

export class BodyError extends UserError {
  override readonly name = 'BodyError';

  constructor(
    readonly reason: 'too-large' | 'busy' | 'cut-off',
    message: string,
  ) {
    super(message);
  }
}

/** Reads an upload into memory, and calls `use` with it. One that is announced as too large is refused unread. */
export async function withBody<T>(
  request: IncomingMessage,
  mostBytes: number,
  use: (bytes: Buffer) => Promise<T>,
): Promise<T> {
  const tooLarge = new BodyError('too-large', `The body may have at most ${mostBytes} bytes.`);
  const size = Number(request.headers['content-length'] ?? mostBytes);
  if (size > mostBytes) throw tooLarge;
  if (heldBytes + size > MOST_HELD_BYTES)
    throw new BodyError('busy', 'Too many uploads are under way. Try again shortly.');
  heldBytes += size;
  uploads.add(request);
  try {
    const bytes = Buffer.allocUnsafe(size);
    let length = 0;
    // The request is not destroyed on a refusal, since the answer still has to reach the sender.
    await new Promise((resolve, reject) => {
      request.on('data', (piece: Buffer) => {
        if (length + piece.length > size) reject(tooLarge);
        length += piece.copy(bytes, length);
      });
      finished(request).then(resolve, () => reject(new BodyError('cut-off', 'The upload was cut off.')));
    });
    return await use(bytes.subarray(0, length));
  } finally {
    heldBytes -= size;
  }
}
