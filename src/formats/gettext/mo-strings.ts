import { ByteBuffer } from '../../messages/byte-buffer.js';
import type { MessageRow, Texts } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import type { Charset } from './charset.js';
import { flagsOf } from './flags.js';
import { mayDependOnSystem, splitSystemDependent } from './mo-system-strings.js';
import type { TimeSlice } from './time-slice.js';

/** The strings are kept in pages, so that a large catalog is never copied as a whole when it grows. */
const PAGE_BYTES = 64 * 1024;
const [PAGE, START, MIDDLE, END, FIELDS] = [0, 1, 2, 3, 4];
const STEPS_BETWEEN_YIELDS = 16_384;

export type Side = 'original' | 'translation';

/** Even items are text, the last with its NUL. Odd items name what the system fills in between them. */
export type SystemString = Record<Side, string[]>;

/** The strings of one MO file, as the bytes that it will hold. Each entry is an original and its translation. */
export class MoStrings {
  count = 0;
  readonly systemDependent: SystemString[] = [];
  private readonly pages: Buffer[] = [];
  private readonly current = new ByteBuffer(PAGE_BYTES);
  private entries = new Uint32Array(256 * FIELDS);

  constructor(readonly charset: Charset) {}

  /** Returns false, having added nothing, for a message that gettext cannot store. */
  add(row: MessageRow): boolean {
    const { current } = this;
    const start = current.length;
    let isSafe = row.context.count === 0 || this.put(row.context, 0, 4);
    isSafe = this.put(row.id, 0, 0) && isSafe;
    if (row.idPlural.count > 0) isSafe = this.put(row.idPlural, 0, 0) && isSafe;
    const middle = current.length;
    const forms = row.idPlural.count === 0 ? 1 : row.translations.count;
    for (let form = 0; form < forms; form++) isSafe = this.put(row.translations, form, 0) && isSafe;

    const mayDepend =
      flagsOf(row.flags).isCFormat && (mayDependOnSystem(row.id) || mayDependOnSystem(row.translations));
    if (!isSafe || (mayDepend && this.addSystemDependent(row.message(), forms))) {
      current.length = start;
      return isSafe;
    }
    if (this.count * FIELDS === this.entries.length) {
      const larger = new Uint32Array(this.entries.length * 2);
      larger.set(this.entries);
      this.entries = larger;
    }
    const at = this.count++ * FIELDS;
    this.entries[at + PAGE] = this.pages.length;
    this.entries[at + START] = start;
    this.entries[at + MIDDLE] = middle;
    this.entries[at + END] = current.length;
    if (current.isFull) this.pages.push(current.take());
    return true;
  }

  /** Returns the entries in the order of their ids' bytes. Nothing may be added afterwards. */
  async sorted(timeSlice: TimeSlice): Promise<Uint32Array> {
    this.pages.push(this.current.bytes);
    const { count } = this;
    let from = new Uint32Array(count);
    for (let entry = 0; entry < count; entry++) from[entry] = entry;
    let to = new Uint32Array(count);
    let steps = 0;
    // This is a merge sort, because the built-in sort cannot yield to the event loop.
    for (let run = 1; run < count; run *= 2) {
      for (let start = 0; start < count; start += run * 2) {
        const end = Math.min(start + run * 2, count);
        const middle = Math.min(start + run, count);
        for (let at = start, left = start; at < end; ) {
          const stop = Math.min(end, at + STEPS_BETWEEN_YIELDS);
          left = this.merge(from, to, at, stop, left, middle + (at - left), middle, end);
          steps += stop - at;
          at = stop;
          if (steps < STEPS_BETWEEN_YIELDS) continue;
          steps = 0;
          await timeSlice.yieldIfDue();
        }
      }
      [from, to] = [to, from];
    }
    return from;
  }

  /** The length includes the final NUL. */
  length(entry: number, side: Side): number {
    const at = entry * FIELDS + (side === 'original' ? START : MIDDLE);
    return (this.entries[at + 1] as number) - (this.entries[at] as number);
  }

  copy(entry: number, side: Side, out: ByteBuffer): void {
    const page = this.page(entry);
    const start = this.entries[entry * FIELDS + (side === 'original' ? START : MIDDLE)] as number;
    const length = this.length(entry, side);
    const bytes = out.reserve(length);
    const at = out.length;
    if (length > 64) bytes.set(new Uint8Array(page.buffer, page.byteOffset + start, length), at);
    else for (let index = 0; index < length; index++) bytes[at + index] = page[start + index] as number;
    out.length += length;
  }

  /** P. J. Weinberger's hash of the context and id, which is how programs look an entry up. */
  hash(entry: number): number {
    const page = this.page(entry);
    let hash = 0;
    for (let at = this.entries[entry * FIELDS + START] as number; page[at] !== 0; at++) {
      hash = ((hash << 4) + (page[at] as number)) | 0;
      hash = (hash ^ ((hash >>> 24) & 0xf0)) & 0x0fffffff;
    }
    return hash;
  }

  private page(entry: number): Buffer {
    return this.pages[this.entries[entry * FIELDS + PAGE] as number] as Buffer;
  }

  /** Fills `to` from `start` to `stop`, out of the runs that end at `middle` and `end`. Returns the new `left`. */
  private merge(
    from: Uint32Array,
    to: Uint32Array,
    start: number,
    stop: number,
    leftStart: number,
    rightStart: number,
    middle: number,
    end: number,
  ): number {
    let left = leftStart;
    let right = rightStart;
    for (let at = start; at < stop; at++) {
      const takesLeft =
        right >= end || (left < middle && this.compare(from[left] as number, from[right] as number) <= 0);
      to[at] = from[takesLeft ? left++ : right++] as number;
    }
    return left;
  }

  private compare(a: number, b: number): number {
    const first = this.page(a);
    const second = this.page(b);
    let i = this.entries[a * FIELDS + START] as number;
    let j = this.entries[b * FIELDS + START] as number;
    for (; ; i++, j++) {
      const byte = first[i] as number;
      if (byte !== second[j] || byte === 0) return byte - (second[j] as number);
    }
  }

  private put(texts: Texts, index: number, terminator: number): boolean {
    const { current, charset } = this;
    const start = current.length;
    const lowest = current.copy(texts.bytes, texts.start(index), texts.end(index));
    if (!charset.isUtf8) {
      const text = texts.string(index);
      if (current.length - start !== text.length) {
        current.length = start;
        current.append(charset.encode(text));
      }
    }
    current.byte(terminator);
    return lowest > 4 || (lowest > 0 && !texts.string(index).includes('\x04'));
  }

  private addSystemDependent(message: Message, forms: number): boolean {
    const original = [message.context === null ? '' : `${message.context}\x04`];
    extend(original, splitSystemDependent(message.id, false));
    if (message.idPlural !== null) extend(original, [message.idPlural]);
    const translation = [''];
    for (const form of message.translations.slice(0, forms))
      extend(translation, splitSystemDependent(form, true));
    if (original.length === 1 && translation.length === 1) return false;
    this.systemDependent.push({ original, translation });
    return true;
  }
}

function extend(pieces: string[], [first, ...rest]: string[]): void {
  pieces[pieces.length - 1] += first ?? '';
  for (const piece of rest) pieces.push(piece);
  pieces[pieces.length - 1] += '\0';
}
