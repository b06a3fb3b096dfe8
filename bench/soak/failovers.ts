import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createReplica } from '../../src/embedded/postgres-data.js';
import type { SoakSite } from './site.js';

/**
 * Promotes the replica, which then takes the primary's address and gets a replica of its own. The old primary hands
 * over all its log first, since an export cannot outlive a commit that the database itself loses.
 */
export async function promoteReplica(
  { stack, fleet, sql, replicaSql }: SoakSite,
  promotedMs: number,
): Promise<void> {
  const [primary, replica] = [join(stack.dir, 'primary'), join(stack.dir, 'replica')];
  const [slot] = await sql<{ name: string }>('SELECT slot_name AS name FROM pg_replication_slots');
  await stack.caughtUp();
  await stack.primary.stop();
  await fleet.whilePromoted(async () => {
    await replicaSql('SELECT pg_promote() WHERE pg_is_in_recovery()');
    await sleep(promotedMs);
    await stack.replica.stop();
  });
  await rm(primary, { recursive: true, maxRetries: 5 });
  await rename(replica, primary);
  await createReplica(replica, primary);
  await stack.primary.start();
  await sql('SELECT pg_create_physical_replication_slot($1, true)', [slot?.name]);
  await stack.replica.start();
}
