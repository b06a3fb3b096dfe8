// Turns an export's files into the one file that is delivered: an archive, or a single file as it is.
import { createHash } from 'node:crypto';
import { extname } from 'node:path/posix';
import { setImmediate } from 'node:timers/promises';
import { ArchiveWriter } from '../support/archive-writer.js';
import type { SpoolFile } from '../support/spool.js';
import { gzipBlocks } from './gzip-blocks.js';
import type { StagedFile } from './staged-file.js';

const CONTENT_TYPES = { 'tar.gz': 'application/gzip', zip: 'application/zip' } as const;
const ZIP_LEVEL = 6;

export type ArchiveKind = keyof typeof CONTENT_TYPES;

export interface Packed {
  sha256: string;
  extension: string;
  contentType: string;
  /** For a file that is delivered without an archive, the path that it would have in one. */
  filePath: string | null;
}

/**
 * Takes an export's files in order. The first is held back, because only a second shows that an archive
 * is needed. After that, one file is packed while the next is read.
 */
export class Packer {
  private count = 0;
  private first: { file: StagedFile; contentType: string } | null = null;
  private writer: ArchiveWriter<string> | null = null;
  private packing: Promise<void> = Promise.resolve();
  private readonly unpacked = new Set<StagedFile>();

  constructor(
    private readonly spool: SpoolFile,
    private readonly archive: ArchiveKind | null,
    private readonly gzipLevel?: number,
  ) {}

  /** The packer discards the files when it is done with them, even if this call throws. */
  async add(files: readonly StagedFile[], contentType: string): Promise<void> {
    for (const file of files) this.unpacked.add(file);
    for (const file of files) {
      if (++this.count === 1 && !this.archive) {
        this.first = { file, contentType };
        continue;
      }
      if (this.first) await this.startPacking(this.first.file);
      this.first = null;
      await this.startPacking(file);
    }
  }

  async finish(): Promise<Packed> {
    if (this.first) {
      const { file, contentType } = this.first;
      const content = file.content();
      const sha256 = await this.spoolAndHash(Buffer.isBuffer(content) ? [content] : content);
      await file.discard();
      return { sha256, extension: extname(file.path).slice(1) || 'txt', contentType, filePath: file.path };
    }
    await this.packing;
    const sha256 = await this.openArchive().finish();
    const extension = this.archive ?? 'tar.gz';
    return { sha256, extension, contentType: CONTENT_TYPES[extension], filePath: null };
  }

  async abort(): Promise<void> {
    this.writer?.abort();
    await Promise.all([...this.unpacked].map((file) => file.discard()));
  }

  private openArchive(): ArchiveWriter<string> {
    this.writer ??=
      this.archive === 'zip'
        ? ArchiveWriter.zip(ZIP_LEVEL, (chunks) => this.spoolAndHash(chunks))
        : ArchiveWriter.tar((chunks) => this.spoolAndHash(gzipBlocks(chunks, this.gzipLevel)));
    return this.writer;
  }

  private async startPacking(file: StagedFile): Promise<void> {
    await this.packing;
    this.packing = this.pack(file);
    // The next call awaits this promise, and so reports its failure.
    this.packing.catch(() => {});
    // archiver starts on the next turn of the event loop, which formatting the next file would put off.
    await setImmediate();
  }

  private async pack(file: StagedFile): Promise<void> {
    const writer = this.openArchive();
    const content = file.content();
    if (Buffer.isBuffer(content)) {
      await writer.add(file.path, content);
    } else {
      writer.startEntry(file.path, file.size);
      for await (const piece of content) await writer.write(piece);
      await writer.endEntry();
    }
    this.unpacked.delete(file);
    await file.discard();
  }

  private async spoolAndHash(chunks: AsyncIterable<Buffer> | Buffer[]): Promise<string> {
    const hash = createHash('sha256');
    for await (const chunk of chunks) {
      hash.update(chunk);
      await this.spool.append(chunk);
    }
    return hash.digest('hex');
  }
}
