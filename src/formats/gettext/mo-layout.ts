import { endianness } from 'node:os';
import { ByteBuffer } from '../../messages/byte-buffer.js';
import { type FileSink, FormatError } from '../../messages/format.js';
import type { MoStrings, Side } from './mo-strings.js';
import type { TimeSlice } from './time-slice.js';

const MAGIC = 0x950412de;
const END_OF_SEGMENTS = 0xffffffff;
const SIDES = ['original', 'translation'] as const;
const STEP = 4096;
const PIECE_BYTES = 1024 * 1024;

/** Writes the file as "The Format of GNU MO Files" in gettext's manual has it, little-endian. */
export async function writeMoFile(strings: MoStrings, sink: FileSink, timeSlice: TimeSlice): Promise<void> {
  const order = await strings.sorted(timeSlice);
  const system = await systemSection(strings, timeSlice);
  const { count } = strings;
  const hashSize = hashTableSize(count + strings.systemDependent.length);

  // All positions here count 32-bit words.
  const originals = system.names.length > 0 ? 12 : 7;
  const hashTable = originals + count * 4;
  const nameTable = hashTable + hashSize;
  const systemTable = nameTable + system.names.length * 2;
  const descriptors = systemTable + system.strings.length;
  const words = new Uint32Array(
    system.strings.reduce((sum, { segments }) => sum + 1 + segments.length, descriptors),
  );
  const revision = system.names.length === 0 ? 0 : system.names.includes('I') ? 0x10001 : 1;
  words.set([MAGIC, revision, count, originals * 4, (originals + count * 2) * 4, hashSize, hashTable * 4]);
  if (revision !== 0) {
    const pairs = strings.systemDependent.length;
    words.set([system.names.length, nameTable * 4, pairs, systemTable * 4, (systemTable + pairs) * 4], 7);
  }

  const inSteps = async (work: (start: number, end: number) => void | Promise<void>): Promise<void> => {
    for (let start = 0; start < count; start += STEP) {
      await work(start, Math.min(start + STEP, count));
      await timeSlice.yieldIfDue();
    }
  };
  let offset = words.byteLength;
  let at = originals;
  for (const side of SIDES) {
    await inSteps((start, end) => {
      for (let rank = start; rank < end; rank++) {
        const length = strings.length(order[rank] as number, side);
        words[at++] = length - 1;
        words[at++] = offset;
        offset += length;
      }
    });
  }
  const slots = words.subarray(hashTable, nameTable);
  await inSteps((start, end) => {
    for (let rank = start; rank < end; rank++) insert(slots, strings.hash(order[rank] as number), rank + 1);
  });
  system.names.forEach((name, index) => {
    words.set([name.length + 1, offset], nameTable + index * 2);
    offset += name.length + 1;
  });
  at = descriptors;
  system.strings.forEach(({ bytes, segments }, index) => {
    words[systemTable + index] = at * 4;
    words[at++] = offset;
    for (const word of segments) words[at++] = word;
    offset += bytes.length;
  });
  if (offset > END_OF_SEGMENTS)
    throw new FormatError('the catalog is over 4 GiB, the most that an MO file can hold');

  const tables = Buffer.from(words.buffer);
  if (endianness() === 'BE') tables.swap32();
  // Most files fit in one piece of just their size, which nothing has to copy again.
  const out = new ByteBuffer(Math.min(offset, PIECE_BYTES));
  const isLarge = offset > PIECE_BYTES;
  if (isLarge) await sink.write(tables);
  else out.append(tables);
  for (const side of SIDES) {
    await inSteps(async (start, end) => {
      for (let rank = start; rank < end; rank++) {
        strings.copy(order[rank] as number, side, out);
        if (isLarge && out.isFull) await sink.write(out.take());
      }
    });
  }
  for (const name of system.names) out.text(`${name}\0`);
  for (const { bytes } of system.strings) out.append(bytes);
  if (out.length > 0) await sink.write(out.take());
}

interface SystemSection {
  /** The names of system-dependent pieces, such as `PRIu64`, in the order of first use. */
  names: string[];
  /** The originals, then the translations. `segments` has pairs: a count of bytes, and the name that follows. */
  strings: { bytes: Buffer; segments: number[] }[];
}

async function systemSection(
  { systemDependent, charset }: MoStrings,
  timeSlice: TimeSlice,
): Promise<SystemSection> {
  const names: string[] = [];
  const sides: Record<Side, SystemSection['strings']> = { original: [], translation: [] };
  for (const [index, entry] of systemDependent.entries()) {
    for (const side of SIDES) {
      const texts = entry[side].filter((_, place) => place % 2 === 0).map((text) => charset.encode(text));
      const segments = texts.flatMap((text, place) => {
        const name = entry[side][place * 2 + 1];
        if (name !== undefined && !names.includes(name)) names.push(name);
        return [text.length, name === undefined ? END_OF_SEGMENTS : names.indexOf(name)];
      });
      sides[side].push({ bytes: Buffer.concat(texts), segments });
    }
    if (index % 256 === 255) await timeSlice.yieldIfDue();
  }
  return { names, strings: sides.original.concat(sides.translation) };
}

/** The size is the first odd prime from 4/3 of the count. msgfmt skips 3 unless there is only one entry. */
function hashTableSize(count: number): number {
  if (count <= 1) return 3;
  let size = Math.max(5, Math.floor((count * 4) / 3) | 1);
  for (let divisor = 3; divisor * divisor <= size; divisor += 2) {
    if (size % divisor === 0) [size, divisor] = [size + 2, 1];
  }
  return size;
}

function insert(slots: Uint32Array, hash: number, value: number): void {
  const step = 1 + (hash % (slots.length - 2));
  let slot = hash % slots.length;
  while (slots[slot] !== 0) slot = (slot + step) % slots.length;
  slots[slot] = value;
}
