import { Counter, collectDefaultMetrics, Gauge, Histogram, type Metric, Registry } from 'prom-client';
import type { EventName } from '../../log/events.js';
import type { Fields } from '../../log/log.js';
import type { Service } from '../../support/errors.js';
import type { SourceState } from '../source-watch.js';
import type { SiteFigures } from './site-figures.js';

const SERVICES: readonly Service[] = ['primary', 'replica', 'queue', 'storage', 'mail', 'spool'];

/** The label of each step, as `report` names it, and its field in the log. */
const STEPS = {
  queue: 'queueMs',
  replicaWait: 'replicaWaitMs',
  build: 'buildMs',
  upload: 'uploadMs',
  total: 'totalMs',
};

export interface WorkerState {
  live: boolean;
  running: number;
  down: readonly Service[];
  sources: readonly SourceState[];
}

let processRegistry: Registry | undefined;

/** The observers behind Node's default metrics cannot be stopped, so a process gets one set however many workers it starts. */
function processMetrics(): Metric[] {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry });
  }
  const registry = processRegistry;
  return registry.getMetricsAsArray().flatMap(({ name }) => registry.getSingleMetric(name) ?? []);
}

/** A worker's Prometheus metrics. Names and labels are public, and no label holds a user's text. */
export class Metrics {
  readonly registry = new Registry();
  private readonly counted = new Map<string, () => void>();

