// A large catalog's rows, copied once into a temporary file in which they can be found by name. The replica has no
// index for that, and a user's view may not allow one, so each search there would read the whole catalog again.
import { MessageRow, type Rows } from '../messages/message-row.js';
import { fingerprint } from '../support/fingerprint.js';
import { SpoolFile } from '../support/spool.js';

const MEMORY_BYTES = 4 * 1024 * 1024;
/** The table has this size whatever the catalog's, and takes 8 MB. Up to as many rows, a search reads about one too many. */
const BUCKETS = 2 ** 21;

/** A record has three numbers and then a row: the place of its bucket's record before, its name's hash, the row's length. */
const [PREVIOUS_AT, HASH_AT, LENGTH_AT, ROW_AT] = [0, 4, 8, 12];
/** A place counts units of this many bytes from 1, so that 32 bits reach 32 GB and 0 can mean none. */
const UNIT = 8;
/** Records that lie this close together are read at once. Most are shorter than this. */
const NEAR_BYTES = 1024;
const MOST_READ_BYTES = 64 * 1024;

function offsetOf(place: number): number {
  return (place - 1) * UNIT;
}

function recordBytes(rowBytes: number): number {
  return Math.ceil((ROW_AT + rowBytes) / UNIT) * UNIT;
}

function bucketOf(hash: number): number {
  return hash & (BUCKETS - 1);
}

/** A hash table with chains. Only the start of each chain is in memory, and the file is written from start to end. */
export class IndexedRows {
  private readonly file: SpoolFile;
  private readonly newest = new Uint32Array(BUCKETS);
  /** The offset at which each batch ends. */
  private readonly batchEnds: number[] = [];
  /** The part of the file that was read last. */
  private span = { bytes: Buffer.allocUnsafe(MOST_READ_BYTES), start: 0, end: 0 };

  constructor(folder: string) {
    this.file = new SpoolFile(folder, MEMORY_BYTES);
  }

  async add(rows: Rows): Promise<void> {
    const { bytes, ends } = rows;
    const records = Buffer.alloc((ends.at(-1) ?? 0) + ends.length * (ROW_AT + UNIT));
    const row = new MessageRow();
    let [at, start] = [0, 0];
    for (const [index, end] of ends.entries()) {
      const { key, id } = row.read(rows, index);
      const hash = fingerprint(key.first() ?? id.string(0));
      records.writeUInt32LE(this.newest[bucketOf(hash)] as number, at + PREVIOUS_AT);
      records.writeInt32LE(hash, at + HASH_AT);
      records.writeUInt32LE(end - start, at + LENGTH_AT);
      bytes.copy(records, at + ROW_AT, start, end);
      this.newest[bucketOf(hash)] = (this.file.size + at) / UNIT + 1;
      at += recordBytes(end - start);
      start = end;
    }
    await this.file.append(records.subarray(0, at));
    this.batchEnds.push(this.file.size);
  }

  /** Gives all the rows, in the batches in which they were added. */
  *all(): Generator<Rows> {
    let offset = 0;
    for (const end of this.batchEnds) {
      const rows: Buffer[] = [];
      while (offset < end) {
        const row = this.rowAt(offset, end);
        rows.push(row);
        offset += recordBytes(row.length);
      }
      yield joined(rows);
    }
  }

  /** Gives at least the rows that have these keys, or these source texts and no key, in their order. */
  containing(names: readonly string[]): Rows {
    const hashes = new Set(names.map((name) => fingerprint(name)));
    const found: { offset: number; row: Buffer }[] = [];
    let places = [...new Set([...hashes].map((hash) => this.newest[bucketOf(hash)] as number))];
    // All chains are followed a step at a time, in the file's order, since neighbours are often wanted together.
    while (places.length > 0) {
      const offsets = Float64Array.from(places.filter(Boolean).map(offsetOf)).sort();
      places = [];
      let last = 0;
      for (const [index, offset] of offsets.entries()) {
        last = Math.max(last, index);
        while ((offsets[last + 1] ?? Number.POSITIVE_INFINITY) - (offsets[last] as number) <= NEAR_BYTES)
          last++;
        const until = (offsets[last] as number) + NEAR_BYTES;
        const at = this.load(offset, ROW_AT, until);
        places.push(this.span.bytes.readUInt32LE(at + PREVIOUS_AT));
        if (hashes.has(this.span.bytes.readInt32LE(at + HASH_AT)))
          found.push({ offset, row: this.rowAt(offset, until) });
      }
    }
    return joined(found.sort((a, b) => a.offset - b.offset).map(({ row }) => row));
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private rowAt(offset: number, until: number): Buffer {
    const header = this.load(offset, ROW_AT, until);
    const length = this.span.bytes.readUInt32LE(header + LENGTH_AT);
    const at = this.load(offset + ROW_AT, length, until);
    return Buffer.from(this.span.bytes.subarray(at, at + length));
  }

  /** Makes the span hold these bytes, and returns where they are in it. A read goes on toward `until`. */
  private load(start: number, length: number, until: number): number {
    if (start < this.span.start || start + length > this.span.end) {
      const end = Math.max(start + length, Math.min(until, start + MOST_READ_BYTES, this.file.size));
      const bytes = end - start > this.span.bytes.length ? Buffer.allocUnsafe(end - start) : this.span.bytes;
      this.file.readIntoSync(bytes.subarray(0, end - start), start);
      this.span = { bytes, start, end };
    }
    return start - this.span.start;
  }
}

function joined(rows: readonly Buffer[]): Rows {
  let end = 0;
  return { bytes: Buffer.concat(rows), ends: rows.map(({ length }) => (end += length)) };
}
