import { AsyncResource } from 'node:async_hooks';
import type { ReplicaReader } from './replicas.js';
import type { Snapshot } from './snapshot.js';
import type { SourceDatabase } from './source-databases.js';

/** Small reads share a snapshot until it is this old. */
const SHARED_FOR_MS = 50;
/** How long a snapshot stays open for a further read. */
const IDLE_MS = 10;

interface Read {
  /** Resolves to the function that gives the caller its answer. */
  run(snapshot: Snapshot): Promise<() => void>;
  fail(error: unknown): void;
}

/**
 * Lets reads that closely follow one another use one snapshot. Opening one and proving it fresh costs more than
 * all the reading of a small export, which would otherwise do that for its wait, its plan and its file.
 */
export class SharedSnapshots implements ReplicaReader {
  /** While a snapshot is idle, this gives it the next read, or closes it when given `null`. */
  private handOver: ((read: Read | null) => void) | null = null;
  /** The end of the last snapshot that has had its last read. */
  private closed: Promise<void> = Promise.resolve();
  /** Each separate source has snapshots of its own to share. */
  private readonly ofSources = new Map<string, SharedSnapshots>();

  constructor(private readonly reader: ReplicaReader) {}

  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>, database?: SourceDatabase): Promise<T> {
    if (database) return this.ofSource(database).snapshot(read);
    return new Promise((resolve, fail) => {
      // Each read goes by the policy of its own caller.
      const caller = new AsyncResource('read');
      const run: Read['run'] = async (snapshot) => {
        const value = await caller.runInAsyncScope(read, null, snapshot);
        return () => resolve(value);
      };
      if (this.handOver) this.handOver({ run, fail });
      else this.open({ run, fail });
    });
  }

  /** Ends an idle snapshot at once, for a caller that will read nothing for now. */
  release(): void {
    this.handOver?.(null);
    for (const shared of this.ofSources.values()) shared.release();
  }

  /** Releases the snapshot, and waits until its connection is free. */
  async close(): Promise<void> {
    this.release();
    await Promise.all([this, ...this.ofSources.values()].map(({ closed }) => closed));
  }

  private ofSource(database: SourceDatabase): SharedSnapshots {
    const key = `${database.name} ${database.replicaEnv} ${database.primaryEnv}`;
    const shared =
      this.ofSources.get(key) ??
      new SharedSnapshots({ snapshot: (read) => this.reader.snapshot(read, database) });
    this.ofSources.set(key, shared);
    return shared;
  }

  /** When the snapshot is lost, the reader may call again, and the read in hand is the one that is repeated. */
  private open(first: Read): void {
    let inHand: Read | null = first;
    const closing = (): null => {
      this.closed = ended;
      return null;
    };
    const serve = async (snapshot: Snapshot): Promise<void> => {
      const until = performance.now() + SHARED_FOR_MS;
      while (inHand) {
        const answer: () => void = await inHand.run(snapshot);
        const next: Promise<Read | null> | null =
          performance.now() < until && !this.handOver ? this.next(closing) : closing();
        answer();
        inHand = await next;
      }
    };
    // A caller has its answer before its snapshot has closed. Not waiting for that would take a further connection.
    const ended: Promise<void> = this.closed
      .then(() => this.reader.snapshot(serve))
      .catch((error: unknown) => inHand?.fail(error));
  }

  private next(closing: () => null): Promise<Read | null> {
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.release(), IDLE_MS);
      this.handOver = (read): void => {
        clearTimeout(timer);
        this.handOver = null;
        resolve(read ?? closing());
      };
    });
  }
}
