import pg from 'pg';
import { type ConnectionOptions, connectionConfig, type Queryable, socketOf, timeoutMs } from '../db/pool.js';
import { listPending, type PendingRequest } from '../exporting/pending.js';
import { listPendingImports } from '../importing/claim.js';
import type { Outages } from '../log/outages.js';
import type { UnavailableError } from '../support/errors.js';
import type { ExportQueue } from './export-queue.js';
import { jobId, LANES, type PendingJob } from './lanes.js';

/** Once in this many sweeps, every request is added again, whatever the counts suggest. */
const FULL_SWEEP_EVERY = 15;
/** When this many sweeps in a row find jobs missing, orphaned jobs may be blocking their ids. */
const REMOVE_ORPHANS_AFTER = 3;

type Pending = Omit<PendingRequest, 'lane'> & PendingJob;

async function listAllPending(primary: Queryable): Promise<Pending[]> {
  const imports = await listPendingImports(primary);
  return [
    ...(await listPending(primary)),
    ...imports.map((each) => ({ ...each, lane: 'import' as const, priority: 1 })),
  ];
}

export interface RelayParts {
  primary: Queryable;
  queue: ExportQueue;
  outages: Outages;
  /** The ids of the jobs that this process is working on. */
  running(): string[];
  onGone(jobId: string): void;
}

/** Keeps a job in the queue for each request that is due. Every worker runs one, without coordination. */
export class Relay {
  /** Each job that we have added, with its request's `runAfter` at the time. */
  private added = new Map<string, string>();
  private sweeps = 0;
  private sweepsMissingJobs = 0;

  constructor(private readonly parts: RelayParts) {}

  /** The payload is `queued ID LANE PRIORITY` or `cancelled ID`. */
  async onNotification(payload: string): Promise<void> {
    const [what, id = '', laneName, priority] = payload.split(' ');
    const lane = LANES.find((name) => name === laneName);
    if (what === 'cancelled') this.parts.onGone(jobId({ id }));
    if (what !== 'queued' || !lane) return;
    await this.add([{ id, lane, priority: Number(priority) || 1, due: true, runAfter: '-infinity' }]);
  }

  async sweep(): Promise<void> {
    const { primary, queue, outages, running, onGone } = this.parts;
    // These two are read before the pending requests, so that what finishes or starts meanwhile is not taken for lost or gone.
    const wasRunning = running();
    const jobs = await queue.size().catch((error: UnavailableError) => outages.failed(error));
    const pending = await outages.watch('primary', () => listAllPending(primary));
    const ids = new Set(pending.map(jobId));
    for (const id of wasRunning) if (!ids.has(id)) onGone(id);
    if (jobs === undefined) return;

    // Adding a long backlog again on every sweep would take more time than the exports.
    const due = pending.filter((request) => request.due);
    const known = due.filter((request) => this.added.get(jobId(request)) === request.runAfter);
    this.added = new Map(known.map((request) => [jobId(request), request.runAfter]));
    this.sweepsMissingJobs = jobs < this.added.size ? this.sweepsMissingJobs + 1 : 0;
    if (this.sweepsMissingJobs > 0 && this.sweepsMissingJobs % REMOVE_ORPHANS_AFTER === 0)
      await queue.removeOrphanedJobs(known);
    const isFullSweep = this.sweepsMissingJobs > 0 || ++this.sweeps % FULL_SWEEP_EVERY === 0;
    await this.add(isFullSweep ? due : due.filter((request) => !this.added.has(jobId(request))));
    // The queue counts as working only after adding, since a queue that is full or read-only still gives its size.
    outages.worked('queue');
  }

  private async add(requests: readonly Pending[]): Promise<void> {
    if (requests.length === 0) return;
    await this.parts.outages.watch('queue', () => this.parts.queue.add(requests));
    for (const request of requests) this.added.set(jobId(request), request.runAfter);
  }
}

/**
 * Listens for the primary's notifications, which only save waiting for the next sweep. So a lost connection
 * is no error, and neither is PgBouncer, which lets us listen and never passes one on.
 */
export class Listener {
  private client: pg.Client | null = null;

  constructor(
    private readonly url: string,
    private readonly options: ConnectionOptions,
    private readonly onPayload: (payload: string) => void,
  ) {}

  /** Connects unless already connected. */
  async ensureConnected(): Promise<void> {
    if (this.client) return;
    const client = new pg.Client({
      ...connectionConfig(this.url, this.options),
      query_timeout: timeoutMs(this.options),
    });
    const drop = (): void => {
      if (this.client === client) this.client = null;
      socketOf(client).destroy();
    };
    this.client = client;
    client.on('error', drop).on('end', drop);
    client.on('notification', ({ payload }) => this.onPayload(payload ?? ''));
    await client
      .connect()
      .then(() => client.query('LISTEN l10n_export'))
      .catch(drop);
  }

  async close(): Promise<void> {
    await this.client?.end();
  }
}
