import { createHash } from 'node:crypto';
import type { FileSink } from '../messages/format.js';
import type { Work } from '../messages/words.js';
import { SpoolFile } from '../support/spool.js';
import type { Findings } from './findings.js';

const MEMORY_BYTES = 2 * 1024 * 1024;

/** `Buffer.from` goes through a text twice, first to measure it. Copying the bytes from here costs less. */
const scratch = Buffer.allocUnsafe(MEMORY_BYTES);

function utf8Of(text: string): Buffer {
  return 3 * text.length > scratch.length
    ? Buffer.from(text)
    : Buffer.from(scratch.subarray(0, scratch.write(text)));
}

/**
 * One formatted file on its way to the archive: in memory while small, in the spool beyond that.
 * Staging lets a cancelled read start the file again, gives tar the size that it needs first, and ends
 * the snapshot without waiting for the compressor.
 */
export class StagedFile implements FileSink {
  private readonly bytes: SpoolFile;
  private owners = 1;
  private hashed: Promise<string> | undefined;

  constructor(
    readonly path: string,
    spoolDir: string,
  ) {
    this.bytes = new SpoolFile(spoolDir, MEMORY_BYTES);
  }

  get size(): number {
    return this.bytes.size;
  }

  write(data: string | Uint8Array): Promise<void> {
    return this.bytes.append(typeof data === 'string' ? utf8Of(data) : data);
  }

  content(): Buffer | AsyncIterable<Buffer> {
    return this.bytes.content();
  }

  readInto(buffer: Buffer, start: number): Promise<void> {
    return this.bytes.readInto(buffer, start);
  }

  /** The file must be complete. */
  sha256(): Promise<string> {
    const digest = async (): Promise<string> => {
      const hash = createHash('sha256');
      const content = this.content();
      for await (const piece of Buffer.isBuffer(content) ? [content] : content) hash.update(piece);
      return hash.digest('hex');
    };
    this.hashed ??= digest();
    return this.hashed;
  }

  /** Adds an owner. The bytes stay until each owner has discarded the file. */
  share(): this {
    this.owners++;
    return this;
  }

  async discard(): Promise<void> {
    if (--this.owners <= 0) await this.bytes.close();
  }
}

export interface WrittenCatalog {
  files: StagedFile[];
  messages: number;
  warnings: string[];
  findings?: Findings;
  /** What it holds for translators, if the export is for them. */
  work?: Work | null;
  /** The catalog went into a shared file, and so has no file of its own. */
  isAdded?: boolean;
  metUnwantedTag?: boolean;
}
