import { once } from 'node:events';
import { assertSchemaUsable } from '../src/db/migrate.js';
import { assertSourceSchema, readSite, type Site } from '../src/db/site.js';
import { assertWebhookSettings } from '../src/delivery/webhook.js';
import { hasWorkReady } from '../src/exporting/pending.js';
import { createLog, type Log, type Logger } from '../src/log/log.js';
import { hideSecretsOf } from '../src/log/redact.js';
import { assertQueueUsable, backendName } from '../src/queue/backend.js';
import { type Environment, loadSettings } from '../src/settings/load.js';
import { UnavailableError } from '../src/support/errors.js';
import { pause, unlessAborted, withTimeLimit } from '../src/support/time.js';
import { Connections } from './connections.js';
import { ExportWorker } from './export-worker.js';
import { Notifier } from './notifier.js';
import { WORKER_SETTINGS, type WorkerSettings } from './worker-settings.js';

/** Runs a worker until SIGTERM or SIGINT or, with `untilIdle`, until nothing is ready to run. */
export async function work(untilIdle: boolean): Promise<void> {
  const stopping = new AbortController();
  const { signal } = stopping;
  for (const name of ['SIGTERM', 'SIGINT'] as const) process.on(name, () => stopping.abort(name));
  const stopRequested = once(signal, 'abort');

  const worker = await launchWorker(process.env, { signal, failFast: untilIdle }).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
  if (!worker) return;
  try {
    await (untilIdle ? Promise.race([worker.drain(signal), stopRequested]) : stopRequested);
  } finally {
    await worker.stop(signal.aborted ? String(signal.reason) : 'idle');
  }
}

const UNWIND_MS = 1000;

export interface LaunchOptions {
  logger?: Logger | undefined;
  /** Aborting gives up the start. It has no effect once the worker runs. */
  signal: AbortSignal;
  /** Fail instead of waiting for a service that is down. */
  failFast?: boolean;
}

export interface LaunchedWorker {
  drain(signal: AbortSignal): Promise<void>;
  /** A second call waits for the shutdown that the first began. */
  stop(reason: string): Promise<void>;
}

/** Starts a worker, for `work` and `startWorker` alike. When it throws, nothing is left open. */
export async function launchWorker(env: Environment, options: LaunchOptions): Promise<LaunchedWorker> {
  const settings = loadSettings(WORKER_SETTINGS, env);
  assertWebhookSettings(settings);
  hideSecretsOf(env);
  const log = createLog(settings.LOG_LEVEL, options.logger);
  const connections = new Connections(settings, log, env);
  let monitor: Monitor | undefined;
  try {
    monitor = await startMonitor(settings, connections, log);
    const site = await unlessAborted(checkSite(connections, settings, log, options), options.signal);
    const worker = new ExportWorker(site.id, connections, settings, log);
    monitor.attach(worker);
    logStart(site, settings, log);
    let stopped: Promise<void> | undefined;
    return {
      drain: (signal) => drain(worker, signal),
      stop(reason): Promise<void> {
        stopped ??= shutDown(worker, log, reason).finally(() => monitor?.close());
        return stopped;
      },
    };
  } catch (error) {
    await Promise.all([monitor?.close(), connections.close()]);
    throw error;
  }
}

/** Refuses a setup that cannot work. A primary that is merely down is waited for. */
async function checkSite(
  connections: Connections,
  settings: WorkerSettings,
  log: Log,
  { signal, failFast }: LaunchOptions,
): Promise<Site> {
  const { background, replicas, outages } = connections;
  await replicas.refusePrimaries();
  let notifier: Notifier | undefined;
  try {
    for (;;) {
      signal.throwIfAborted();
      try {
        await outages.watch('primary', () => assertSchemaUsable(background));
        const site = await readSite(background);
        assertSourceSchema(site, settings.SOURCE_SCHEMA);
        await outages.watch('queue', () => assertQueueUsable(settings, connections.signal));
        return site;
      } catch (error) {
        if (failFast || !(error instanceof UnavailableError)) throw error;
        // The queue may be down for longer than requests may wait, and overdue ones must still be ended and mailed.
        if (error.service === 'queue') notifier ??= new Notifier(connections, settings, log, () => []);
        await pause(settings.RETRY_SECONDS * 1000, signal);
      }
    }
  } finally {
    await notifier?.stop();
  }
}

