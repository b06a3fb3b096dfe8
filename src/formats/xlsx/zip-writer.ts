// archiver compresses an entry on one thread, and only between writes. Here blocks are compressed beside the
// thread that makes them, which takes the compressor out of an export's time.
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw, deflateRawSync } from 'node:zlib';
import { type FileSink, FormatError } from '../../messages/format.js';
import { BoundedCache } from '../../support/collections.js';

const deflate = promisify(deflateRaw);

const OPTIONS = { level: 4, finishFlush: constants.Z_SYNC_FLUSH };
const AT_ONCE = 8;
const MAX_SIZE = 2 ** 32 - 2;
/** An empty last block. */
const END_OF_STREAM = Buffer.from([3, 0]);
/** Version 2.0, sizes after the data, deflated, at midnight on 1 January 2000. */
const METHOD = [20, 8, 8, 0, (20 << 9) | (1 << 5) | 1];

/** Thousands of workbooks have the same few small parts. */
const smallParts = new BoundedCache<Buffer>(500);

/** Little-endian numbers. Each list is a width in bytes and the numbers that have it. */
function fields(...lists: [width: number, ...numbers: number[]][]): Buffer {
  const bytes = Buffer.allocUnsafe(lists.reduce((sum, list) => sum + list[0] * (list.length - 1), 0));
  let at = 0;
  for (const [width, ...numbers] of lists)
    for (const number of numbers) at = bytes.writeUIntLE(number, at, width);
  return bytes;
}

/** The bytes depend only on the names and the pieces that it is given. */
export class ZipWriter {
  private offset = 0;
  private readonly directory: Buffer[] = [];
  private readonly running: Promise<Buffer>[] = [];
  private entry = { name: Buffer.alloc(0), offset: 0, start: 0, checksum: 0, size: 0 };

  constructor(private readonly sink: FileSink) {}

  /** For a small part. */
  async add(name: string, text: string): Promise<void> {
    await this.open(name);
    const bytes = this.counted(text);
    await this.put(smallParts.get(text, () => Buffer.from(deflateRawSync(bytes, OPTIONS))));
    await this.close();
  }

  async open(path: string): Promise<void> {
    const [name, offset] = [Buffer.from(path), this.offset];
    await this.put(fields([4, 0x04034b50], [2, ...METHOD], [4, 0, 0, 0], [2, name.length, 0]), name);
    this.entry = { name, offset, start: this.offset, checksum: 0, size: 0 };
  }

  /** Each piece is compressed on its own, so they should be large. */
  async write(text: string): Promise<void> {
    const bytes = this.counted(text);
    const compressed = deflate(bytes, { ...OPTIONS, chunkSize: Math.max(bytes.length >> 1, 1024) });
    compressed.catch(() => {});
    this.running.push(compressed);
    if (this.running.length > AT_ONCE) await this.put(await (this.running.shift() as Promise<Buffer>));
  }

  async close(): Promise<void> {
    await this.put(...(await Promise.all(this.running.splice(0))), END_OF_STREAM);
    const { name, offset, start, checksum, size } = this.entry;
    const sizes = [checksum, this.offset - start, size];
    await this.put(fields([4, 0x08074b50, ...sizes]));
    const record = fields(
      [4, 0x02014b50],
      [2, 20, ...METHOD],
      [4, ...sizes],
      [2, name.length, 0, 0, 0, 0],
      [4, 0, offset],
    );
    this.directory.push(Buffer.concat([record, name]));
  }

  async finish(): Promise<void> {
    const [directory, count] = [Buffer.concat(this.directory), this.directory.length];
    const end = fields([4, 0x06054b50], [2, 0, 0, count, count], [4, directory.length, this.offset], [2, 0]);
    await this.put(directory, end);
  }

  private counted(text: string): Buffer {
    const bytes = Buffer.from(text);
    this.entry.checksum = crc32(bytes, this.entry.checksum);
    this.entry.size += bytes.length;
    return bytes;
  }

  private async put(...parts: Buffer[]): Promise<void> {
    const bytes = Buffer.concat(parts);
    this.offset += bytes.length;
    if (Math.max(this.offset, this.entry.size) > MAX_SIZE)
      throw new FormatError('it is larger than the 4 GiB that a workbook can hold; export it as csv');
    await this.sink.write(bytes);
  }
}
