/** Compressed data that ends early or is corrupt. */
export class DamagedInput extends Error {
  override readonly name = 'DamagedInput';
}

/** Reads chunks of bytes, and can look ahead without consuming them. */
export class ByteSource {
  /** Whether `peek` has seen the end of the input. */
  ended = false;
  private held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;
  private failure: unknown = null;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  /** Gives at least `length` bytes, unless the input ends first. They stay unread. */
  async peek(length: number): Promise<Buffer> {
    if (this.held.length >= length) return this.held;
    const parts = [this.held];
    try {
      for (let size = this.held.length; size < length; ) {
        const next = await this.chunks.next();
        this.ended = next.done === true;
        if (next.done) break;
        // The chunk is copied, because a producer may reuse its buffer.
        parts.push(Buffer.from(next.value));
        size += next.value.length;
      }
    } catch (error) {
      if (!(error instanceof DamagedInput)) throw error;
      this.failure = error;
    }
    this.held = Buffer.concat(parts);
    return this.held;
  }

  skip(length: number): void {
    this.held = this.held.subarray(length);
  }

  /** A chunk is valid until the next is asked for. */
  async *rest(): AsyncGenerator<Buffer> {
    if (this.held.length > 0) yield this.held;
    if (this.failure) throw this.failure;
    for (let next = await this.chunks.next(); !next.done; next = await this.chunks.next()) yield next.value;
  }
}
