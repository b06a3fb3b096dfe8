import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type pg from 'pg';
import { packagePath } from '../../src/support/package-root.js';
import { Random } from '../soak/random.js';
import { CLI, type Lab } from '../speed/lab.js';

const MESSAGES_PER_CATALOG = 2000;
/** They share English's plural rule. */
export const LANGUAGES: string[] =
  'af ast bg da de el eo et eu fi fy gl hu ka kk ml mn nb nl nn sq sv sw ta te'.split(' ');

export const MESSAGES_PER_COMPONENT = MESSAGES_PER_CATALOG * LANGUAGES.length;

const HEADER = 'Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: nplurals=2; plural=n != 1;\\n';

/** Imports the same messages twice: the project `gettext` as PO files, and `keyed` as JSON files in ICU's syntax. */
export async function importSamples(lab: Lab, components: number): Promise<void> {
  await writeSamples(lab, components, MESSAGES_PER_CATALOG);
  for (const project of ['gettext', 'keyed']) {
    await lab.run(process.execPath, [CLI, 'import', lab.path(project), '--project', project]);
  }
}

/** Makes a platform's tables from the files in the folder `tables`, and copies an imported project into each of `projects`. */
export async function loadPlatform(
  db: pg.Client,
  tables: string,
  name: string,
  imported: string,
  projects: readonly string[],
): Promise<void> {
  // As a replica's session, which spares the checks of foreign keys.
  await db.query(`CREATE SCHEMA ${name}; SET search_path = ${name}; SET session_replication_role = replica`);
  for (const file of [join(tables, `${name}.sql`), packagePath('test/fixtures/platforms', `${name}.sql`)]) {
    if (existsSync(file)) await db.query(await readFile(file, 'utf8'));
  }
  for (const project of projects) await db.query('CALL load_project($1, $2)', [imported, project]);
  for (const statement of ['RESET ALL', 'VACUUM ANALYZE', 'CHECKPOINT']) await db.query(statement);
}

export async function writeSamples(lab: Lab, components: number, perCatalog: number): Promise<void> {
  const random = new Random('platforms');
  const letter = (): string => String.fromCharCode(97 + Math.floor(random.between(0, 26)));
  const words = Array.from({ length: 3000 }, (_, n) => Array.from({ length: 3 + (n % 7) }, letter).join(''));
  const sentences = (): string[] =>
    Array.from({ length: perCatalog }, (_, n) =>
      Array.from({ length: 2 + (n % 9) }, () => random.pick(words)).join(' '),
    );

  for (let component = 0; component < components; component++) {
    const [po, json] = [lab.path(`gettext/part${component}/po`), lab.path(`keyed/part${component}/locales`)];
    await Promise.all([po, json].map((folder) => mkdir(folder, { recursive: true })));
    const source = sentences().map((text, n) => `${text} ${n}`);
    await writeFile(join(json, 'en.json'), jsonFile(source));
    for (const language of LANGUAGES) {
      const texts = sentences();
      await writeFile(join(po, `${language}.po`), poFile(language, source, texts));
      await writeFile(join(json, `${language}.json`), jsonFile(texts));
    }
  }
}

/** Every third message has a placeholder, every tenth a comment, and every fiftieth is a plural. */
function poFile(language: string, source: readonly string[], texts: readonly string[]): string {
  const entries = source.map((id, n) => {
    const text = texts[n];
    const head = `${n % 10 === 1 ? '#. Shown in a dialog\n' : ''}#: src/part${n % 97}.c:${n}\n`;
    if (n % 50 === 0) {
      return `${head}#, c-format\nmsgid "%d ${id}"\nmsgid_plural "%d ${id}s"\nmsgstr[0] "%d ${text}"\nmsgstr[1] "%d ${text}n"\n`;
    }
    return n % 3 === 0
      ? `${head}#, c-format\nmsgid "${id} %s"\nmsgstr "${text} %s"\n`
      : `${head}msgid "${id}"\nmsgstr "${text}"\n`;
  });
  return [`msgid ""\nmsgstr "Language: ${language}\\n${HEADER}"\n`, ...entries].join('\n');
}

function jsonFile(texts: readonly string[]): string {
  const value = (text: string, n: number): string => {
    if (n % 50 === 0) return `{count, plural, one {# ${text}} other {# ${text}s}}`;
    return n % 3 === 0 ? `${text} {name}` : text;
  };
  return JSON.stringify(
    Object.fromEntries(texts.map((text, n) => [`screen${n % 97}_label${n}`, value(text, n)])),
  );
}
