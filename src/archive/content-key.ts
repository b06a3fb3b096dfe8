import { createHash } from 'node:crypto';
import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';
import type { ExportSpec } from '../options/export-options.js';
import { NO_FILTER } from '../sources/messages-query.js';
import { type Opener, withCatalogs } from '../sources/open-catalog.js';
import { ReadAhead } from '../sources/read-ahead.js';
import type { Reading } from '../sources/row-source.js';
import { PROGRAM_IDENTITY } from '../support/program-identity.js';
import { isBroken } from './broken-catalog.js';
import { involvedIn } from './open-catalogs.js';
import { type Plan, planExport } from './plan.js';
import type { Entry } from './shared-files.js';

/** The state of every catalog that a plan reads: as the replica has them now, or as a build found them. */
export class CatalogStates {
  private readonly readings = new Map<string, Reading>();
  /** A state is `null` if the catalog is gone, too large to tell, or was met in two states. */
  private readonly states = new Map<string, string | null>();
  private readonly start: string;
  private isWorthNoting = true;

  /** Where only the key of the `whole` is wanted, one unknown state makes the others useless, and they are not read. */
  constructor(
    program: string,
    private readonly plan: Plan,
    private readonly spec: ExportSpec,
    private readonly wanted: 'whole' | 'parts' = 'whole',
  ) {
    this.start = JSON.stringify([program, Object.entries(spec).sort(([a], [b]) => (a < b ? -1 : 1))]);
    const { entries, format, sources } = plan;
    for (const { catalog } of entries) {
      for (const each of involvedIn({ catalog, format, spec })) this.readings.set(sources.keyOf(each), each);
    }
  }

  /** Reads the present states in short snapshots, without building. */
  async read(reader: ReplicaReader): Promise<void> {
    const { sources } = this.plan;
    const all = [...this.readings.values()];
    const isImported = ({ listed }: Reading): boolean => sources.of(listed.id).isImported;
    const imported = all.filter(isImported);
    if (imported.length > 0) {
      // An imported catalog's own row gives its state, so its messages need no reading.
      const found = await reader.snapshot((snapshot) => sources.find(snapshot, imported));
      for (const each of found) this.note(each, each.row.state);
    }

    const others = all.filter((each) => !isImported(each));
    const ahead = new ReadAhead(
      reader,
      sources,
      others.map(({ listed, filter }) => [{ listed, filter }]),
    );
    try {
      for (const [n, { listed, filter }] of others.entries()) {
        if (!this.isWorthNoting) break;
        const look = (open: Opener): Promise<unknown> => this.watch(open)(listed, filter);
        const held = await ahead.take(n);
        const looking = held
          ? look(held)
          : reader.snapshot(
              (snapshot) => withCatalogs(snapshot, sources, [], look),
              sources.of(listed.id).database,
            );
        // A build names the catalog at fault, or skips it.
        await looking.catch((error: unknown) => {
          if (!isBroken(error)) throw error;
          this.note({ listed, filter }, null);
        });
      }
    } finally {
      await ahead.close();
    }
  }

  /**
   * Notes each catalog's state from the snapshot in which a build reads it. Looking before and after would
   * miss an edit that was taken back, or a replica that is behind another.
   */
  watch(open: Opener): Opener {
    return async (listed, filter = NO_FILTER) => {
      const opened = await open(listed, filter);
      if (this.isWorthNoting) this.note({ listed, filter }, opened && (await opened.state()));
      return opened;
    };
  }

  /** The content key, which is `null` unless each catalog was found, and always in the same state. */
  key(): string | null {
    return this.keyOf(this.plan.entries);
  }

  /** The same for some of the plan's entries: it covers the program, the options and all that their files are made from. */
  keyOf(entries: readonly Entry[]): string | null {
    const { plan, spec } = this;
    const hash = createHash('sha256').update(this.start);
    for (const entry of entries) {
      const involved = involvedIn({ catalog: entry.catalog, format: plan.format, spec });
      const states = involved.map((each) => this.states.get(plan.sources.keyOf(each)) ?? null);
      if (states.includes(null)) return null;
      hash.update(JSON.stringify([entry, states]));
    }
    return hash.digest('hex');
  }

  private note(reading: Reading, state: string | null): void {
    const name = this.plan.sources.keyOf(reading);
    const isKnown = state !== null && (!this.states.has(name) || this.states.get(name) === state);
    this.states.set(name, isKnown ? state : null);
    if (!isKnown && this.wanted === 'whole') this.isWorthNoting = false;
  }
}

/**
 * The key equals `export_result.content_key` if exporting `spec` now would give that result's bytes and warnings again.
 * It is `null` where only building would tell. Throws `UserError` when the spec selects nothing any more.
 */
export function contentKeyOf(reader: ReplicaReader, spec: ExportSpec): Promise<string | null> {
  return withPolicy('replica-only', async () => {
    const catalogStates = new CatalogStates(PROGRAM_IDENTITY, await planExport(reader, spec), spec);
    await catalogStates.read(reader);
    return catalogStates.key();
  });
}
