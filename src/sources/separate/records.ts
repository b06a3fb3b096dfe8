// What our own database knows of the separate sources.
import type { Queryable } from '../../db/pool.js';
import { prepareWhenBusy } from '../../db/prepared.js';
import { throwRefusal } from '../../db/refusal.js';
import type { SourceDatabase } from '../../db/source-databases.js';
import type { Connection } from '../platforms/inspect.js';

export interface SeparateSource extends SourceDatabase {
  version: string;
  /** Stands before the name of each of its projects. */
  prefix: string;
  connection: Connection;
}

/** A source, and the projects to ask it for. */
export interface AskedSource {
  source: SeparateSource;
  held: string[];
  /** No source is known to have these, and this one may have gained them lately. */
  sought: string[];
}

type Row = Omit<SeparateSource, 'replicaEnv' | 'primaryEnv'> & {
  replica_env: string;
  primary_env: string | null;
};

function fromRow({ replica_env, primary_env, ...rest }: Row): SeparateSource {
  return { ...rest, replicaEnv: replica_env, primaryEnv: primary_env };
}

export async function readSeparateSources(db: Queryable): Promise<SeparateSource[]> {
  return (await db.query<Row>('SELECT * FROM l10n_export.separate_source ORDER BY name')).rows.map(fromRow);
}

const SOURCES_OF = prepareWhenBusy('sources_of', 'SELECT * FROM l10n_export.sources_of($1)');

export async function sourcesOf(db: Queryable, projects: readonly string[]): Promise<AskedSource[]> {
  type Asked = Omit<AskedSource, 'source'> & { source: Row };
  const { rows } = await db.query<Asked>(SOURCES_OF, [projects]).catch(throwRefusal);
  return rows.map((row) => ({ ...row, source: fromRow(row.source) }));
}

/** For each project that the source holds the name of, the digest of its copy. */
export async function readDigests(db: Queryable, { name }: SeparateSource): Promise<Map<string, string>> {
  const { rows } = await db.query<{ project: string; digest: string }>(
    'SELECT project, digest FROM l10n_export.separate_project WHERE source = $1',
    [name],
  );
  return new Map(rows.map(({ project, digest }) => [project, digest]));
}
