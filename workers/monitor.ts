import type { Log } from '../src/observe/log.js';
import type { Connections, ExportWorker } from './export-worker.js';
import type { WorkerSettings } from './worker-settings.js';

export interface Monitor {
  /** Called once the worker has passed its checks and runs. */
  attach(worker: ExportWorker): void;
}

export async function startMonitor(
  _settings: WorkerSettings,
  _connections: Connections,
  _log: Log,
): Promise<Monitor> {
  return { attach(): void {} };
}
