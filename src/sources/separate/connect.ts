import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { inShortTransaction } from '../../db/migrate.js';
import type { Queryable } from '../../db/pool.js';
import type { SourceDatabase, SourceDatabases } from '../../db/source-databases.js';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import { type ConnectOptions, findSchema } from '../platforms/inspect.js';
import type { Platform } from '../platforms/platform.js';
import { namedButAbsent } from '../platforms/report.js';
import { changedProjects, recordProjects } from './copy-projects.js';
import { type Inspected, inspectSource, OWN_TABLES } from './inspect.js';
import { OpenedSource } from './open.js';
import { readSeparateSources, type SeparateSource } from './records.js';

const NAMES_SHOWN = 10;
const OWN_VIEWS = {
  name: OWN_TABLES,
  title: 'an app with the two source views',
  tables: { source_catalogs: { needs: [] } },
};

export interface SeparateOptions extends ConnectOptions, SourceDatabase {
  prefix: string;
}

/** Runs each statement in a snapshot of the source's replica, however fresh that is. */
export function statementsOnSource(databases: SourceDatabases, database: SourceDatabase): Queryable {
  return {
    query: (sql, values) =>
      databases.snapshot(database, null, undefined, (snapshot) => snapshot.query(sql, values)),
  };
}

/** Finds the tables of a platform, or with none the two views. It changes nothing. */
export async function findSeparate(
  db: Queryable,
  platform: Platform | undefined,
  options: SeparateOptions,
): Promise<Inspected> {
  const kind = platform ?? OWN_VIEWS;
  const schema = await findSchema(db, kind, options.schema, `Check the address in ${options.replicaEnv}.`);
  const projects = options.projects?.length ? [...new Set(options.projects)].sort() : null;
  return inspectSource(db, {
    platform: kind.name,
    title: platform?.title ?? 'Own tables',
    schema,
    digest: '',
    projects,
    tables: {},
  });
}

/** Makes the source's projects exportable, in place of any source of its name. When it throws, nothing has changed. */
export async function connectSeparate(
  client: pg.Client,
  db: Queryable,
  { connection }: Inspected,
  { name, replicaEnv, primaryEnv, prefix }: SeparateOptions,
): Promise<OpenedSource> {
  const source: SeparateSource = { name, replicaEnv, primaryEnv, prefix, connection, version: randomUUID() };
  const opened = await OpenedSource.open(db, client, source);
  const lists: string[] = [];
  // The source is read first, so that no transaction of ours waits for it.
  try {
    await assertNamedExist(db, client, opened);
    for await (const list of changedProjects(opened, new Map())) lists.push(list);
    if (opened.call) await db.query(`SELECT * FROM ${opened.call('messages', 'NULL')} m LIMIT 0`);
  } catch (error) {
    if (!errorCode(error)?.startsWith('42')) throw error;
    throw new UserError(`The tables in ${replicaEnv} are not as we know them: ${errorMessage(error)}.`);
  }

  await inShortTransaction(client, async () => {
    await client.query('DELETE FROM l10n_export.separate_source WHERE name = $1', [name]);
    await client.query(
      `INSERT INTO l10n_export.separate_source (name, version, replica_env, primary_env, prefix, connection)
       VALUES ($1, $2, $3, $4, $5, $6)`,
      [name, source.version, replicaEnv, primaryEnv, prefix, connection],
    );
    const taken: string[] = [];
    for (const list of lists) taken.push(...(await recordProjects(client, source.version, list)));
    if (taken.length === 0) return;
    const more = taken.length > NAMES_SHOWN ? ` and ${taken.length - NAMES_SHOWN} more` : '';
    const names = taken
      .sort()
      .slice(0, NAMES_SHOWN)
      .map((each) => JSON.stringify(each));
    throw new UserError(
      `This site already has a project named ${names.join(', ')}${more}. Give this source's projects a --prefix, such as "${name}-", or choose among them with --project.`,
    );
  });
  return opened;
}

/** The platform's name, numbered if that is taken. The same tables get the same name again, and so replace their source. */
export async function defaultName(
  site: Queryable,
  kind: string,
  replicaEnv: string,
  schema: string,
): Promise<string> {
  const sources = await readSeparateSources(site);
  const same = sources.find(
    ({ connection, ...each }) =>
      each.replicaEnv === replicaEnv && connection.platform === kind && connection.schema === schema,
  );
  if (same) return same.name;
  const isFree = (wanted: string): boolean => !sources.some(({ name }) => name === wanted);
  let name = kind;
  for (let n = 2; !isFree(name); n++) name = `${kind}-${n}`;
  return name;
}

/** Returns false if there is no such source. */
export async function disconnectSeparate(site: Queryable, name: string): Promise<boolean> {
  return (await site.query('DELETE FROM l10n_export.separate_source WHERE name = $1', [name])).rowCount === 1;
}

async function assertNamedExist(db: Queryable, site: Queryable, opened: OpenedSource): Promise<void> {
  const { connection, prefix } = opened.source;
  if (opened.call) {
    const [absent] = await namedButAbsent(db, connection, opened.call, site);
    if (absent) throw new UserError(absent);
  } else if (connection.projects) {
    const names = await opened.names();
    const absent = connection.projects.find((project) => !names.includes(prefix + project));
    if (absent !== undefined)
      throw new UserError(`The view source_catalogs has no project ${JSON.stringify(absent)}.`);
  }
}
