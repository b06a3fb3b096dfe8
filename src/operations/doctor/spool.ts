import { statfs } from 'node:fs/promises';
import type { Queryable } from '../../db/pool.js';
import { loadSettings } from '../../settings/load.js';
import { SpoolFile } from '../../support/spool.js';
import { formatBytes } from '../../support/units.js';
import { askPrimary, type Check, failed, ok, warning } from './check.js';

const LEAST_FREE_BYTES = 100_000_000;
const TMPFS = 0x01021994;

export const spoolCheck: Check = {
  name: 'spool',
  fix: "Set SPOOL_DIR to a folder that the worker's user may write to, on a disk with room.",
  async *run({ env }) {
    const settings = loadSettings(['SPOOL_DIR', 'WORKER_LARGE_CONCURRENCY'], env);
    const folder = settings.SPOOL_DIR;
    const file = await SpoolFile.create(folder);
    await file.append(Buffer.alloc(4096)).finally(() => file.close());

    const { bavail, bsize, type } = await statfs(folder);
    const free = bavail * bsize;
    const largest = (await askPrimary(env, largestRecentArchive)) ?? 0;
    const facts = `${folder} is writable, with ${formatBytes(free)} free${type === TMPFS ? ' (in memory)' : ''}.`;
    const need = largest > 0 ? ` The largest recent export has ${formatBytes(largest)}.` : '';
    // A build holds its archive, and beside it the file that it is writing.
    const wanted = Math.max(2 * largest * settings.WORKER_LARGE_CONCURRENCY, LEAST_FREE_BYTES);
    const fix = `Free some space or set SPOOL_DIR, to have ${formatBytes(wanted)} or more.`;
    if (free >= wanted) yield ok(facts + need);
    else yield (free < largest ? failed : warning)(facts + need, fix);
  },
};

async function largestRecentArchive(primary: Queryable): Promise<number> {
  const { rows } = await primary.query<{ size: number | null }>(
    `SELECT max(size)::float8 AS size
     FROM (SELECT size FROM l10n_export.export_result ORDER BY finished_at DESC LIMIT 10000) recent`,
  );
  return rows[0]?.size ?? 0;
}
