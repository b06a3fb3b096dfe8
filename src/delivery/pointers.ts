// A pointer is the small object that tells `serve` which manifest is live at a public address.
import type { Queryable } from '../db/pool.js';
import type { Log } from '../log/log.js';
import type { Storage } from './storage.js';

const AT_ONCE = 16;

export interface Pointer {
  /**
   * The keys of the live manifest and, after a rollback, of the newest. No run can store an earlier version again,
   * so the newest stands in for any of its objects that a lifecycle rule deletes.
   */
  manifests: string[];
}

export interface DuePointer {
  address: string;
  revision: string;
  /** This is `null` for an address that is withdrawn, or has no files yet. */
  pointer: Pointer | null;
  /** A withdrawn address has no saved export, and so no name. */
  name: string | null;
  isRepeat: boolean;
}

export async function takePointers(primary: Queryable): Promise<DuePointer[]> {
  const { rows } = await primary.query<DuePointer>(
    `SELECT address, revision, pointer, name, is_repeat AS "isRepeat" FROM l10n_export.take_pointers(${AT_ONCE})`,
  );
  return rows;
}

export async function writePointer(
  primary: Queryable,
  storage: Storage,
  { address, revision, pointer }: Pick<DuePointer, 'address' | 'revision' | 'pointer'>,
): Promise<void> {
  const key = storage.pointerKey(address);
  await (pointer ? storage.write(key, Buffer.from(JSON.stringify(pointer))) : storage.remove(key));
  await primary.query('SELECT l10n_export.settle_pointer($1, $2, $3)', [address, revision, pointer]);
}

/** Brings one batch of the bucket's pointers into line with PostgreSQL. Returns whether there were any. */
export async function syncPointers(primary: Queryable, storage: Storage, log: Log): Promise<boolean> {
  const due = await takePointers(primary);
  const writes = due.map(async (each) => {
    await writePointer(primary, storage, each);
    const { name, pointer, isRepeat } = each;
    if (isRepeat) return;
    if (name === null) log.event('publish.withdrawn', 'A public address is withdrawn.', {});
    else if (pointer) log.event('publish.live', `The files of ${JSON.stringify(name)} are live.`, { name });
  });
  // All the writes end before a failure is thrown, so that none outlasts a stop.
  await Promise.allSettled(writes);
  await Promise.all(writes);
  return due.length > 0;
}
