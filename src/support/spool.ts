import { randomUUID } from 'node:crypto';
import { readSync } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rm, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode, errorMessage, UnavailableError } from './errors.js';

const READ_BYTES = 64 * 1024;
const NAME = /^l10n-export-[0-9a-f-]{36}\.spool$/;

/** A temporary file with no name, which the system frees however the process ends. While small, it stays in memory. */
export class SpoolFile {
  size = 0;
  private chunks: Uint8Array[] = [];
  private handle: FileHandle | undefined;
  private isClosed = false;

  constructor(
    private readonly folder: string,
    private readonly memoryBytes: number,
  ) {}

  /** Creates a file that is on the disk from the start. */
  static async create(folder: string): Promise<SpoolFile> {
    const file = new SpoolFile(folder, 0);
    await onDisk(folder, () => file.opened());
    return file;
  }

  /** The file may keep `bytes`, so the caller must not change them. */
  async append(bytes: Uint8Array): Promise<void> {
    this.chunks.push(bytes);
    this.size += bytes.length;
    if (this.size <= this.memoryBytes) return;
    await onDisk(this.folder, async () => {
      const handle = await this.opened();
      // A disk that is filling up takes part of a write without an error. `writeFile` goes on, and so meets one.
      for (const chunk of this.chunks.splice(0)) await handle.writeFile(chunk);
    });
  }

  /** Returns the whole file while it is in memory, or else its pieces. Neither depends on how it was written. */
  content(): Buffer | AsyncIterable<Buffer> {
    return this.handle ? this.read() : this.joined();
  }

  /** Fills the buffer with the bytes from `start` on. */
  async readInto(buffer: Buffer, start: number): Promise<void> {
    const { handle } = this;
    for (let done = 0; done < buffer.length; ) {
      const { bytesRead } = handle
        ? await onDisk(this.folder, () => handle.read(buffer, done, buffer.length - done, start + done))
        : {
            bytesRead: this.joined()
              .subarray(start + done)
              .copy(buffer, done),
          };
      if (bytesRead === 0) throw new UnavailableError('spool', `a file in ${this.folder} was cut short`);
      done += bytesRead;
    }
  }

  /** As `readInto`, for many small reads of what was just written. Handing each to a thread would cost far more. */
  readIntoSync(buffer: Buffer, start: number): void {
    try {
      const bytesRead = this.handle
        ? readSync(this.handle.fd, buffer, 0, buffer.length, start)
        : this.joined().copy(buffer, 0, start);
      if (bytesRead < buffer.length) throw new Error('a file was cut short');
    } catch (error) {
      throw spoolError(this.folder, error);
    }
  }

  async *read(start = 0, end = this.size): AsyncGenerator<Buffer> {
    for (let at = start; at < end; at += READ_BYTES) {
      const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, end - at));
      await this.readInto(buffer, at);
      yield buffer;
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.chunks = [];
    await this.handle?.close().catch(() => {});
  }

  private joined(): Buffer {
    const [first] = this.chunks;
    const all = this.chunks.length === 1 && Buffer.isBuffer(first) ? first : Buffer.concat(this.chunks);
    this.chunks = [all];
    return all;
  }

  private async opened(): Promise<FileHandle> {
    this.handle ??= await openNameless(this.folder);
    if (!this.isClosed) return this.handle;
    await this.handle.close();
    throw new Error('the file is closed');
  }
}

async function openNameless(folder: string): Promise<FileHandle> {
  const path = join(folder, `l10n-export-${randomUUID()}.spool`);
  const handle = await open(path, 'wx+', 0o600).catch(async () => {
    await mkdir(folder, { recursive: true });
    return open(path, 'wx+', 0o600);
  });
  await unlink(path).catch((error: unknown) => {
    // Another worker's upkeep may have removed the name already.
    if (errorCode(error) !== 'ENOENT') throw error;
  });
  return handle;
}

async function onDisk<T>(folder: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw spoolError(folder, error);
  }
}

function spoolError(folder: string, error: unknown): UnavailableError {
  return new UnavailableError('spool', `${errorMessage(error)} (in SPOOL_DIR, ${folder})`);
}

/** Removes the empty files of workers that died between making one and taking its name away. */
export async function clearSpoolNames(folder: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (NAME.test(name)) await rm(join(folder, name), { force: true }).catch(() => {});
  }
}
