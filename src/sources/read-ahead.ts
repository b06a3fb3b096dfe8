import pg from 'pg';
import { CopySpace } from '../db/copy-many.js';
import type { ReplicaReader } from '../db/replicas.js';
import type { Snapshot } from '../db/snapshot.js';
import { WINDOW } from '../messages/lookup.js';
import type { Rows } from '../messages/message-row.js';
import { groupBy } from '../support/collections.js';
import { HeldRows } from './catalog-rows.js';
import { NO_FILTER } from './messages-query.js';
import { type Opener, openCatalog } from './open-catalog.js';
import type { Sources } from './read-source.js';
import type { CatalogRow, FoundCatalog, ListedCatalog, Reading, RowSource } from './row-source.js';
import { fileIn, smallFileQuery } from './stored-files.js';

/** This size keeps a batch's snapshot as short as each of those of a large catalog. */
const BATCH_MESSAGES = WINDOW;
/** A platform plans one statement for a batch, and looks up once what its languages share. A larger batch spreads that cost. */
const PLATFORM_BATCH_MESSAGES = 2.5 * WINDOW;
/** What a catalog costs besides its messages, counted in messages. A user's view or a platform's is planned anew for each. */
const CATALOG_COST = { imported: 50, other: 500 };
/** Counts say nothing of the texts' length. Files that do not fit are left to be streamed. */
const BATCH_BYTES = 12 * 1024 * 1024;
const BATCHES_AHEAD = 2;
/** A view or a platform takes the replica longer than its rows take to format, so two of its processes share the work. */
const CONNECTIONS = { imported: 1, other: 2 };
/** Imported sources and fallbacks are kept for the later files that need them, up to so many messages and bytes. */
const KEPT_MESSAGES = 3 * WINDOW;
const KEPT_BYTES = BATCH_BYTES;

/** What one file is made from. */
export type Need = readonly Reading[];

interface Batch {
  /** The last file that it serves. */
  last: number;
  /** The keys are those of `Sources.keyOf`. */
  found: Map<string, { row: CatalogRow; held: HeldRows }>;
  /** The row that holds each imported file that was asked for, by the catalog's id. */
  files: Map<string, Rows>;
}

/** The languages of one file form a family, and are of about the same size. */
function familyOf({ project, component, domain }: ListedCatalog): string {
  return `${project}\0${component}\0${domain}`;
}

/**
 * Reads the small catalogs of a build in batches, while earlier ones are being formatted. A batch is one snapshot,
 * and holds each file together with its source and fallbacks.
 */
export class ReadAhead {
  /** For each catalog's id, the last file that needs it. */
  private readonly lastUses = new Map<string, number>();
  /** For each family, the most rows that one of its catalogs had. Only imported catalogs are sure to state their size. */
  private readonly sizes = new Map<string, number>();
  private readonly spaces = Array.from({ length: BATCHES_AHEAD + 1 }, () => new CopySpace(BATCH_BYTES));
  /** The key is the revision, whose rows never change. */
  private readonly kept = new Map<string | null, { held: HeldRows; until: number }>();
  private readonly reads: Promise<Batch>[] = [];
  /** The files that a batch has taken on. */
  private readonly placed = new Set<number>();
  private started = 0;
  /** The first file that no batch has reached. */
  private next = 0;
  /** The last read of each connection, the earliest first. */
  private readonly latest: Promise<unknown>[] = [Promise.resolve()];
  private readonly connections: number;

  /** `needs` has each file in order. */
  constructor(
    private readonly reader: ReplicaReader,
    private readonly sources: Sources,
    private readonly needs: readonly Need[],
  ) {
    for (const [file, need] of needs.entries())
      for (const { listed } of need) this.lastUses.set(listed.id, file);
    const isImported = [...this.lastUses.keys()].every((id) => sources.of(id).isImported);
    this.connections = CONNECTIONS[isImported ? 'imported' : 'other'];
  }

  /** Whether the file is small enough, as far as is known. */
  covers(file: number): boolean {
    if (this.placed.has(file)) return true;
    return this.needs[file]?.every(({ listed }) => this.sizeOf(listed) <= WINDOW) ?? false;
  }

  /**
   * Ask for the files in order, since an opener is good only until the next is asked for. With `null`, the caller
   * has to stream the file, which also finds out what is wrong with it. No read is under way then.
   */
  async take(file: number): Promise<Opener | null> {
    const { sources } = this;
    const batch = this.covers(file) && (await this.advanceTo(file));
    const isIn = ({ found, files }: Batch, reading: Reading): boolean =>
      found.has(sources.keyOf(reading)) && (!reading.withFile || files.has(reading.listed.id));
    if (!batch || !this.needs[file]?.every((reading) => isIn(batch, reading))) {
      await Promise.allSettled(this.latest);
      return null;
    }
    return async (listed, filter = NO_FILTER) => {
      const catalog = batch.found.get(sources.keyOf({ listed, filter }));
      if (!catalog) return null;
      const opened = openCatalog(sources.of(listed.id), { listed, filter, row: catalog.row }, catalog.held);
      const stored = batch.files.get(listed.id);
      return stored ? { ...opened, original: async () => fileIn(stored) } : opened;
    };
  }

  async close(): Promise<void> {
    this.next = this.needs.length;
    await Promise.allSettled(this.latest);
  }

  /** The first catalog of a family that states no size gets a batch of its own. */
  private sizeOf(listed: ListedCatalog): number {
    const seen = this.sizes.get(familyOf(listed));
    return Math.max(listed.messageCount ?? seen ?? WINDOW, seen ?? 0);
  }

