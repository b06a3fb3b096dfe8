const NO_BYTES: Buffer = Buffer.alloc(0);
const LAST_ENTRY_BYTES = 4096;

/** UTF-8 is written by hand here: for strings as short as messages, a call into Node costs more than the loop. */
export class ByteBuffer {
  bytes: Buffer;
  length = 0;

  constructor(private readonly size: number = 16 * 1024) {
    this.bytes = Buffer.allocUnsafe(size);
  }

  /** Whether it is time to `take`, since the next entry might make the buffer grow. */
  get isFull(): boolean {
    return this.length + LAST_ENTRY_BYTES > this.size;
  }

  reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.size, this.bytes.length * 2, this.length + count));
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
    }
    return this.bytes;
  }

  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  append(data: Uint8Array): void {
    this.reserve(data.length).set(data, this.length);
    this.length += data.length;
  }

  /** Returns the lowest code that it wrote, or 0 for a lone surrogate, so that callers need not look again. */
  copy(source: Uint8Array, from: number, to: number): number {
    const bytes = this.reserve(to - from);
    let at = this.length;
    let lowest = 0x80;
    for (let index = from; index < to; index++) {
      const byte = source[index] as number;
      if (byte < lowest) lowest = byte;
      else if (byte === 0xed && (source[index + 1] as number) >= 0xa0) lowest = 0;
      bytes[at++] = byte;
    }
    this.length = at;
    return lowest;
  }

  /** A lone surrogate gets three bytes of its own, so that it can be found later. */
  text(text: string): void {
    const bytes = this.reserve(text.length * 3);
    let at = this.length;
    for (let index = 0; index < text.length; index++) {
      const unit = text.charCodeAt(index);
      if (unit < 0x80) {
        bytes[at++] = unit;
        continue;
      }
      const code = text.codePointAt(index) as number;
      if (code > 0xffff) index++;
      at = putMultibyte(bytes, at, code);
    }
    this.length = at;
  }

  /** Hands over what it holds, without copying, and starts again. */
  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.bytes = NO_BYTES;
    this.length = 0;
    return taken;
  }
}

/** Writes a code point above U+007F, and returns the offset after it. */
function putMultibyte(bytes: Uint8Array, offset: number, code: number): number {
  let at = offset;
  if (code < 0x800) {
    bytes[at++] = 0xc0 | (code >> 6);
  } else {
    if (code < 0x10000) {
      bytes[at++] = 0xe0 | (code >> 12);
    } else {
      bytes[at++] = 0xf0 | (code >> 18);
      bytes[at++] = 0x80 | ((code >> 12) & 0x3f);
    }
    bytes[at++] = 0x80 | ((code >> 6) & 0x3f);
  }
  bytes[at++] = 0x80 | (code & 0x3f);
  return at;
}
