import { PoolClosedError, type Queryable } from '../db/pool.js';
import { type SourceDatabases, SourceUnavailableError } from '../db/source-databases.js';
import { SourceReader } from '../db/source-reader.js';
import type { Log } from '../log/log.js';
import { REMINDER_MS } from '../log/outages.js';
import { redact } from '../log/redact.js';
import { statementsOnSource } from '../sources/separate/connect.js';
import { changedProjects, recordProjects } from '../sources/separate/copy-projects.js';
import { OpenedSource } from '../sources/separate/open.js';
import { readDigests, readSeparateSources, type SeparateSource } from '../sources/separate/records.js';
import { errorMessage, UnavailableError } from '../support/errors.js';

/** After listing a source, a worker leaves it alone for this many times as long as that took. */
const REST_FACTOR = 20;

export interface SourceState {
  name: string;
  /** Whether its replica could be read at the last look. */
  isUp: boolean;
  /** Seconds since this worker last copied its list of projects, or else since it first saw the source. */
  listAgeSeconds: number;
}

interface Watched {
  version: string;
  isUp: boolean | null;
  isBusy: boolean;
  listedAt: number;
  listAfter: number;
  loggedAt: number;
}

/** A worker's duty towards separate sources: it notes which are up, and keeps the copy of their lists of projects fresh. */
export class SourceWatch {
  private readonly watched = new Map<string, Watched>();

  constructor(
    private readonly primary: Queryable,
    private readonly databases: SourceDatabases,
    private readonly log: Log,
  ) {}

  /** Starts a look at each source, and waits for none, so that one which hangs holds up nothing else. */
  async round(): Promise<void> {
    const sources = await readSeparateSources(this.primary);
    for (const [name, { version }] of this.watched)
      if (!sources.some((source) => source.version === version)) this.watched.delete(name);
    for (const source of sources) {
      const { name, version } = source;
      const state = this.watched.get(name) ?? {
        version,
        isUp: null,
        isBusy: false,
        listedAt: performance.now(),
        listAfter: 0,
        loggedAt: 0,
      };
      this.watched.set(name, state);
      if (state.isBusy) continue;
      state.isBusy = true;
      void this.look(source, state)
        .then(
          () => this.noteUp(name, state),
          (error: unknown) => this.noteDown(name, state, error),
        )
        .finally(() => {
          state.isBusy = false;
        });
    }
  }

  states(): SourceState[] {
    return [...this.watched].flatMap(([name, { isUp, listedAt }]) =>
      isUp === null ? [] : { name, isUp, listAgeSeconds: (performance.now() - listedAt) / 1000 },
    );
  }

  private async look(source: SeparateSource, state: Watched): Promise<void> {
    // Only an export asks the source's primary anything.
    await new SourceReader(this.databases).reach({ ...source, primaryEnv: null });
    const started = performance.now();
    if (started < state.listAfter) return;
    const opened = await OpenedSource.open(statementsOnSource(this.databases, source), this.primary, source);
    for await (const list of changedProjects(opened, await readDigests(this.primary, source)))
      await recordProjects(this.primary, source.version, list);
    state.listedAt = performance.now();
    state.listAfter = state.listedAt + REST_FACTOR * (state.listedAt - started);
  }

  private noteUp(source: string, state: Watched): void {
    if (state.isUp === false) this.log.event('source.up', `The source ${source} is back.`, { source });
    state.isUp = true;
  }

  private noteDown(source: string, state: Watched, thrown: unknown): void {
    // Our own primary's outage is told of elsewhere, and says nothing of the source.
    if (
      thrown instanceof PoolClosedError ||
      (thrown instanceof UnavailableError && thrown.service !== 'source')
    )
      return;
    if (thrown instanceof SourceUnavailableError && thrown.isCancelledRead) return;
    if (state.isUp === false && performance.now() - state.loggedAt < REMINDER_MS) return;
    state.isUp = false;
    state.loggedAt = performance.now();
    const error = redact(errorMessage(thrown));
    this.log.event('source.down', error, { source, error });
  }
}
