import type { Log } from '../src/log/log.js';
import type { Connections } from './connections.js';
import type { ExportWorker } from './export-worker.js';
import type { WorkerSettings } from './worker-settings.js';

export interface Monitor {
  /** Called once the worker has passed its checks and runs. */
  attach(worker: ExportWorker): void;
  /** Called last, so that probes are answered during a shutdown too. */
  close(): Promise<void>;
}

/** Serves health checks and metrics. Without MONITOR_PORT, none of that is even loaded. */
export async function startMonitor(
  settings: WorkerSettings,
  connections: Connections,
  log: Log,
): Promise<Monitor> {
  if (settings.MONITOR_PORT === undefined) return { attach(): void {}, async close(): Promise<void> {} };
  const { WorkerMonitor } = await import('./worker-monitor.js');
  const monitor = new WorkerMonitor(settings, connections, log);
  await monitor.listen(settings.MONITOR_HOST, settings.MONITOR_PORT);
  return monitor;
}
