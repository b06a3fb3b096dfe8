import { withTimeLimit } from '../support/time.js';
import type { SourcePoint } from './replica-checks.js';
import type { Snapshot } from './snapshot.js';
import { type SourceDatabase, type SourceDatabases, SourceUnavailableError } from './source-databases.js';

/** A source that takes longer to answer a first question counts as down until it does, so that it fills no worker. */
const ANSWER_MS = 3000;
const MOST_REMEMBERED = 10_000;

/** For each process's connections, the sources that have left a question unanswered for too long. */
const silent = new WeakMap<SourceDatabases, Set<string>>();
/** The point that each deferred request first waited for. With a new one each time, a steady lag would never end. */
const awaited = new Map<string, SourcePoint>();

/** Reads separate sources for one export, and only in snapshots that hold every edit made before `notePresent`. */
export class SourceReader {
  private readonly points = new Map<string | null, SourcePoint | null>([[null, null]]);

  constructor(
    private readonly databases: SourceDatabases,
    private readonly signal?: AbortSignal,
  ) {}

  /** Asks the source's primary its one question. */
  async notePresent(database: SourceDatabase): Promise<void> {
    this.points.set(database.primaryEnv, await this.databases.presentPoint(database));
  }

  /** Notes the present, and throws unless the replica soon shows it. `request` names one that may come again. */
  async reach(database: SourceDatabase, request?: string): Promise<void> {
    const { name, primaryEnv } = database;
    const unanswered = silent.get(this.databases) ?? new Set();
    silent.set(this.databases, unanswered);
    const noAnswer = new SourceUnavailableError(name, `no answer for ${ANSWER_MS / 1000} s`);
    if (unanswered.has(name)) throw noAnswer;

    const ask = async (): Promise<void> => {
      await this.notePresent(database);
      const key = `${name} ${request}`;
      const present = this.points.get(primaryEnv);
      if (present && request) {
        const point = earlierOf(present, awaited.get(key));
        if (awaited.size >= MOST_REMEMBERED) awaited.clear();
        awaited.set(key, point);
        this.points.set(primaryEnv, point);
      }
      await this.snapshot(database, async () => {});
      awaited.delete(key);
    };
    const asked = ask().finally(() => unanswered.delete(name));
    await withTimeLimit(ANSWER_MS, ({ signal }) => {
      signal.addEventListener('abort', () => unanswered.add(name));
      return asked;
    }).catch((error: unknown) => {
      throw unanswered.has(name) ? noAnswer : error;
    });
  }

  async snapshot<T>(database: SourceDatabase, read: (snapshot: Snapshot) => Promise<T>): Promise<T> {
    const point = this.points.get(database.primaryEnv);
    if (point === undefined)
      throw new SourceUnavailableError(database.name, 'it was connected anew during the export.');
    return this.databases.snapshot(database, point, this.signal, read);
  }
}

/** After a failover, the present may lie before what was asked earlier. */
function earlierOf(present: SourcePoint, before: SourcePoint | undefined): SourcePoint {
  const place = ({ lsn }: SourcePoint): string => lsn.replace(/\w+/g, (half) => half.padStart(8, '0'));
  return before?.system === present.system && place(before) < place(present) ? before : present;
}
