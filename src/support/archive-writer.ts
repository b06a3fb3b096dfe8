// Every tar and zip is written here, by archiver: an export's archive, a workbook and a language pack.
import { type EventEmitter, once } from 'node:events';
import type { Stats } from 'node:fs';
import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { type Archiver, TarArchive, ZipArchive, type ZipEntryData } from 'archiver';

/** The date and the mode are fixed, so that the same content gives the same bytes. archiver stores dates as UTC. */
const ENTRY_DEFAULTS = { date: new Date('2000-01-01T00:00:00Z'), mode: 0o644 };
/** archiver emits each field of a zip header on its own, so its output is joined into chunks of this size. */
const CHUNK_BYTES = 64 * 1024;

export type EntryOptions = Pick<ZipEntryData, 'date' | 'mode' | 'store'>;

/** Reads the archive's bytes to their end. A slow consumer holds back the writer. */
export type Consumer<Result> = (chunks: AsyncIterable<Buffer>) => Promise<Result>;

/**
 * Adds backpressure to archiver, whose own queue has no limit: each call resolves once its bytes have been taken,
 * and must be awaited before the next. A failure of archiver or of the consumer rejects the call that is waiting.
 */
export class ArchiveWriter<Result> {
  private readonly output = new PassThrough({ objectMode: true, highWaterMark: 4 });
  private readonly failure = new AbortController();
  private readonly result: Promise<Result>;
  private entry = new PassThrough();
  /** What the current entry still lacks of its stated size, or `null` if it has none. */
  private missingBytes: number | null = null;
  private pending: Buffer[] = [];
  private pendingBytes = 0;
  private isFinishing = false;

  static tar<Result>(consume: Consumer<Result>): ArchiveWriter<Result> {
    return new ArchiveWriter(new TarArchive(), consume);
  }

  /** The zip becomes zip64 when its sizes or its number of entries need that. */
  static zip<Result>(level: number, consume: Consumer<Result>): ArchiveWriter<Result> {
    // With room for its output, zlib finishes a small file without waiting for the main thread halfway.
    return new ArchiveWriter(new ZipArchive({ zlib: { level, chunkSize: CHUNK_BYTES } }), consume);
  }

  private constructor(
    private readonly archive: Archiver,
    consume: Consumer<Result>,
  ) {
    archive.on('data', (chunk: Buffer) => this.collect(chunk));
    archive.on('end', () => this.output.end(this.takePending()));
    archive.on('error', (error) => this.abort(error));
    this.output.on('drain', () => archive.resume()).on('error', () => {});
    this.result = consume(this.output);
    this.result.catch((error: unknown) => this.abort(error));
  }

  async add(name: string, content: Buffer, options?: EntryOptions): Promise<void> {
    this.failure.signal.throwIfAborted();
    this.archive.append(content, { ...ENTRY_DEFAULTS, ...options, name });
    await this.waitFor(this.archive, 'entry');
  }

  /** Starts an entry whose content follows through `write`. A tar needs the size, or archiver would hold it whole. */
  startEntry(name: string, size?: number): void {
    this.failure.signal.throwIfAborted();
    this.entry = new PassThrough();
    this.missingBytes = size ?? null;
    this.archive.append(this.entry, { ...ENTRY_DEFAULTS, name, stats: { size } as Stats });
  }

  async write(bytes: Buffer): Promise<void> {
    if (this.missingBytes !== null) this.missingBytes -= bytes.length;
    if (!this.entry.write(bytes)) await this.waitFor(this.entry, 'drain');
    // zlib takes its next piece only on a turn of the event loop, and then works beside the caller.
    await setImmediate();
  }

  async endEntry(): Promise<void> {
    // archiver would report this on a stream that nobody can listen to, and so end the process.
    if (this.missingBytes) throw new Error('an entry of the archive does not have its stated size');
    this.entry.end();
    await this.waitFor(this.archive, 'entry');
  }

  async finish(): Promise<Result> {
    // archiver writes a zip's whole directory at once. Held back, it would keep a buffer for every field of it.
    this.isFinishing = true;
    this.archive.resume();
    await setImmediate();
    this.failure.signal.throwIfAborted();
    // The consumer's result reports any failure.
    this.archive.finalize().catch(() => {});
    return this.result;
  }

  /** Stops the writer and its consumer. It does nothing to an archive that is finished. */
  abort(reason: unknown = new Error('the archive was abandoned')): void {
    if (this.failure.signal.aborted) return;
    this.failure.abort(reason);
    try {
      this.archive.abort();
    } catch {
      // An idle tar has no `unpipe` for archiver to call. That error must not hide the reason for the abort.
    }
    this.output.destroy(reason as Error);
  }

  private collect(chunk: Buffer): void {
    this.pending.push(chunk);
    this.pendingBytes += chunk.length;
    if (this.pendingBytes < CHUNK_BYTES) return;
    if (!this.output.write(this.takePending()) && !this.isFinishing) this.archive.pause();
  }

  private takePending(): Buffer {
    const bytes = Buffer.concat(this.pending);
    this.pending = [];
    this.pendingBytes = 0;
    return bytes;
  }

  private async waitFor(emitter: EventEmitter, event: string): Promise<void> {
    const { signal } = this.failure;
    await once(emitter, event, { signal }).catch((error: unknown) => {
      throw signal.reason ?? error;
    });
  }
}
