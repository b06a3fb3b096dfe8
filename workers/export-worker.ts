import { readSite } from '../src/db/site.js';
import type { Dispatcher } from '../src/delivery/dispatcher.js';
import { deleteOldManifests } from '../src/delivery/manifest-upkeep.js';
import { logSetupWarnings } from '../src/delivery/setup-warnings.js';
import { clearAbandonedUploads, deleteExpiredArchives, pruneResults } from '../src/delivery/upkeep.js';
import type { Services } from '../src/exporting/attempt.js';
import { deleteOldUploads, retireImports } from '../src/importing/upkeep.js';
import type { Log } from '../src/log/log.js';
import { SourceWatch } from '../src/operations/source-watch.js';
import { Consumer } from '../src/queue/consumer.js';
import { ExportQueue } from '../src/queue/export-queue.js';
import { publishChanges } from '../src/queue/publisher.js';
import { Listener, Relay } from '../src/queue/relay.js';
import { Scheduler } from '../src/queue/schedules.js';
import { UnavailableError } from '../src/support/errors.js';
import { Loop } from '../src/support/loop.js';
import { clearSpoolNames } from '../src/support/spool.js';
import type { Connections } from './connections.js';
import { dutyErrorHandlers, type ErrorHandlerFor } from './duty-errors.js';
import { Notifier, retryRules } from './notifier.js';
import type { WorkerSettings } from './worker-settings.js';

/** Wires the parts of a running worker together: the consumer, the relay, schedules, the outbox and upkeep. */
export class ExportWorker {
  readonly queue: ExportQueue;
  readonly consumer: Consumer;
  readonly sources: SourceWatch;
  readonly dispatchers: Dispatcher[];
  /** Every background duty, the dispatchers' too. */
  readonly loops: Loop[];
  /** When a round for published exports last did anything, by `performance.now()`. */
  lastPublished = 0;
  private readonly listener: Listener;
  private readonly scheduler: Scheduler;
  private readonly stopping = new AbortController();
  private paused = false;
  private publishingRound = Promise.resolve(false);
  private readonly errorHandler: ErrorHandlerFor;

  constructor(
    readonly siteId: string,
    readonly connections: Connections,
    readonly settings: WorkerSettings,
    private readonly log: Log,
  ) {
    const { primary, background, replicas, storage, outages } = connections;
    const sweepMs = settings.SWEEP_SECONDS * 1000;
    const lockMs = settings.LOCK_SECONDS * 1000;
    this.errorHandler = dutyErrorHandlers(log, outages);

    const notifier = new Notifier(connections, settings, log, () => this.consumer.attempts());
    this.dispatchers = notifier.dispatchers;
    const services: Services = {
      siteId,
      primary,
      replicas,
      storage,
      log,
      outages,
      settings,
      rules: retryRules(settings),
      notify: (only) => notifier.notify(only),
      onClaim: (id, taken) => notifier.overdue.noteClaim(id, taken),
    };
    const concurrency = { small: settings.WORKER_CONCURRENCY, large: settings.WORKER_LARGE_CONCURRENCY };
    this.consumer = new Consumer(services, settings, {
      concurrency,
      lockMs,
      imports: { ...services, primary: connections.imports, spoolDir: settings.SPOOL_DIR },
      onError: this.errorHandler('export'),
    });

    this.queue = new ExportQueue(siteId, settings);
    // This closes the queue even when a stop runs out of time before it gets that far.
    connections.signal.addEventListener('abort', () => void this.queue.close(connections.signal));
    const relay = new Relay({
      primary: background,
      queue: this.queue,
      outages,
      running: () => this.consumer.jobIds(),
      onGone: (id) => this.consumer.interrupt(id, 'gone'),
    });
    const listening = {
      role: 'listener',
      timeoutSeconds: settings.DATABASE_TIMEOUT_SECONDS,
      signal: connections.signal,
    };
    const publishing = new Loop('publishing', sweepMs, () => this.publish(), this.errorHandler('publishing'));
    this.listener = new Listener(settings.DATABASE_URL, listening, (payload) => {
      if (payload === 'publish') publishing.wake();
      else relay.onNotification(payload).catch(this.errorHandler('relay'));
    });
    const sweep = async (): Promise<void> => {
      await this.listener.ensureConnected();
      await relay.sweep();
      await this.logPauseChange();
    };

    this.scheduler = new Scheduler(background, log, this.errorHandler('schedules'));
    this.sources = new SourceWatch(background, replicas.sources, log);
    this.loops = [
      new Loop('relay', sweepMs, sweep, this.errorHandler('relay')),
      new Loop('upkeep', 5 * sweepMs, () => this.upkeep(), this.errorHandler('upkeep')),
      new Loop('schedules', sweepMs, () => this.scheduler.fireDue(), this.errorHandler('schedules')),
      new Loop('sources', sweepMs, () => this.sources.round(), this.errorHandler('sources')),
      publishing,
      notifier.overdueLoop,
      ...this.dispatchers.map(({ loop }) => loop),
    ];
    void logSetupWarnings(storage, settings, log, this.stopping.signal);
  }

