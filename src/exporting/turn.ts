import type { ArchiveFacts } from '../archive/build-export.js';
import type { Queryable } from '../db/pool.js';

/** An earlier result's file. */
export interface Archive extends ArchiveFacts {
  id: string;
  key: string;
}

/** What the primary knows of exports with the same options. With neither a builder nor an archive, the caller builds. */
export interface Turn {
  optionsKey: string;
  /** The request that is being built, and for how long it has been. */
  builder?: string;
  buildingMs?: number;
  /** The newest archive, whose data may have changed since it was built. */
  archive?: Archive;
}

/** Asks again what the claim asked, passing over an archive that could not be used. Returns `null` if the claim is gone. */
export async function takeTurn(
  primary: Queryable,
  { id, token }: { id: string; token: string },
  program: string,
  unusable: Archive | undefined,
): Promise<Turn | null> {
  const { rows } = await primary.query<{ turn: Turn | null }>(
    'SELECT l10n_export.take_turn($1, $2, $3, $4) AS turn',
    [id, token, program, unusable?.id],
  );
  return rows[0]?.turn ?? null;
}
