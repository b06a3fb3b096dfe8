import { contentKeyOf } from '../archive/content-key.js';
import { Freshness } from '../db/freshness.js';
import type { Queryable } from '../db/pool.js';
import { ReplicaBehindError } from '../db/replica-checks.js';
import type { ReplicaReader, Replicas } from '../db/replicas.js';
import { readSite } from '../db/site.js';
import { SourceReader } from '../db/source-reader.js';
import type { ExportSpec } from '../options/export-options.js';
import { sourcesOf } from '../sources/separate/records.js';
import { UnavailableError, UserError } from '../support/errors.js';
import { unlessAborted } from '../support/time.js';
import type { PollToken } from './saved-polls.js';

type Key = string | null;

/** The read of one spec's key that is under way, and the one that follows it for callers who have come since. */
interface Reads {
  current: Promise<Key>;
  next?: Promise<Key>;
  /** The token that was asked for last. Every caller who is waiting had come by then, so it serves them all. */
  fresh: PollToken;
}

/** A poll waits only briefly, so it does not ask the primary why a replica is behind. A worker would. */
class PollFreshness extends Freshness {
  override async assertReachable(): Promise<void> {}

  override async lagOf(): Promise<{ lagSeconds: number }> {
    return { lagSeconds: 1 };
  }
}

/** Tells what a spec's content key is now. However many ask about one spec, the replica is read once at a time. */
export class ContentKeyReader {
  private readonly reads = new Map<string, Reads>();
  private siteId: string | undefined;

  /** A caller may have to wait for two reads of `limitMs` each. */
  constructor(
    private readonly primary: Queryable,
    private readonly replicas: Replicas,
    private readonly limitMs: number,
  ) {}

  /** The key of a state that holds every edit committed before the token was asked for. `null` if only building would tell. */
  keyOf(spec: ExportSpec, fresh: PollToken): Promise<Key> {
    const name = JSON.stringify(spec);
    const start = (token: PollToken): Promise<Key> => {
      const started: Reads = { current: this.read(spec, token), fresh: token };
      const end = (): void => {
        if (!started.next) this.reads.delete(name);
      };
      this.reads.set(name, started);
      started.current.then(end, end);
      return started.current;
    };
    const reads = this.reads.get(name);
    if (!reads) return start(fresh);
    // The read that is under way began before this call, and may have missed an edit.
    if (!reads.next || fresh.askedAt > reads.fresh.askedAt) reads.fresh = fresh;
    const follow = (): Promise<Key> => start(reads.fresh);
    reads.next ??= reads.current.then(follow, follow);
    return reads.next;
  }

  private async read(spec: ExportSpec, point: PollToken): Promise<Key> {
    const { primary, replicas } = this;
    this.siteId ??= (await readSite(primary)).id;
    const freshness = new PollFreshness(this.siteId, point, primary);
    const signal = AbortSignal.timeout(Math.ceil(this.limitMs));
    try {
      const sources = new SourceReader(replicas.sources, signal);
      const reader: ReplicaReader = {
        snapshot: (read, database) =>
          database
            ? sources.snapshot(database, read)
            : replicas.snapshot(freshness, signal, read).catch((error: unknown) => {
                // Waiting on, until the time is up, may spare a build.
                if (!(error instanceof ReplicaBehindError) || signal.aborted) throw error;
                return reader.snapshot(read);
              }),
      };
      // The wait may have questions for a primary, which cannot be asked while the key is being read.
      const asked = await unlessAborted(
        reader.snapshot((snapshot) => sourcesOf(snapshot, spec.projects)),
        signal,
      );
      for (const { source } of asked) await unlessAborted(sources.reach(source), signal);
      const key = freshness.watchDuring(() => contentKeyOf(reader, spec));
      return await unlessAborted(key, signal);
    } catch (error) {
      // A worker can wait for the replica, and says what is wrong with the selection.
      if (signal.aborted || error instanceof UnavailableError || error instanceof UserError) return null;
      throw error;
    }
  }
}
