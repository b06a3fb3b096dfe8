import { createHash } from 'node:crypto';
import type { Queryable } from '../../db/pool.js';
import type { OpenedSource } from './open.js';

/** This keeps each snapshot of the source, and each statement on our primary, short. */
const PROJECTS_AT_ONCE = 20;

/** The source's projects whose lists differ from their copies, as JSON for `recordProjects`. `digests` are the copies'. */
export async function* changedProjects(
  opened: OpenedSource,
  digests: ReadonlyMap<string, string>,
): AsyncGenerator<string> {
  const names = [...new Set([...(await opened.names()), ...digests.keys()])];
  for (let start = 0; start < names.length; start += PROJECTS_AT_ONCE) {
    const changed = (await opened.list(names.slice(start, start + PROJECTS_AT_ONCE)))
      .map((listed) => ({
        ...listed,
        digest: createHash('sha256').update(JSON.stringify(listed)).digest('base64'),
      }))
      .filter(({ project, digest }) => digest !== digests.get(project));
    if (changed.length > 0) yield JSON.stringify(changed);
  }
}

/** Returns the names that were passed over, since other projects have them. */
export async function recordProjects(
  primary: Queryable,
  version: string,
  projects: string,
): Promise<string[]> {
  const { rows } = await primary.query<{ taken: string[] }>(
    'SELECT l10n_export.record_separate_projects($1, $2) AS taken',
    [version, projects],
  );
  return rows[0]?.taken ?? [];
}