  private async advanceTo(file: number): Promise<Batch> {
    this.next = Math.max(this.next, file);
    for (; ; this.reads.shift()) {
      while (this.reads.length <= BATCHES_AHEAD) {
        const space = this.spaces[this.started++ % this.spaces.length] as CopySpace;
        // The first batch, which shows how large the catalogs are, is read alone.
        const before = this.started === 2 && this.connections > 1 ? this.latest[0] : this.latest.shift();
        const read = (before as Promise<unknown>).then(() => this.read(space));
        // A failure is thrown when this batch's turn comes.
        read.catch(() => {});
        this.reads.push(read);
        this.latest.push(read);
      }
      const batch = await (this.reads[0] as Promise<Batch>);
      if (batch.last >= file) return batch;
    }
  }

  private sourceOf(reading: Reading | undefined): RowSource | undefined {
    return reading && this.sources.of(reading.listed.id);
  }

  /** Takes on as many of the next files as fit a batch. */
  private nextReadings(): Reading[] {
    const readings = new Map<string, Reading>();
    for (let cost = 0; this.next < this.needs.length; this.next++) {
      if (!this.covers(this.next)) continue;
      // A batch is one snapshot with one way of planning, and so of one source.
      const [first] = readings.values();
      if (first && this.sourceOf(first) !== this.sourceOf(this.needs[this.next]?.[0])) break;
      const named = (this.needs[this.next] ?? []).map((each) => [this.sources.keyOf(each), each] as const);
      for (const [name, { listed }] of named) {
        const { isImported } = this.sources.of(listed.id);
        if (!readings.has(name))
          cost += Math.max(this.sizeOf(listed), CATALOG_COST[isImported ? 'imported' : 'other']);
      }
      if (
        first &&
        cost > (this.sources.of(first.listed.id).hasSourceRows ? PLATFORM_BATCH_MESSAGES : BATCH_MESSAGES)
      )
        break;
      for (const [name, reading] of named) if (!readings.get(name)?.withFile) readings.set(name, reading);
      this.placed.add(this.next);
    }
    return [...readings.values()];
  }

  private async read(space: CopySpace): Promise<Batch> {
    const readings = this.nextReadings();
    const last = this.next - 1;
    if (readings.length === 0) return { last: this.needs.length, found: new Map(), files: new Map() };
    try {
      const { database } = this.sourceOf(readings[0]) as RowSource;
      return await this.reader.snapshot((snapshot) => this.readIn(snapshot, readings, last, space), database);
    } catch (error) {
      // The files are then streamed one at a time, so that the error names the catalog at fault.
      if (error instanceof pg.DatabaseError) return { last, found: new Map(), files: new Map() };
      throw error;
    } finally {
      for (const [revision, { until }] of this.kept) if (until <= last) this.kept.delete(revision);
    }
  }

  /** Takes two round trips, however many catalogs there are. */
  private async readIn(
    snapshot: Snapshot,
    readings: readonly Reading[],
    last: number,
    space: CopySpace,
  ): Promise<Batch> {
    const { sources } = this;
    const source = this.sourceOf(readings[0]) as RowSource;
    const found: Batch['found'] = new Map();
    const wanted: FoundCatalog[] = [];
    for (const catalog of await sources.find(snapshot, readings)) {
      const { row } = catalog;
      const kept = this.kept.get(row.revision);
      if (kept) found.set(sources.keyOf(catalog), { row, held: kept.held });
      // A catalog may have grown since it was listed.
      else if ((row.count ?? 0) <= WINDOW) wanted.push(catalog);
    }

    // A group's statement has no limit, so only catalogs that are known to be small may share one.
    const groupKey = (catalog: FoundCatalog): unknown =>
      (this.sizeOf(catalog.listed) < WINDOW && source.groupKey?.(catalog)) || catalog;
    const groups = [...groupBy(wanted, groupKey).values()] as [FoundCatalog, ...FoundCatalog[]][];
    const withFiles = [...new Set(readings.flatMap(({ listed, withFile }) => (withFile ? listed.id : [])))];
    const queries = [
      ...groups.map((group) => source.groupQuery(group)),
      ...withFiles.map((id) => smallFileQuery(source, id)),
    ];
    const copied = await snapshot.copyMany(queries, space, { byIndex: source.isImported });
    const files: Batch['files'] = new Map();
    for (const [n, [row]] of copied.slice(wanted.length).entries())
      if (row) files.set(withFiles[n] as string, row);
    for (const [n, catalog] of groups.flat().slice(0, copied.length).entries()) {
      const [{ row, listed }, key, held] = [catalog, sources.keyOf(catalog), new HeldRows(copied[n] ?? [])];
      if (row.revision !== null) {
        found.set(key, { row, held: this.keep(row.revision, held, this.lastUses.get(key) ?? 0, last) });
        continue;
      }
      const family = familyOf(listed);
      this.sizes.set(family, Math.max(held.count, this.sizes.get(family) ?? 0));
      if (held.count <= WINDOW) found.set(key, { row, held });
    }
    return { last, found, files };
  }

  /** Nothing is evicted to make room. Languages go through their sources in turn, so each would go before its next use. */
  private keep(revision: string, held: HeldRows, until: number, last: number): HeldRows {
    if (until <= last) return held;
    const all = [held, ...[...this.kept.values()].map((each) => each.held)];
    const messages = all.reduce((sum, { count }) => sum + count + CATALOG_COST.imported, 0);
    if (messages > KEPT_MESSAGES || all.reduce((sum, { bytes }) => sum + bytes, 0) > KEPT_BYTES) return held;
    const copy = held.copy();
    this.kept.set(revision, { held: copy, until });
    return copy;
  }
}
