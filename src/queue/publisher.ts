import type { Queryable } from '../db/pool.js';
import { syncPointers } from '../delivery/pointers.js';
import type { Storage } from '../delivery/storage.js';
import type { Log } from '../log/log.js';

interface QueuedRun {
  name: string;
  requestId: string;
}

export async function followProjects(primary: Queryable): Promise<QueuedRun[]> {
  const { rows } = await primary.query<QueuedRun>(
    'SELECT name, export_id AS "requestId" FROM l10n_export.follow_projects()',
  );
  return rows;
}

/**
 * Queues a run of each published export whose project has changed, and puts the finished ones live. Every worker does
 * this, and the state is all in PostgreSQL. Returns whether there was anything to do.
 */
export async function publishChanges(primary: Queryable, storage: Storage, log: Log): Promise<boolean> {
  const runs = await followProjects(primary);
  for (const { name, requestId } of runs) {
    const text = `The published export ${JSON.stringify(name)} runs as export ${requestId}.`;
    log.event('publish.queued', text, { name, requestId });
  }
  return (await syncPointers(primary, storage, log)) || runs.length > 0;
}
