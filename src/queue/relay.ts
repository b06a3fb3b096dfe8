import type { Queryable } from '../db/pool.js';
import type { Outages } from '../observe/outages.js';
import { LANES, listPending, type PendingRequest } from '../requests/pending.js';
import type { ExportQueue } from './export-queue.js';

/** Every so many sweeps, each request is added again whatever the counts suggest. */
const THOROUGH_EVERY = 15;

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
  private added = new Set<string>();
  private sweeps = 0;

  constructor(private readonly parts: RelayParts) {}

  /** A notification: `queued ID LANE PRIORITY` or `cancelled ID`. */
  async hear(payload: string): Promise<void> {
    const [what, id = '', laneName, priority] = payload.split(' ');
    const lane = LANES.find((name) => name === laneName);
    if (what === 'cancelled') this.parts.onGone(id);
    if (what === 'queued' && lane) await this.add([{ id, lane, priority: Number(priority) || 1, due: true }]);
  }

  async sweep(): Promise<void> {
    const { primary, queue, outages, running, onGone } = this.parts;
    // Both come before the list, so that what finishes or starts meanwhile is not taken for lost or gone.
    const wasRunning = running();
    const jobs = await outages.watch('queue', () => queue.size()).catch(() => null);
    const pending = await outages.watch('primary', () => listPending(primary));
    const ids = new Set(pending.map(({ id }) => id));
    for (const id of wasRunning) if (!ids.has(id)) onGone(id);
    if (jobs === null) return;

    // Adding a long backlog again on every sweep would take more time than the exports.
    const due = pending.filter((request) => request.due);
    this.added = new Set(due.map(({ id }) => id).filter((id) => this.added.has(id)));
    const thorough = jobs < this.added.size || ++this.sweeps % THOROUGH_EVERY === 0;
    await this.add(thorough ? due : due.filter(({ id }) => !this.added.has(id)));
  }

  private async add(requests: readonly PendingRequest[]): Promise<void> {
    if (requests.length === 0) return;
    await this.parts.outages.watch('queue', () => this.parts.queue.add(requests));
    for (const { id } of requests) this.added.add(id);
  }
}
