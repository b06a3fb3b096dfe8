import { createHash } from 'node:crypto';
import type { ReplicaReader } from '../db/replicas.js';
import type { ExportSpec } from '../options/export-options.js';
import { importedStates } from '../sources/catalog-state.js';
import { NO_FILTER } from '../sources/messages-query.js';
import { type Opener, withCatalogs } from '../sources/open-catalog.js';
import { ReadAhead } from '../sources/read-ahead.js';
import { viewsOf } from '../sources/read-source.js';
import { type Reading, readingName } from '../sources/reading.js';
import { involvedIn } from './open-catalogs.js';
import type { Plan } from './plan.js';

/** The state of every catalog that a plan reads: as the replica has them now, or as a build found them. */
export class Contents {
  private readonly readings = new Map<string, Reading>();
  private readonly states = new Map<string, string>();
  private isCertain = true;

  constructor(
    private readonly program: string,
    private readonly plan: Plan,
    private readonly spec: ExportSpec,
  ) {
    const { entries, format, views } = plan;
    for (const { catalog } of entries) {
      for (const each of involvedIn({ catalog, format, spec }))
        this.readings.set(readingName(views, each), each);
    }
  }

  /** Without building, in short snapshots. */
  async read(reader: ReplicaReader): Promise<void> {
    const { views } = this.plan;
    const all = [...this.readings.values()];
    const isImported = ({ listed }: Reading): boolean => viewsOf(views, listed.id).imported;
    const imported = all.filter(isImported);
    if (imported.length > 0) {
      const ids = imported.map(({ listed }) => listed.id);
      const states = await reader.snapshot((snapshot) => importedStates(snapshot, ids));
      for (const each of imported) this.note(each, states.get(each.listed.id) ?? null);
    }

    const others = all.filter((each) => !isImported(each));
    const ahead = new ReadAhead(
      reader,
      views,
      others.map((each) => [each]),
    );
    try {
      for (const [n, { listed, filter }] of others.entries()) {
        if (!this.isCertain) break;
        const look = (open: Opener): Promise<unknown> => this.watch(open)(listed, filter);
        const held = await ahead.take(n);
        await (held ? look(held) : reader.snapshot((snapshot) => withCatalogs(snapshot, views, [], look)));
      }
    } finally {
      await ahead.close();
    }
  }

  /**
   * For a build. Each state comes from the snapshot in which the catalog is read. Looking before and after would
   * miss an edit that was taken back, or a replica that is behind another.
   */
  watch(open: Opener): Opener {
    return async (listed, filter = NO_FILTER) => {
      const opened = await open(listed, filter);
      if (this.isCertain) this.note({ listed, filter }, opened && (await opened.state()));
      return opened;
    };
  }

  /** The content key. `null` unless each catalog was found, and always in the same state. */
  key(): string | null {
    const states = [...this.readings.keys()].map((name) => this.states.get(name));
    if (!this.isCertain || states.includes(undefined)) return null;
    const options = Object.entries(this.spec).sort(([a], [b]) => (a < b ? -1 : 1));
    const hash = createHash('sha256').update(JSON.stringify([this.program, options]));
    for (const entry of this.plan.entries) hash.update(JSON.stringify(entry));
    return hash.update(JSON.stringify(states)).digest('hex');
  }

  private note(reading: Reading, state: string | null): void {
    const name = readingName(this.plan.views, reading);
    if (state === null || state !== (this.states.get(name) ?? state)) this.isCertain = false;
    else this.states.set(name, state);
  }
}
