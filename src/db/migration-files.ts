import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';

export const MIGRATIONS_FOLDER = packagePath('src/db/migrations');

export interface SqlText {
  name: string;
  sql: string;
}

export interface Migration extends SqlText {
  checksum: string;
  /** False after `-- migrate: no-transaction`. Each statement must then be safe to repeat. */
  inTransaction: boolean;
  /** `-- migrate: breaks-older-programs`: programs that lack this migration must refuse the schema. */
  breaksOlder: boolean;
}

const DIRECTIVES = ['no-transaction', 'breaks-older-programs'];

async function sqlFileNames(folder: string): Promise<string[]> {
  const files = (await readdir(folder)).filter((file) => /^[^.].*\.sql$/.test(file));
  return files.map((file) => file.slice(0, -'.sql'.length)).sort();
}

/** Line ends are made alike, so that a checkout on Windows has the same checksums. */
export async function readSqlFiles(folder: string): Promise<SqlText[]> {
  const read = async (name: string): Promise<SqlText> => {
    const text = await readFile(join(folder, `${name}.sql`), 'utf8');
    return { name, sql: text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n') };
  };
  return Promise.all((await sqlFileNames(folder)).map(read));
}

export function migrationNames(): Promise<string[]> {
  return sqlFileNames(MIGRATIONS_FOLDER);
}

export async function readMigrations(folder: string = MIGRATIONS_FOLDER): Promise<Migration[]> {
  return (await readSqlFiles(folder)).map(parseMigration);
}

function parseMigration({ name, sql }: SqlText): Migration {
  if (!/^\d{4}_\w+$/.test(name))
    throw new UserError(`The migration ${name} needs a name like 0007_what_it_does.`);
  const directives = [...sql.matchAll(/^--\s*migrate:(.*)$/gm)].map(([, word = '']) => word.trim());
  const unknown = directives.find((word) => !DIRECTIVES.includes(word));
  if (unknown !== undefined) {
    throw new UserError(`The migration ${name} says "migrate: ${unknown}". Use ${DIRECTIVES.join(' or ')}.`);
  }
  const inTransaction = !directives.includes('no-transaction');
  const unrepeatable = (statement: string): boolean =>
    /^CREATE\s+(UNIQUE\s+)?INDEX\s+CONCURRENTLY\b/i.test(statement) && !concurrentIndex(statement);
  if (!inTransaction && splitStatements(sql).some(unrepeatable)) {
    throw new UserError(
      `The migration ${name} could not be repeated. Write CREATE INDEX CONCURRENTLY IF NOT EXISTS name ON table.`,
    );
  }
  return {
    name,
    sql,
    checksum: createHash('sha256').update(sql.trimEnd()).digest('hex'),
    inTransaction,
    breaksOlder: directives.includes('breaks-older-programs'),
  };
}

const TOKEN =
  /(--.*|\/\*[\s\S]*?\*\/)|E'(?:\\[\s\S]|''|[^'\\])*'|'[^']*'|"[^"]*"|(\$\w*\$)[\s\S]*?\2|\w[\w$]*|[\s\S]/gi;

/** Gives the statements without their comments. Sent together, they would run in one transaction. */
export function splitStatements(sql: string): string[] {
  const statements = [''];
  for (const [token, comment] of sql.matchAll(TOKEN)) {
    if (token === ';') statements.push('');
    else statements[statements.length - 1] += comment ? ' ' : token;
  }
  return statements.map((statement) => statement.trim()).filter(Boolean);
}

const CONCURRENT_INDEX =
  /^CREATE\s+(?:UNIQUE\s+)?INDEX\s+CONCURRENTLY\s+IF\s+NOT\s+EXISTS\s+("[^"]+"|\w+)\s+ON\s+(?:ONLY\s+)?((?:"[^"]+"|[\w.])+)/i;

/** The index that a statement builds concurrently, with both names as SQL spells them. */
export function concurrentIndex(statement: string): { index: string; table: string } | null {
  const [, index, table] = CONCURRENT_INDEX.exec(statement) ?? [];
  return index && table ? { index, table } : null;
}