  private readonly steps = this.histogram(
    'step_duration_seconds',
    'How long each step of an ended export took.',
    ['step'],
    [0.01, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120, 300, 900, 3600],
  );
  private readonly transactions = this.histogram(
    'primary_transaction_seconds',
    "How long each of this worker's transactions on the primary took.",
    [],
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 5, 30],
  );
  private readonly exports = this.counter('exports_total', 'Exports that this worker ended.', ['outcome']);
  private readonly reused = this.counter('reused_exports_total', 'Those that needed no build.', []);
  private readonly retries = this.counter(
    'retries_total',
    'Attempts that began after an error or a crash.',
    [],
  );
  private readonly notices = this.counter('notices_total', 'Mail and webhooks, by how a try went.', [
    'channel',
    'outcome',
  ]);
  private readonly errors = this.counter(
    'worker_errors_total',
    'Unexpected errors in background duties.',
    [],
  );
  private readonly live = this.gauge('live', '1 while /healthz passes.', []);
  private readonly running = this.gauge('running_exports', 'Exports that this worker is running.', []);
  private readonly up = this.gauge('service_up', '0 from a failed call to a service until one works.', [
    'service',
  ]);
  private readonly site = {
    paused: this.gauge('paused', '1 while the site is paused.', []),
    backlog: this.gauge('backlog', "The site's unfinished requests.", ['state']),
    backlogAge: this.gauge('backlog_oldest_seconds', 'The age of the oldest of them.', []),
    outbox: this.gauge('outbox', "The site's unsent mail and webhooks.", ['channel']),
    outboxAge: this.gauge('outbox_oldest_seconds', 'The age of the oldest of them.', ['channel']),
    blockedMail: this.gauge(
      'mail_blocked',
      'Unsent mail that the server refuses, though not for its address.',
      [],
    ),
    undeleted: this.gauge('undeleted_archives', 'Expired archives that the store would not delete.', []),
    sourceUp: this.gauge('source_up', "1 if a separate source could be read at this worker's last look.", [
      'source',
    ]),
    sourceListAge: this.gauge(
      'source_list_age_seconds',
      'How long ago this worker last listed its projects.',
      ['source'],
    ),
    replicaUp: this.gauge('replica_up', '1 if a replica answered this scrape.', ['replica']),
    lagBytes: this.gauge('replica_lag_bytes', 'How much of the log a replica has yet to replay.', [
      'replica',
    ]),
    lagSeconds: this.gauge(
      'replica_lag_seconds',
      "The age of a replica's last commit, or 0 when it has caught up.",
      ['replica'],
    ),
  };

  constructor() {
    for (const metric of processMetrics()) this.registry.registerMetric(metric);
    // These gauges are named like counters, which promtool refuses. Each is the sum of another that stays.
    for (const kind of ['handles', 'requests', 'resources'])
      this.registry.removeSingleMetric(`nodejs_active_${kind}_total`);
    for (const step of Object.keys(STEPS)) this.steps.zero({ step });
    this.count('export.finished', this.exports, { outcome: 'done' });
    this.count('export.failed', this.exports, { outcome: 'failed' });
    this.count('worker.error', this.errors, {});
    for (const channel of ['mail', 'webhook'] as const) {
      for (const outcome of ['sent', 'deferred', 'failed'] as const) {
        this.count(`${channel}.${outcome}`, this.notices, { channel, outcome });
      }
    }
  }

  recordEvent(event: EventName, fields: Fields): void {
    this.counted.get(event)?.();
    if (event === 'export.claimed' && Number(fields.attempt) > 1) this.retries.inc();
    if (event === 'export.finished' && fields.reused) this.reused.inc();
    if (event !== 'export.finished' && event !== 'export.failed') return;
    for (const [step, field] of Object.entries(STEPS)) {
      const ms = fields[field];
      if (typeof ms === 'number') this.steps.observe({ step }, ms / 1000);
    }
  }

  recordTransaction(ms: number): void {
    this.transactions.observe(ms / 1000);
  }

  /** A figure that could not be read is left out, since an old value would hide the trouble. */
  render({ live, running, down, sources }: WorkerState, { backlog, replicas }: SiteFigures): Promise<string> {
    const { site } = this;
    this.live.set(Number(live));
    this.running.set(running);
    for (const service of SERVICES) this.up.set({ service }, Number(!down.includes(service)));
    for (const gauge of Object.values(site)) {
      gauge.reset();
      // Resetting leaves a gauge that has no labels at 0.
      gauge.remove({});
    }
    if (backlog) {
      site.paused.set(Number(backlog.paused));
      for (const state of ['queued', 'building'] as const) site.backlog.set({ state }, backlog[state]);
      site.backlogAge.set(backlog.oldestSeconds);
      site.blockedMail.set(backlog.blockedMail);
      site.undeleted.set(backlog.undeletedArchives);
      for (const [channel, unsent] of Object.entries({ mail: backlog.mail, webhook: backlog.webhooks })) {
        site.outbox.set({ channel }, unsent.count);
        site.outboxAge.set({ channel }, unsent.oldestSeconds);
      }
    }
    for (const { name: source, isUp, listAgeSeconds } of sources) {
      site.sourceUp.set({ source }, Number(isUp));
      site.sourceListAge.set({ source }, listAgeSeconds);
    }
    for (const { address: replica, up, lag } of replicas) {
      site.replicaUp.set({ replica }, Number(up));
      if (lag && lag.lagBytes !== null) site.lagBytes.set({ replica }, lag.lagBytes);
      if (lag && lag.lagSeconds !== null) site.lagSeconds.set({ replica }, lag.lagSeconds);
    }
    return this.registry.metrics();
  }

  /** The series starts at 0, or `increase` would miss its first event. */
  private count(event: EventName, counter: Counter, labels: Record<string, string>): void {
    counter.inc(labels, 0);
    this.counted.set(event, () => counter.inc(labels));
  }

  private counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name: `l10n_export_${name}`, help, labelNames, registers: [this.registry] });
  }

  private gauge(name: string, help: string, labelNames: string[]): Gauge {
    return new Gauge({ name: `l10n_export_${name}`, help, labelNames, registers: [this.registry] });
  }

  private histogram(name: string, help: string, labelNames: string[], buckets: number[]): Histogram {
    return new Histogram({
      name: `l10n_export_${name}`,
      help,
      labelNames,
      buckets,
      registers: [this.registry],
    });
  }
}
