import type { Queryable } from '../../db/pool.js';
import type { ReplicaReader } from '../../db/replicas.js';
import type { Snapshot } from '../../db/snapshot.js';
import type { SourceDatabase } from '../../db/source-databases.js';
import type { ExportOptions, ExportSpec } from '../../options/export-options.js';
import { checkExport, readSources, type Sources } from '../read-source.js';
import { type ListedProject, OpenedSource } from './open.js';
import { sourcesOf } from './records.js';

const SET_LIVE = `SELECT set_config('l10n_export.live_projects', $1, true), set_config('l10n_export.live_catalogs', $2, true)`;

/** Runs each statement in a snapshot of our replica, or of the source's. */
export function statementsOn(reader: ReplicaReader, database?: SourceDatabase): Queryable {
  return { query: (sql, values) => reader.snapshot((snapshot) => snapshot.query(sql, values), database) };
}

/**
 * Runs `read` on our replica, where the SQL functions then see these projects as their sources show them now, and
 * not as they were last copied. No snapshot of ours is held while a source is asked.
 */
export async function withLiveProjects<T>(
  reader: ReplicaReader,
  projects: readonly string[],
  read: (snapshot: Snapshot, sources: Sources) => Promise<T>,
): Promise<T> {
  const first = await reader.snapshot(async (snapshot) => {
    const sources = await readSources(snapshot);
    const asked = sources.hasSeparate ? await sourcesOf(snapshot, projects) : [];
    return asked.length > 0 ? { sources, asked } : { value: await read(snapshot, sources) };
  });
  if (!first.asked) return first.value as T;

  const { sources, asked } = first;
  const live = new Map<string, ListedProject>();
  for (const { source, held, sought } of asked) {
    const opened = await OpenedSource.open(statementsOn(reader, source), statementsOn(reader), source);
    sources.add(opened.idPrefix, opened.rows);
    for (const listed of await opened.list([...held, ...sought.filter((name) => !live.has(name))]))
      if (held.includes(listed.project) || listed.catalogs.length > 0) live.set(listed.project, listed);
  }
  const settings = [
    JSON.stringify([...live.values()].map(({ catalogs: _, ...project }) => project)),
    JSON.stringify(Object.fromEntries([...live].map(([name, { catalogs }]) => [name, catalogs]))),
  ];
  return reader.snapshot(async (snapshot) => {
    await snapshot.query(SET_LIVE, settings);
    const value = await read(snapshot, sources);
    // Other reads may share this snapshot.
    await snapshot.query(SET_LIVE, ['', '']);
    return value;
  });
}

/** Applies the rules for a request to its projects as they are now. */
export function checkExportLive(reader: ReplicaReader, options: ExportOptions): Promise<ExportSpec> {
  return withLiveProjects(reader, options.projects ?? [], (snapshot) => checkExport(snapshot, options));
}
