import type { Queryable } from '../db/pool.js';
import { LANES, listPending, type PendingRequest } from '../exporting/pending.js';
import type { Outages } from '../log/outages.js';
import type { UnavailableError } from '../support/errors.js';
import type { ExportQueue } from './export-queue.js';

/** Every so many sweeps, each request is added again whatever the counts suggest. */
const THOROUGH_EVERY = 15;
/** After so many sweeps in a row that found jobs missing, adding them again is evidently not enough. */
const MEND_AFTER = 3;

export interface RelayParts {
  primary: Queryable;
  queue: ExportQueue;
  outages: Outages;
  /** The requests that this process is working on. */
  running(): string[];
  onGone(id: string): void;
}

/** Keeps a job in the queue for each request that is due. Every worker runs one; they need not agree. */
export class Relay {
  /** Each request that we have given a job, with its `runAfter` at the time. */
  private added = new Map<string, string>();
  private sweeps = 0;
  private shortSweeps = 0;

  constructor(private readonly parts: RelayParts) {}

  /** A notification: `queued ID LANE PRIORITY` or `cancelled ID`. */
  async hear(payload: string): Promise<void> {
    const [what, id = '', laneName, priority] = payload.split(' ');
    const lane = LANES.find((name) => name === laneName);
    if (what === 'cancelled') this.parts.onGone(id);
    if (what !== 'queued' || !lane) return;
    await this.add([{ id, lane, priority: Number(priority) || 1, due: true, runAfter: '-infinity' }]);
  }

  async sweep(): Promise<void> {
    const { primary, queue, outages, running, onGone } = this.parts;
    // Both come before the list, so that what finishes or starts meanwhile is not taken for lost or gone.
    const wasRunning = running();
    const jobs = await queue.size().catch((error: UnavailableError) => outages.failed(error));
    const pending = await outages.watch('primary', () => listPending(primary));
    const ids = new Set(pending.map(({ id }) => id));
    for (const id of wasRunning) if (!ids.has(id)) onGone(id);
    if (jobs === undefined) return;

    // Adding a long backlog again on every sweep would take more time than the exports.
    const due = pending.filter((request) => request.due);
    const known = due.filter(({ id, runAfter }) => this.added.get(id) === runAfter);
    this.added = new Map(known.map(({ id, runAfter }) => [id, runAfter]));
    this.shortSweeps = jobs < this.added.size ? this.shortSweeps + 1 : 0;
    if (this.shortSweeps > 0 && this.shortSweeps % MEND_AFTER === 0) await queue.removeRemains(known);
    const thorough = this.shortSweeps > 0 || ++this.sweeps % THOROUGH_EVERY === 0;
    await this.add(thorough ? due : due.filter(({ id }) => !this.added.has(id)));
    // Only now, since a queue that is full or read-only still gives its size.
    outages.worked('queue');
  }

  private async add(requests: readonly PendingRequest[]): Promise<void> {
    if (requests.length === 0) return;
    await this.parts.outages.watch('queue', () => this.parts.queue.add(requests));
    for (const { id, runAfter } of requests) this.added.set(id, runAfter);
  }
}
