import type { Queryable } from '../db/pool.js';
import { readManifest } from './manifest.js';
import type { Storage } from './storage.js';
import { type Batch, clearEach } from './upkeep.js';

/** A manifest stays at least this long after it is replaced. Its links are given out only in the first 10 minutes of that. */
const MANIFEST_GRACE_SECONDS = 3600;
export const MANIFEST_LINK_SECONDS = 45 * 60;

interface Dropping {
  ids: string[] | null;
  dropped: string[] | null;
  kept: string[] | null;
}

/** Deletes one saved export's old manifests, and those of their objects that no kept manifest names. */
export async function deleteOldManifests(primary: Queryable, storage: Storage): Promise<Batch> {
  const { rows } = await primary.query<Dropping>(
    `SELECT ids, dropped, kept FROM l10n_export.drop_manifests($1 * interval '1 second')`,
    [MANIFEST_GRACE_SECONDS],
  );
  const { ids, dropped, kept } = rows[0] as Dropping;
  if (!ids || !dropped || !kept) return { count: 0, more: false, failures: [] };

  const unnamed = new Set<string>();
  for (const key of dropped) for (const name of await namedBy(storage, key)) unnamed.add(name);
  for (const key of kept) for (const name of await namedBy(storage, key)) unnamed.delete(name);

  // The manifests go last, since nothing else leads to the files.
  let count = 0;
  for (const keys of [[...unnamed], dropped.filter((key) => !kept.includes(key))]) {
    const objects = keys.map((key) => ({ id: key, key, failures: 0 }));
    const { failures, outage, ...batch } = await clearEach(objects, ({ key }) => storage.remove(key));
    count += batch.count;
    if (failures.length > 0) return { count, more: false, failures, outage };
  }
  await primary.query('DELETE FROM l10n_export.saved_manifest WHERE id = ANY ($1)', [ids]);
  return { count, more: true, failures: [] };
}

async function namedBy(storage: Storage, key: string): Promise<string[]> {
  const manifest = await readManifest(storage, key);
  return manifest ? [manifest.partsKey, ...manifest.files.map((file) => file.key)] : [];
}
