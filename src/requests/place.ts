import type { Queryable } from '../db/pool.js';

export interface Place {
  /** 1 for the next to start. */
  position: number | null;
  estimatedWaitSeconds: number | null;
}

/** Where a queued export stands. Either figure is `null` when it cannot be known. */
export async function placeInQueue(primary: Queryable, id: string): Promise<Place> {
  const { rows } = await primary.query<Place>(
    'SELECT place AS position, wait_seconds AS "estimatedWaitSeconds" FROM l10n_export.queue_place($1)',
    [id],
  );
  return rows[0] as Place;
}
