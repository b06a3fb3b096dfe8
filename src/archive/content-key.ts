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

/** The state of every catalog that a plan reads: as the replica has them now, or as a build found them. */
export class CatalogStates {
  private readonly readings = new Map<string, Reading>();
  private readonly states = new Map<string, string>();
  private isCertain = true;

  constructor(
    private readonly program: string,
    private readonly plan: Plan,
    private readonly spec: ExportSpec,
  ) {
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
      others.map((each) => [each]),
    );
    try {
      for (const [n, { listed, filter }] of others.entries()) {
        if (!this.isCertain) break;
        const look = (open: Opener): Promise<unknown> => this.watch(open)(listed, filter);
        const held = await ahead.take(n);
        await (held
          ? look(held)
          : reader.snapshot(
              (snapshot) => withCatalogs(snapshot, sources, [], look),
              sources.of(listed.id).database,
            ));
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
      if (this.isCertain) this.note({ listed, filter }, opened && (await opened.state()));
      return opened;
    };
  }

  /** The content key, which is `null` unless each catalog was found, and always in the same state. */
  key(): string | null {
    const states = [...this.readings.keys()].map((name) => this.states.get(name));
    if (!this.isCertain || states.includes(undefined)) return null;
    const options = Object.entries(this.spec).sort(([a], [b]) => (a < b ? -1 : 1));
    const hash = createHash('sha256').update(JSON.stringify([this.program, options]));
    for (const entry of this.plan.entries) hash.update(JSON.stringify(entry));
    return hash.update(JSON.stringify(states)).digest('hex');
  }

  private note(reading: Reading, state: string | null): void {
    const name = this.plan.sources.keyOf(reading);
    if (state === null || state !== (this.states.get(name) ?? state)) this.isCertain = false;
    else this.states.set(name, state);
  }
}

/**
 * The key equals `export_result.content_key` if exporting `spec` now would give that result's bytes and warnings again.
 * It is `null` where only building would tell. Throws `UserError` when the spec selects nothing any more.
 */
export function contentKeyOf(reader: ReplicaReader, spec: ExportSpec): Promise<string | null> {
  return withPolicy('replica-only', async () => {
    const catalogStates = new CatalogStates(PROGRAM_IDENTITY, await planExport(reader, spec), spec);
    // A build names the catalog at fault, or skips it.
    await catalogStates.read(reader).catch((error: unknown) => {
      if (!isBroken(error)) throw error;
    });
    return catalogStates.key();
  });
}
