/** UTF-8 is written by hand here: for strings as short as messages, a call into Node costs more than the loop. */
export class ByteBuffer {
  bytes: Buffer = Buffer.allocUnsafe(16 * 1024);
  length = 0;

  reserve(count: number): Buffer {
    if (this.length + count > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.bytes.length * 4, this.length + count));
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
  text(text: string): number {
    const bytes = this.reserve(text.length * 3);
    let at = this.length;
    let lowest = 0x80;
    for (let index = 0; index < text.length; index++) {
      let code = text.charCodeAt(index);
      if (code < 0x80) {
        if (code < lowest) lowest = code;
        bytes[at++] = code;
        continue;
      }
      if ((code & 0xf800) === 0xd800) {
        code = text.codePointAt(index) as number;
        if (code > 0xffff) index++;
        else lowest = 0;
      }
      at = putMultibyte(bytes, at, code);
    }
    this.length = at;
    return lowest;
  }

  /** Empties the buffer into a copy that the caller may keep. */
  take(): Buffer {
    const copy = Buffer.allocUnsafe(this.length);
    this.bytes.copy(copy, 0, 0, this.length);
    this.length = 0;
    return copy;
  }
}

/** Writes a code point above U+007F, and returns the offset after it. */
export function putMultibyte(bytes: Uint8Array, offset: number, code: number): number {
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
