// The messages of one catalog, as rows of binary COPY. They are either held in memory or streamed from a snapshot.
import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Snapshot } from '../db/snapshot.js';
import { type MessageIndex, WINDOW } from '../messages/lookup.js';
import { decodeRows, type Rows } from '../messages/message-row.js';
import type { Message } from '../messages/model.js';
import { IndexedRows } from './indexed-rows.js';
import type { Part } from './messages-query.js';
import type { FoundCatalog, ListedCatalog, RowSource } from './row-source.js';

/** This is about a twentieth of a second's reading, which is as long as replay may have to wait for us. */
export const MESSAGES_PER_SNAPSHOT: number = WINDOW;
/** Hashing a streamed catalog takes a pass of its own, and so doubles the time of its snapshot. */
const MOST_HASHED = 1_000_000;
const MOST_RECENT = 4;

export interface CatalogRows {
  all(): AsyncIterable<Rows>;
  /** The same rows, a window at a time. No statement is open between two windows. */
  windows(): AsyncIterable<HeldRows>;
  /** At least the rows that have these keys or source texts. */
  containing(names: () => string[]): Promise<HeldRows>;
  /** A hash of `seed` and the rows, or `null` if there are too many. */
  hash(seed: string): Promise<string | null>;
  original(): Promise<Uint8Array | null>;
}

interface Decoded {
  messages: readonly Message[];
  index?: MessageIndex;
}

/** Rows in memory. They become objects only if a step asks for that. */
export class HeldRows implements CatalogRows {
  readonly count: number;
  private lastDecoded: (Decoded & { as: ListedCatalog | null }) | undefined;
  private hashed: Promise<string> | undefined;

  constructor(private readonly batches: readonly Rows[]) {
    this.count = batches.reduce((sum, { ends }) => sum + ends.length, 0);
  }

  /** Copies the rows, so that they outlast the buffer into which they were read. */
  copy(): HeldRows {
    return new HeldRows(this.batches.map(copyRows));
  }

  get bytes(): number {
    return this.batches.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  /** Nothing here waits for a socket, so each batch first yields to the reads and the compression under way. */
  async *all(): AsyncGenerator<Rows> {
    for (const batch of this.batches) {
      await setImmediate();
      yield batch;
    }
  }

  async *windows(): AsyncGenerator<HeldRows> {
    await setImmediate();
    yield this;
  }

  async containing(): Promise<HeldRows> {
    return this;
  }

  hash(seed: string): Promise<string> {
    this.hashed ??= hashRows(seed, this.batches);
    return this.hashed;
  }

  original(): Promise<never> {
    return Promise.reject(
      new Error('Only a format with `wholeFile` or `readsOriginal` is given the imported file.'),
    );
  }

  /** The result is kept for the next caller. What `decode` does depends on `listed`. */
  decoded(listed: ListedCatalog, decode: ((message: Message) => Message) | undefined): Decoded {
    const as = decode ? listed : null;
    if (this.lastDecoded?.as !== as) {
      const messages = this.batches.flatMap(decodeRows);
      this.lastDecoded = { as, messages: decode ? messages.map(decode) : messages };
    }
    return this.lastDecoded;
  }
}

/** An import replaced or removed the catalog between two of the snapshots in which it was being read. */
export class CatalogReplacedError extends Error {
  override readonly name = 'CatalogReplacedError';
}

/** The last few small catalogs by digest, since every language is read beside the same source and fallbacks. */
const recent = new WeakMap<RowSource, Map<string, HeldRows>>();

export class StreamedRows implements CatalogRows {
  private readonly renews: boolean;
  private small: Promise<HeldRows | null> | undefined;
  private copy: { rows: IndexedRows; filled: Promise<void> } | undefined;

  /**
   * With `mayRenew`, an imported catalog takes a new snapshot for each part. An import never alters a revision's
   * rows, so the later snapshots add up to what the first would have given.
   */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly source: RowSource,
    private readonly found: FoundCatalog,
    mayRenew: boolean,
    private readonly spoolDir: string,
  ) {
    this.renews = mayRenew && found.row.revision !== null;
  }

  async *all(): AsyncGenerator<Rows> {
    if (!this.renews) return yield* this.read();
    for (const range of await this.positionRanges()) yield* this.read(range);
  }

  async *windows(): AsyncGenerator<HeldRows> {
    const small = await this.wholeIfSmall();
    if (small) return yield small;
    // Small windows let their messages die young, which keeps the heap small.
    for await (const rows of this.batchesBetweenStatements()) {
      await setImmediate();
      yield new HeldRows([rows]);
    }
  }

