import pg from 'pg';
import { readFunctions } from './functions.js';
import type { Connection } from './inspect.js';
import type { Platform } from './platform.js';

const GRANTS = `DO $$
DECLARE
  statement text;
BEGIN
  FOR statement IN SELECT l10n_export.missing_reader_grants() LOOP EXECUTE statement; END LOOP;
END $$;
`;

/** The statements that make this connection, in place of any earlier one. They belong in one transaction. */
export function installSql(platform: Platform, connection: Connection, earlier: Connection | null): string {
  const functions = readFunctions(platform);
  const staysPut = earlier?.platform === connection.platform && earlier.schema === connection.schema;
  const template = `SELECT l10n_export.drop_connection(for_good => ${earlier !== null && !staysPut});

CREATE FUNCTION l10n_export.platform_connection() RETURNS jsonb
LANGUAGE sql STABLE AS $$ SELECT :connection $$;

${functions}
${GRANTS}`;

  const values = valuesOf(platform, connection).set(
    'connection',
    `${pg.escapeLiteral(JSON.stringify(connection))}::jsonb`,
  );
  // A name may hold anything, also what would end a function's body.
  let quote = '$$';
  for (let n = 0; [...values.values()].some((value) => value.includes(quote)); n++) quote = `$body${n}$`;
  return template.replace(/\$\$|(?<=[\s(]):([a-z_]+)/g, (text, name?: string) =>
    name === undefined ? quote : (values.get(name) ?? text),
  );
}

/** What each `:name` in the platform's functions stands for. */
export function valuesOf(platform: Platform, connection: Connection): Map<string, string> {
  const { projects } = connection;
  return new Map([
    ['projects', `${projects ? `ARRAY[${projects.map(pg.escapeLiteral).join(', ')}]` : 'NULL'}::text[]`],
    ...Object.keys(platform.tables).map((table) => [table, tableSql(platform, connection, table)] as const),
  ]);
}

/** The table with just the columns that we want, and a stand-in for each that this version lacks. */
function tableSql({ tables }: Platform, connection: Connection, table: string): string {
  const columns = Object.entries(connection.tables[table] ?? {});
  const list = columns.map(([name, isPresent]) =>
    isPresent ? pg.escapeIdentifier(name) : `${tables[table]?.recent?.[name]} AS ${name}`,
  );
  const exists = columns.some(([, isPresent]) => isPresent);
  const from = exists ? `FROM ${pg.escapeIdentifier(connection.schema)}.${table}` : 'WHERE false';
  return `(SELECT ${list.join(', ')} ${from})`;
}
