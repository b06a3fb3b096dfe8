import type { Queryable } from '../../db/pool.js';
import { languageTag } from '../../messages/language.js';
import type { PlatformCall } from './calls.js';
import type { Connection } from './inspect.js';

export interface FoundProject {
  name: string;
  /** The default comes first. The other figures are of that one. */
  series: string[];
  components: number;
  languages: number;
  /** In one language. */
  messages: number;
}

export interface Hidden {
  reason: string;
  names: string[];
}

/** One short statement for each project, which reads one catalog of each component at most. `columns` is the contract's. */
export async function* foundProjects(
  db: Queryable,
  call: PlatformCall,
  columns: string,
): AsyncGenerator<FoundProject> {
  const { rows } = await db.query<Pick<FoundProject, 'name' | 'series'>>(
    `SELECT project AS name, array_agg(series ORDER BY preference DESC, series) AS series
     FROM ${call('series')} s GROUP BY project ORDER BY project COLLATE "C"`,
  );
  for (const project of rows) {
    const counted = await db.query<{ id: string; messages: number | null; languages: string[] }>(
      `WITH c AS (SELECT id, component, domain, language, source_language, message_count
                  FROM (SELECT ${columns} FROM ${call('catalogs', 'NULL')} c) c
                  WHERE project = $1 AND series = $2)
       SELECT DISTINCT ON (component, domain) id, message_count AS messages,
              ARRAY(SELECT DISTINCT language FROM c WHERE language IS NOT NULL) AS languages
       FROM c ORDER BY component, domain, language <> source_language NULLS FIRST, language NULLS FIRST`,
      [project.name, project.series[0]],
    );
    const sizes: number[] = [];
    for (const { id, messages } of counted.rows) sizes.push(messages ?? (await sizeOf(db, call, id)));
    yield {
      ...project,
      components: sizes.filter(Boolean).length,
      languages: new Set(counted.rows[0]?.languages.map(languageTag)).size,
      messages: sizes.reduce((sum, size) => sum + size, 0),
    };
  }
}

async function sizeOf(db: Queryable, call: PlatformCall, id: string): Promise<number> {
  const { rows } = await db.query<{ size: number }>(
    `SELECT count(*)::integer AS size FROM ${call('messages', '$1')} m`,
    [id],
  );
  return rows[0]?.size ?? 0;
}

export async function readHidden(db: Queryable, call: PlatformCall): Promise<Hidden[]> {
  const { rows } = await db.query<Hidden>(
    `SELECT reason, array_agg(name ORDER BY name COLLATE "C") AS names
     FROM ${call('hidden')} h GROUP BY reason ORDER BY reason`,
  );
  return rows;
}

/** The platform's projects whose names the site's own catalogs have, and keep. */
export async function sharedNames(db: Queryable): Promise<string[]> {
  const { rows } = await db.query<{ name: string }>(
    `SELECT unnest(names) AS name FROM (SELECT array_agg(project) AS names FROM l10n_export.platform_series()) p
     EXCEPT SELECT unnest(l10n_export.left_to_platform(ARRAY(SELECT project FROM l10n_export.platform_series())))
     ORDER BY name`,
  );
  return rows.map(({ name }) => name);
}

/** A sentence for each project that `connect` was told to show, and that the platform does not have. */
export async function namedButAbsent(
  db: Queryable,
  { title, projects }: Connection,
  call: PlatformCall,
  site: Queryable = db,
): Promise<string[]> {
  if (!projects) return [];
  const found = await db.query<{ absent: string[]; others: string[] }>(
    `SELECT ARRAY(SELECT name FROM unnest($1::text[]) name WHERE name NOT IN (SELECT project FROM ${call('series')} s)) AS absent,
            ARRAY(SELECT h.name FROM ${call('hidden')} h WHERE reason = 'projects not named' ORDER BY 1) AS others`,
    [projects],
  );
  const { rows } = await site.query<{ name: string; advice: string }>(
    'SELECT name, l10n_export.near_matches(name, $2) AS advice FROM unnest($1::text[]) name',
    [found.rows[0]?.absent, found.rows[0]?.others],
  );
  return rows.map(({ name, advice }) =>
    `${title} has no project ${JSON.stringify(name)} with anything to export. ${advice.replace('There are none yet.', '')}`.trim(),
  );
}

/** What the owner of the platform's tables has yet to run, where we could not. */
export async function missingGrants(db: Queryable): Promise<string[]> {
  const { rows } = await db.query<{ sql: string }>('SELECT l10n_export.missing_reader_grants() AS sql');
  return rows.map(({ sql }) => sql);
}