function logStart({ paused }: Site, settings: WorkerSettings, log: Log): void {
  const queue = backendName(settings);
  const place = queue === 'redis' ? 'Redis' : 'PostgreSQL, since REDIS_URL is not set';
  log.event('worker.started', `Ready. The queue is in ${place}.${paused ? ' Exports are paused.' : ''}`, {
    queue,
    concurrency: settings.WORKER_CONCURRENCY,
    replicas: settings.REPLICA_DATABASE_URL.length,
  });
}

async function shutDown(worker: ExportWorker, log: Log, reason: string): Promise<void> {
  const graceMs = worker.settings.SHUTDOWN_GRACE_SECONDS * 1000;
  const running = worker.consumer.jobIds().length;
  log.event('worker.stopping', `Stopping (${reason}), with ${running} running.`, { reason, running });
  // What cannot be closed or handed back in time is recovered as after a crash.
  const stopped = worker.stop(graceMs / 2).then(() => true);
  const clean = await withTimeLimit(0.9 * graceMs, () => stopped).catch(() => false);
  await worker.connections.close();
  // With its connections cut, whatever was waiting on them ends at once.
  await withTimeLimit(UNWIND_MS, () => stopped).catch(() => {});
  log.event('worker.stopped', clean ? 'Stopped.' : 'Stopped without an answer from every service.', {
    clean,
  });
}

/** Resolves when there is nothing left that this run could do. Throws when an outage is in the way. */
async function drain(worker: ExportWorker, signal: AbortSignal): Promise<void> {
  const { background, outages } = worker.connections;
  const { LOCK_SECONDS, RETRY_SECONDS } = worker.settings;
  // After this time a dead worker's jobs have come free, so any job that is still held belongs to a live worker.
  const giveUpMs = 2000 * LOCK_SECONDS + 5000;
  let busyAt = performance.now();
  let fired = false;
  while (!signal.aborted) {
    const [outage] = outages.current();
    if (outage && outage.downMs > 1500 * LOCK_SECONDS) throw outage.error;
    // Schedules fire only once, so that a schedule which is always due again does not keep the run from ending.
    fired ||= await worker.fireSchedules();
    if (worker.busy) busyAt = performance.now();
    else {
      const askedAt = performance.now();
      const ready = await outages
        .watch('primary', () => hasWorkReady(background, 4000 * RETRY_SECONDS))
        .catch(() => true);
      const waitedMs = performance.now() - Math.max(busyAt, worker.consumer.lastActive);
      const isIdle = fired && (!ready || waitedMs > giveUpMs) && !worker.busy;
      // An import that has ended may call for a published export's run, and a run for its files to go live.
      if (isIdle) await worker.publish();
      if (isIdle && worker.lastPublished < askedAt) break;
    }
    await pause(50);
  }
  // A site that runs from cron has no other time for upkeep. It comes last, to cover the recovered exports too.
  while (!signal.aborted && (await worker.upkeep()));
  const blocking = outages.current().find(({ service }) => service === 'mail' || service === 'spool');
  if (blocking) throw blocking.error;
}

export interface Monitor {
  /** Called once the worker has passed its checks and runs. */
  attach(worker: ExportWorker): void;
  /** Called last, so that probes are answered during a shutdown too. */
  close(): Promise<void>;
}

/** Serves health checks and metrics. Without MONITOR_PORT, none of that is even loaded. */
async function startMonitor(settings: WorkerSettings, connections: Connections, log: Log): Promise<Monitor> {
  if (settings.MONITOR_PORT === undefined) return { attach(): void {}, async close(): Promise<void> {} };
  const { WorkerMonitor } = await import('./monitor.js');
  const monitor = new WorkerMonitor(settings, connections, log);
  await monitor.listen(settings.MONITOR_HOST, settings.MONITOR_PORT);
  return monitor;
}
