// What `projects list` and `projects show` tell, on the command line and over HTTP.
import type { Queryable } from '../db/pool.js';
import type { ReplicaReader } from '../db/replicas.js';
import { languageTag } from '../messages/language.js';
import { countFindings } from './project-findings.js';
import { describeProject, type LanguageCompletion, listProjects, type ProjectSummary } from './projects.js';

/** Listing a platform's languages reads all its catalogs, so it is left out for more projects than this. */
const MOST_PLATFORM_PROJECTS = 100;

export interface ProjectSource {
  /** This is `import`, `tables` for the site's own, or the name of a platform. */
  source: string;
  lastImport: string | null;
}

export interface ProjectReport extends ProjectSummary, ProjectSource {
  languages: string[] | null;
}

export interface LanguageReport extends LanguageCompletion {
  /** These two are `null` if the time for counting ran out. */
  outdated: number | null;
  errors: number | null;
}

export interface ShownProject extends ProjectSource {
  name: string;
  series: { name: string; components: string[]; languages: LanguageReport[] }[];
}

async function sourcesOf(
  primary: Queryable,
  names: readonly string[],
): Promise<(name: string) => ProjectSource> {
  const { rows } = await primary.query<{ name: string; source: string; last_import: Date | null }>(
    'SELECT * FROM l10n_export.project_sources($1)',
    [names],
  );
  const byName = new Map(rows.map((row) => [row.name, row]));
  return (name) => ({
    source: byName.get(name)?.source ?? 'tables',
    lastImport: byName.get(name)?.last_import?.toISOString() ?? null,
  });
}

function languagesOf(replica: ReplicaReader, names: readonly string[]): Promise<Map<string, string[]>> {
  return replica.snapshot(async (snapshot) => {
    const catalogs = await snapshot.query<{ sql: string }>('SELECT l10n_export.catalogs_query($1) AS sql', [
      names,
    ]);
    const { rows } = await snapshot.query<{ project: string; languages: string[] }>(
      `WITH spellings AS MATERIALIZED (
         SELECT DISTINCT project::text, language::text COLLATE "C" FROM (${catalogs.rows[0]?.sql}) c
         WHERE project::text = ANY ($1) AND language IS NOT NULL)
       SELECT project, array_agg(language ORDER BY language) AS languages
       FROM (SELECT project, min(language) AS language FROM spellings GROUP BY project, l10n_export.language_tag(language)) l
       GROUP BY project`,
      [names],
    );
    const found = new Map(rows.map(({ project, languages }) => [project, languages]));
    return new Map(names.map((name) => [name, found.get(name) ?? []]));
  });
}

/** Lists the projects by name, keeping to `allowed` unless that is `null`. */
export async function listProjectReports(
  replica: ReplicaReader,
  primary: Queryable,
  allowed: readonly string[] | null,
): Promise<ProjectReport[]> {
  const projects = await listProjects(replica, allowed);
  if (projects.length === 0) return [];
  const names = projects.map(({ name }) => name);
  const sourceOf = await sourcesOf(primary, names);
  const own = names.filter((name) => ['import', 'tables'].includes(sourceOf(name).source));
  const languages = await languagesOf(
    replica,
    names.length - own.length > MOST_PLATFORM_PROJECTS ? own : names,
  );
  return projects.map((project) => ({
    ...project,
    ...sourceOf(project.name),
    languages: languages.get(project.name) ?? null,
  }));
}

/**
 * Returns `null` if there is no such project. Errors are found by checking every message, which can take longer than
 * a caller can wait. A series that is not done after `checkForMs` gets no such counts.
 */
export async function showProject(
  replica: ReplicaReader,
  primary: Queryable,
  name: string,
  checkForMs: number = Number.POSITIVE_INFINITY,
): Promise<ShownProject | null> {
  const until = performance.now() + checkForMs;
  const project = await describeProject(replica, name);
  if (!project) return null;
  const source = (await sourcesOf(primary, [name]))(name);
  const series: ShownProject['series'] = [];
  for (const each of project.series) {
    const findings = await countFindings(replica, { project: name, series: each.name, until });
    const languages = each.languages.map((completion) => {
      const counts = findings.get(languageTag(completion.language));
      return { ...completion, outdated: counts?.outdated ?? null, errors: counts?.errors ?? null };
    });
    series.push({ ...each, languages });
  }
  return { name, ...source, series };
}
