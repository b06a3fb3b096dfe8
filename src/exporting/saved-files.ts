// The objects of one run of a saved export. New contents go into the attempt's own folder, so that no upload can cross
// a deletion, and contents that the newest manifest has stay where they are.
import { basename } from 'node:path/posix';
import type { FileFacts, Part, PartStore } from '../archive/parts.js';
import { StagedFile } from '../archive/staged-file.js';
import type { Manifest } from '../delivery/manifest.js';
import { PART_BYTES } from '../delivery/multipart.js';
import { sha256Of } from '../support/hash.js';
import type { Attempt } from './attempt.js';

const AT_ONCE = 8;
/** An upload holds up to one part in memory, so fewer large files go at once. */
const BYTES_AT_ONCE = 2 * PART_BYTES;
/** Warnings must not make memory grow with the export. Once they take this much, a part that has more is always built. */
const MOST_REPORT_CHARACTERS = 8_000_000;

/** The store has lost or damaged an object of the earlier manifest. */
export class LostFileError extends Error {
  override readonly name = 'LostFileError';

  constructor(readonly key: string) {
    super(`The object ${key} is missing or damaged.`);
  }
}

export interface EarlierRun {
  manifest: Manifest;
  parts: Part[];
}

export class SavedFiles implements PartStore {
  readonly earlier: ReadonlyMap<string | null, Part>;
  /** The key of each content's object, by its SHA-256. */
  private readonly keys: Map<string, string>;
  private readonly files: FileFacts[] = [];
  private readonly parts: Part[] = [];
  /** The uploads that are under way, with the memory that each takes. They never reject. */
  private readonly uploads = new Map<Promise<void>, number>();
  private failure: { error: unknown } | undefined;
  private reportCharacters = 0;

  /** `sent` gets the key of each object that is uploaded. */
  constructor(
    private readonly attempt: Attempt,
    private readonly folder: string,
    earlier: EarlierRun | null,
    private readonly sent: Set<string>,
  ) {
    this.earlier = new Map(earlier?.parts.map((part) => [part.key, part]));
    this.keys = new Map(earlier?.manifest.files.map(({ sha256, key }) => [sha256, key]));
  }

  async put(file: StagedFile, { sha256, contentType }: FileFacts): Promise<void> {
    if (this.keys.has(sha256)) await file.discard();
    else this.keys.set(sha256, this.send(sha256, file, contentType));
    const bytes = (): number => [...this.uploads.values()].reduce((sum, each) => sum + each, 0);
    while (this.uploads.size >= AT_ONCE || bytes() >= BYTES_AT_ONCE) await Promise.race(this.uploads.keys());
    if (this.failure) throw this.failure.error;
  }

  note(part: Part): void {
    this.files.push(...part.files);
    const { skipped, warnings, findings } = part.report;
    const texts = [...skipped, ...warnings, ...findings.flatMap(({ places }) => places)];
    const characters = texts.reduce((sum, text) => sum + text.length, 0);
    if (part.key === null || this.reportCharacters + characters > MOST_REPORT_CHARACTERS) return;
    this.reportCharacters += characters;
    this.parts.push(part);
  }

  async *fetch(files: readonly FileFacts[]): AsyncGenerator<StagedFile, void> {
    const ahead: Promise<StagedFile>[] = [];
    try {
      for (const facts of files) {
        const download = this.download(facts);
        // A failure is thrown when this file's turn comes.
        download.catch(() => {});
        if (ahead.push(download) >= AT_ONCE) yield await (ahead.shift() as Promise<StagedFile>);
      }
      for (let next = ahead.shift(); next; next = ahead.shift()) yield await next;
    } finally {
      for (const download of ahead)
        download.then(
          (file) => file.discard(),
          () => {},
        );
    }
  }

  /** The files as the API lists them, without their links. */
  list(): Promise<StagedFile> {
    const files = this.files.map(({ path, size, sha256 }) => ({ path, size, sha256 }));
    return this.stage('manifest.json', { files });
  }

  /** Stores the manifest. It is of no use to anybody before the result is recorded, and all its files are there by then. */
  async finish(warnings: string[]): Promise<{ key: string; sha256: string; named: Set<string> }> {
    const partsKey = this.send('parts.json', await this.stage('parts.json', this.parts), 'application/json');
    const files = this.files.map((file) => ({ ...file, key: this.keys.get(file.sha256) as string }));
    const manifest: Manifest = { files, warnings, partsKey };
    const key = this.send('files.json', await this.stage('files.json', manifest), 'application/json');
    await this.settle();
    if (this.failure) throw this.failure.error;
    const sha256 = sha256Of(Buffer.from(JSON.stringify(files.map(({ path, sha256 }) => [path, sha256]))));
    return { key, sha256, named: new Set([key, partsKey, ...files.map((file) => file.key)]) };
  }

  /** Waits until no upload is under way, so that none lands after the folder has been cleared. */
  async settle(): Promise<void> {
    await Promise.all(this.uploads.keys());
  }

  private async stage(name: string, value: unknown): Promise<StagedFile> {
    const file = new StagedFile(name, this.attempt.services.settings.SPOOL_DIR);
    await file.write(JSON.stringify(value));
    return file;
  }

  /** Starts an upload, and returns the object's key. */
  private send(name: string, body: StagedFile, contentType: string): string {
    const { attempt } = this;
    const upload = { key: this.folder + name, fileName: basename(body.path), contentType, body };
    attempt.hasSentFiles = true;
    this.sent.add(upload.key);
    let tries = 0;
    const sending: Promise<void> = attempt
      .retry('storage', 'until-max-age', async () => {
        // A try that failed may have left parts behind, which upkeep must then look for.
        if (++tries > 1) attempt.uploads++;
        await attempt.services.storage.upload(upload, attempt.signal);
      })
      .catch((error: unknown) => {
        this.failure ??= { error };
      })
      .then(() => body.discard())
      .then(() => void this.uploads.delete(sending));
    this.uploads.set(sending, Math.min(body.size, PART_BYTES));
    return upload.key;
  }

  private download({ path, sha256 }: FileFacts): Promise<StagedFile> {
    const { attempt } = this;
    const { storage, settings } = attempt.services;
    const key = this.keys.get(sha256) as string;
    return attempt.retry('storage', 'until-max-age', async () => {
      const file = new StagedFile(path, settings.SPOOL_DIR);
      try {
        const isThere = await storage.readPieces(key, (piece) => file.write(piece), attempt.signal);
        if (isThere && (await file.sha256()) === sha256) return file;
        throw new LostFileError(key);
      } catch (error) {
        await file.discard();
        throw error;
      }
    });
  }
}