  get busy(): boolean {
    return this.consumer.jobIds().length > 0 || this.dispatchers.some(({ busy }) => busy);
  }

  /** Queues the scheduled runs that are due. Returns false if the primary was away. */
  async fireSchedules(): Promise<boolean> {
    try {
      await this.scheduler.fireDue();
      return true;
    } catch (error) {
      this.errorHandler('schedules')(error);
      return !(error instanceof UnavailableError);
    }
  }

  /** Does one round for published exports, after any that is under way. Returns whether there was anything to do. */
  publish(): Promise<boolean> {
    const { background, storage } = this.connections;
    this.publishingRound = this.publishingRound.then(async () => {
      const hasWorked = await publishChanges(background, storage, this.log).catch(
        this.errorHandler('publishing'),
      );
      if (hasWorked) this.lastPublished = performance.now();
      return hasWorked === true;
    });
    return this.publishingRound;
  }

  /** Runs one batch of each duty. Returns whether any has more to do. */
  async upkeep(): Promise<boolean> {
    const { background, storage, outages } = this.connections;
    await clearSpoolNames(this.settings.SPOOL_DIR);
    const duties = {
      'old results': () => pruneResults(background, this.settings.RESULT_DAYS),
      'expired archives': () => deleteExpiredArchives(background, storage),
      'abandoned attempts': () => clearAbandonedUploads(background, storage),
      'files of old manifests': () => deleteOldManifests(background, storage),
      'old imports': () => retireImports(background, this.settings.MAX_AGE_HOURS, this.settings.RESULT_DAYS),
      'pushed files': () => deleteOldUploads(background, storage),
    };
    let more = false;
    for (const [duty, run] of Object.entries(duties)) {
      // One duty that cannot be done must not hold up the others.
      const batch = await run().catch(this.errorHandler('upkeep'));
      if (!batch) continue;
      const { count, failures, outage } = batch;
      more ||= batch.more;
      if (outage) this.errorHandler('upkeep')(outage);
      else if (failures[0]) {
        const text = `Could not clear ${duty}: ${failures.length}, first ${failures[0].key}: ${failures[0].error}`;
        this.log.event('upkeep.skipped', text, { duty, count: failures.length, ...failures[0] });
      }
      if (count === 0) continue;
      if (duty !== 'old results' && duty !== 'old imports') outages.worked('storage');
      this.log.event('upkeep.done', `Cleared ${duty}: ${count}.`, { duty, count });
    }
    return more;
  }

  /** The outbox stops last, so that exports which finish in their last moments still get their mail. */
  async stop(finishMs: number): Promise<void> {
    this.stopping.abort();
    // A mail that hangs is cut off early enough to be handed back before the process's own time is up.
    const cutOff = setTimeout(() => {
      for (const dispatcher of this.dispatchers) dispatcher.abort();
    }, 1.6 * finishMs);
    const duties = this.loops.filter(
      (loop) => !this.dispatchers.some((dispatcher) => dispatcher.loop === loop),
    );
    const stopped = Promise.all(duties.map((loop) => loop.stop()));
    await this.consumer.stop(finishMs, this.connections.signal);
    await Promise.all(this.dispatchers.map((dispatcher) => dispatcher.stop()));
    clearTimeout(cutOff);
    await stopped;
    await Promise.all([this.listener.close(), this.queue.close(this.connections.signal)]);
  }

  /** The claim is what enforces a pause. This only explains the silence to whoever reads the log. */
  private async logPauseChange(): Promise<void> {
    const { paused } = await readSite(this.connections.background);
    if (paused === this.paused) return;
    this.paused = paused;
    if (paused) this.log.event('worker.paused', 'No export starts until "l10n-export resume".', {});
    else this.log.event('worker.resumed', 'Exports start again.', {});
  }
}