  async containing(names: () => string[]): Promise<HeldRows> {
    return (await this.wholeIfSmall()) ?? new HeldRows([(await this.indexed()).containing(names())]);
  }

  async close(): Promise<void> {
    await this.copy?.rows.close();
  }

  async hash(seed: string): Promise<string | null> {
    return (this.found.listed.messageCount ?? 0) > MOST_HASHED ? null : hashRows(seed, this.all());
  }

  async original(): Promise<Uint8Array | null> {
    await this.assertUnchanged();
    const { id } = this.found.listed;
    const { rows } = await this.snapshot.query<{ original: Buffer | null }>(
      `SELECT original FROM (${this.source.catalogsView(id)}) c WHERE id = $1`,
      [id],
    );
    return rows[0]?.original ?? null;
  }

  private wholeIfSmall(): Promise<HeldRows | null> {
    const read = async (): Promise<HeldRows | null> => {
      const { count, digest } = this.found.row;
      if ((count ?? 0) > WINDOW) return null;
      const kept = recent.get(this.source) ?? new Map<string, HeldRows>();
      const held = kept.get(digest ?? '') ?? new HeldRows(await this.hold({ limit: WINDOW + 1 }));
      if (held.count > WINDOW) return null;
      if (digest === null) return held;
      kept.delete(digest);
      recent.set(this.source, new Map([...kept, [digest, held] as const].slice(-MOST_RECENT)));
      return held;
    };
    this.small ??= read();
    return this.small;
  }

  private async *batchesBetweenStatements(): AsyncGenerator<Rows> {
    // Only imported rows have positions by which a statement can go on where the last one ended.
    if (this.copy || !this.source.isImported) return yield* (await this.indexed()).all();
    for (const range of await this.positionRanges()) yield* await this.hold(range);
  }

  private async indexed(): Promise<IndexedRows> {
    if (!this.copy) {
      const rows = new IndexedRows(this.spoolDir);
      const fill = async (): Promise<void> => {
        for await (const batch of this.all()) await rows.add(batch);
      };
      this.copy = { rows, filled: fill() };
    }
    await this.copy.filled;
    return this.copy.rows;
  }

  private async hold(part: Part): Promise<Rows[]> {
    const batches: Rows[] = [];
    for await (const batch of this.read(part)) batches.push(copyRows(batch));
    return batches;
  }

  private async *read(part?: Part): AsyncGenerator<Rows> {
    await this.assertUnchanged();
    const select = this.source.messagesQuery(this.found.listed, part, this.found.filter);
    yield* this.snapshot.copy(select, { byIndex: this.source.isImported });
    if (this.renews) await this.snapshot.release();
  }

  private async positionRanges(): Promise<Part[]> {
    await this.assertUnchanged();
    const { rows } = await this.snapshot.query<{ position: number }>(
      `SELECT position FROM l10n_export.stored_messages WHERE catalog_id = $1
         AND revision_id = (SELECT revision_id FROM l10n_export.source_catalogs WHERE id = $1)
       ORDER BY position DESC LIMIT 1`,
      [this.found.listed.id],
    );
    const length = Math.floor((rows[0]?.position ?? -1) / MESSAGES_PER_SNAPSHOT) + 1;
    return Array.from({ length }, (_, n) => ({
      start: n * MESSAGES_PER_SNAPSHOT,
      end: (n + 1) * MESSAGES_PER_SNAPSHOT,
    }));
  }

  private async assertUnchanged(): Promise<void> {
    if (!this.renews) return;
    const { rowCount } = await this.snapshot.query(
      'SELECT FROM l10n_export.source_catalogs WHERE id = $1 AND revision_id = $2',
      [this.found.listed.id, this.found.row.revision],
    );
    if (rowCount === 0) throw new CatalogReplacedError();
  }
}

function usedBytes({ bytes, ends }: Rows): Buffer {
  return bytes.subarray(0, ends.at(-1) ?? 0);
}

function copyRows(rows: Rows): Rows {
  return { bytes: Buffer.from(usedBytes(rows)), ends: rows.ends };
}

async function hashRows(seed: string, batches: AsyncIterable<Rows> | Iterable<Rows>): Promise<string> {
  const hash = createHash('sha256').update(seed);
  for await (const batch of batches) hash.update(usedBytes(batch));
  return hash.digest('base64');
}
