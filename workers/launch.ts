import { assertSchemaUsable } from '../src/db/migrate.js';
import { assertSourceSchema, readSite, type Site } from '../src/db/site.js';
import { assertWebhookSettings } from '../src/delivery/webhook.js';
import { createLog, type Log } from '../src/log/log.js';
import type { Logger } from '../src/log/logger.js';
import { hideSecretsOf } from '../src/log/redact.js';
import { assertQueueUsable, backendName } from '../src/queue/backend.js';
import { type Environment, loadSettings } from '../src/settings/load.js';
import { UnavailableError } from '../src/support/errors.js';
import { pause, unlessAborted, withTimeLimit } from '../src/support/time.js';
import { Connections } from './connections.js';
import { drain } from './drain.js';
import { ExportWorker } from './export-worker.js';
import { type Monitor, startMonitor } from './monitor.js';
import { Notifier } from './notifier.js';
import { WORKER_SETTINGS, type WorkerSettings } from './worker-settings.js';

const UNWIND_MS = 1000;

export interface LaunchOptions {
  logger?: Logger | undefined;
  /** Gives up the start. It has no effect on a worker that runs. */
  signal: AbortSignal;
  /** Fail instead of waiting for a service that is down. */
  impatient?: boolean;
}

export interface LaunchedWorker {
  drain(signal: AbortSignal): Promise<void>;
  /** Every call waits for the one shutdown. */
  stop(reason: string): Promise<void>;
}

/** A worker's life, for `work` and `startWorker` alike. When it throws, nothing is left open. */
export async function launchWorker(env: Environment, options: LaunchOptions): Promise<LaunchedWorker> {
  const settings = loadSettings(WORKER_SETTINGS, env);
  assertWebhookSettings(settings);
  hideSecretsOf(env);
  const log = createLog(settings.LOG_LEVEL, options.logger);
  const connections = new Connections(settings, log);
  let monitor: Monitor | undefined;
  try {
    monitor = await startMonitor(settings, connections, log);
    const site = await unlessAborted(checkSite(connections, settings, log, options), options.signal);
    const worker = new ExportWorker(site.id, connections, settings, log);
    monitor.attach(worker);
    announce(site, settings, log);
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
  { signal, impatient }: LaunchOptions,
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
        if (impatient || !(error instanceof UnavailableError)) throw error;
        // The queue may stay away for longer than requests may wait.
        if (error.service === 'queue') notifier ??= new Notifier(connections, settings, log, () => []);
        await pause(settings.RETRY_SECONDS * 1000, signal);
      }
    }
  } finally {
    await notifier?.stop();
  }
}

function announce({ paused }: Site, settings: WorkerSettings, log: Log): void {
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
  const running = worker.consumer.attempts().length;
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
