import type { RequestListener } from 'node:http';
import { assertSchemaUsable } from '../src/db/migrate.js';
import type { Log } from '../src/log/log.js';
import { guardedBoard } from '../src/operations/monitor/board.js';
import { hasUntakenWork, Liveness, watchStorageCalls } from '../src/operations/monitor/liveness.js';
import { Metrics } from '../src/operations/monitor/metrics.js';
import { serveMonitor } from '../src/operations/monitor/server.js';
import { type SiteFigures, siteFigureReader } from '../src/operations/monitor/site-figures.js';
import { ReplicaProbe } from '../src/operations/replica-lag.js';
import { errorMessage, UserError } from '../src/support/errors.js';
import { Loop } from '../src/support/loop.js';
import type { Connections } from './connections.js';
import type { ExportWorker } from './export-worker.js';
import type { WorkerSettings } from './worker-settings.js';

/** Wires a worker to its liveness, readiness, metrics and Bull Board. */
export class WorkerMonitor {
  private readonly metrics = new Metrics();
  private worker: ExportWorker | undefined;
  private liveness: Liveness | undefined;
  private board: RequestListener | undefined;
  private watch: Loop | undefined;
  private readonly open: { close(): Promise<void> }[] = [];
  private stopping = false;
  private stalled = false;
  private schemaProblem: string | undefined;

  constructor(
    private readonly settings: WorkerSettings,
    private readonly connections: Connections,
    private readonly log: Log,
  ) {
    connections.statementListeners.push((ms) => this.metrics.recordTransaction(ms));
    log.subscribe((event, fields) => {
      this.metrics.recordEvent(event, fields);
      if (event !== 'worker.stopping') return;
      this.stopping = true;
      void this.watch?.stop();
    });
  }

  async listen(host: string, wantedPort: number): Promise<void> {
    const { background, outages } = this.connections;
    const options = {
      role: 'monitor',
      timeoutSeconds: this.settings.DATABASE_TIMEOUT_SECONDS,
      signal: this.connections.signal,
    };
    const replicas = this.settings.REPLICA_DATABASE_URL.map((url) => new ReplicaProbe(url, options));
    const readFigures = siteFigureReader(background, replicas);
    const server = await serveMonitor(host, wantedPort, {
      liveness: () => this.stalls(),
      readiness: async () => this.reasonsNotReady(await readFigures()),
      metrics: async () => {
        const figures = await readFigures();
        const running = this.worker?.consumer.attempts().length ?? 0;
        const down = outages.current().map(({ service }) => service);
        return this.metrics.render(
          { live: this.stalls().length === 0, running, down, sources: this.worker?.sources.states() ?? [] },
          figures,
        );
      },
      board: () => this.board,
      onError: (error) => this.report(error),
    });
    this.open.push(server, ...replicas);
    const { port } = server;
    this.log.event('monitor.started', `Health checks and metrics are on ${host}, port ${port}.`, {
      host,
      port,
    });
  }

  attach(worker: ExportWorker): void {
    const { DATABASE_TIMEOUT_SECONDS, S3_TIMEOUT_SECONDS, LOCK_SECONDS, SWEEP_SECONDS, OPERATOR_TOKEN } =
      this.settings;
    // A sweep can meet a silent primary four times over, and a silent queue twice, before it gives up.
    const stallMs =
      10_000 + 4000 * Math.max(DATABASE_TIMEOUT_SECONDS, S3_TIMEOUT_SECONDS, LOCK_SECONDS, SWEEP_SECONDS);
    const liveness = new Liveness(
      {
        loops: worker.loops,
        attempts: () => worker.consumer.attempts(),
        lastJob: () => worker.consumer.lastActive,
        lastStorageCall: watchStorageCalls(this.connections.storage.client),
      },
      { stallMs, restMs: 5000 * SWEEP_SECONDS },
    );
    this.worker = worker;
    this.liveness = liveness;
    const report = (error: unknown): void => this.report(error);
    this.watch = new Loop('monitor', stallMs / 12, () => this.poll(worker, liveness), report);
    if (OPERATOR_TOKEN)
      this.board = guardedBoard(OPERATOR_TOKEN, () => Object.values(worker.queue.lanes), report);
  }

  async close(): Promise<void> {
    await Promise.all(this.open.splice(0).map((each) => each.close()));
  }

  /** Queries the servers on a timer, so that a health probe never has to wait for one. */
  private async poll({ queue }: ExportWorker, liveness: Liveness): Promise<void> {
    const { background, outages } = this.connections;
    this.stalls();
    const cutOff = outages.current().some(({ service }) => service === 'primary' || service === 'queue');
    liveness.noteUntakenWork(!cutOff && (await hasUntakenWork(background, queue).catch(() => false)));
    this.schemaProblem = await assertSchemaUsable(background).then(
      () => undefined,
      (error: unknown) => (error instanceof UserError ? error.message : this.schemaProblem),
    );
  }

  /** A stall is also logged, since only the log remains after the restart that a failed probe causes. */
  private stalls(): string[] {
    const problems = this.stopping ? [] : (this.liveness?.problems() ?? []);
    const error = problems.join(' ');
    if (error && !this.stalled) this.log.event('worker.stalled', error, { error });
    this.stalled = error !== '';
    return problems;
  }

  // The bucket, the spool and mail are left out. They are tried only when there is work, so an idle worker
  // could not tell that they are back.
  private reasonsNotReady({ backlog, replicas }: SiteFigures): string[] {
    const queueDown = this.connections.outages.current().some(({ service }) => service === 'queue');
    const reasonsNotReady = [
      !this.worker && 'The worker is starting.',
      this.stopping && 'The worker is stopping.',
      !backlog && 'The primary does not answer.',
      !replicas.some(({ up }) => up) && 'No replica answers.',
      queueDown && 'The queue does not answer.',
      this.schemaProblem,
      ...this.stalls(),
    ];
    return reasonsNotReady.filter((problem) => typeof problem === 'string');
  }

  private report(error: unknown): void {
    this.log.event('worker.error', `monitor: ${errorMessage(error)}`, {
      duty: 'monitor',
      error: errorMessage(error),
    });
  }
}
