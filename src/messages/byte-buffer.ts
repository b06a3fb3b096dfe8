const NO_BYTES: Buffer = Buffer.alloc(0);
const LAST_ENTRY_BYTES = 4096;

/**
 * A buffer that grows. It encodes UTF-8 itself, because for short strings a call into Node costs more than the loop.
 */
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

  /**
   * Returns the lowest byte copied, or 0 for a lone surrogate, so that callers can find control codes without a
   * second pass.
   */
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

  /** A lone surrogate is encoded in three bytes rather than replaced, so that the writers can find and report it. */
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

  /** Returns the contents without copying them, and leaves the buffer empty. */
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

// The functions below read bytes from PostgreSQL or `ByteBuffer`, which are valid UTF-8 but for lone surrogates.

export function sequenceLength(lead: number): number {
  if (lead < 0xe0) return lead < 0x80 ? 1 : 2;
  return lead < 0xf0 ? 3 : 4;
}

/** Decodes a character above U+007F. */
export function codePointAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at] as number;
  const two = (lead << 6) | ((bytes[at + 1] as number) & 0x3f);
  if (lead < 0xe0) return two & 0x7ff;
  const three = (two << 6) | ((bytes[at + 2] as number) & 0x3f);
  return lead < 0xf0 ? three & 0xffff : ((three << 6) | ((bytes[at + 3] as number) & 0x3f)) & 0x1fffff;
}

export function isSurrogate(code: number): boolean {
  return code >= 0xd800 && code <= 0xdfff;
}

/** Turns offsets into a string into offsets into its bytes, which lie between `from` and `to`. */
export function toByteOffsets(
  offsets: readonly number[],
  bytes: Uint8Array,
  from: number,
  to: number,
): number[] {
  let at = from;
  let units = 0;
  return offsets.map((offset) => {
    if (offset < units - 1) [at, units] = [from, 0];
    while (units < offset && at < to) {
      const length = sequenceLength(bytes[at] as number);
      at += length;
      units += length === 4 ? 2 : 1;
    }
    return at;
  });
}

export function sameBytes(
  a: Uint8Array,
  aStart: number,
  b: Uint8Array,
  bStart: number,
  length: number,
): boolean {
  // Comparing from the end is quicker for references, which mostly differ in their line numbers.
  for (let at = length - 1; at >= 0; at--) if (a[aStart + at] !== b[bStart + at]) return false;
  return true;
}
