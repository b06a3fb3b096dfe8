// Pins a release. On its commit, after a build: npx tsx test/released/record.ts test/fixtures/released/NAME
import { execFile, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { freePort } from '../../src/embedded/ports.js';
import { queryOnce } from '../../src/embedded/postgres.js';
import { startStack } from '../../src/embedded/stack.js';
import { packagePath } from '../../src/support/package-root.js';
import { readSurface } from './surface.js';

const KEYED = {
  'locales/en/app.json':
    '{ "hi": "Hello", "tea": "Tea", "cup_one": "A cup", "cup_other": "{{count}} cups" }\n',
  'locales/de/app.json': '{ "hi": "Hallo" }\n',
  'res/values/strings.xml':
    '<resources><string name="hi">Hello</string><string name="tea">Tea</string></resources>\n',
  'res/values-iw/strings.xml': '<resources><string name="hi">שלום</string></resources>\n',
};

const target = resolve(process.argv[2]);
const dir = mkdtempSync(join(tmpdir(), 'l10n-export-record-'));
const stack = await startStack({ dir: join(dir, 'stack'), queue: 'redis', durable: false });
const port = await freePort();
const origin = `http://127.0.0.1:${port}`;
const env = { PATH: process.env.PATH, ...stack.env, PUBLIC_URL: origin };
const url = env.DATABASE_URL;
const main = packagePath('dist/src/cli/main.js');
const run = async (file, args, more = {}) =>
  (await promisify(execFile)(file, args, { env: { ...env, ...more }, cwd: dir })).stdout;
const cli = async (line, more) => (await run(process.execPath, [main, ...line.split(' ')], more)).trim();
const ask = (flags) => cli(`request --project app --email anna@example.org ${flags}`);

await cli('migrate');
const serve = spawn(process.execPath, [main, 'serve', '--port', String(port)], { env });
try {
  cpSync(packagePath('config/sample'), join(dir, 'app'), { recursive: true });
  await cli('import app --project app');
  const german = join(dir, 'app/po/de.po');
  writeFileSync(german, readFileSync(german, 'utf8').replace(/^(msgid "[^"\n]+"\nmsgstr ")/m, '$1Lokal: '));
  await cli('import app --project app --edits');
  for (const [path, text] of Object.entries(KEYED)) {
    mkdirSync(dirname(join(dir, 'keyed', path)), { recursive: true });
    writeFileSync(join(dir, 'keyed', path), text);
  }
  await cli('import keyed --project keyed');
  const token = await cli('token create ci --project app --write');
  const revokedToken = await cli('token create old --all-projects');
  await cli('token revoke old');
  await cli('subscribe --project app --email team@example.org --language de --on done');

  const sent = await ask('--language fr');
  await cli('work --once');
  const cancelled = await ask('--language ja');
  await cli(`cancel ${cancelled}`);
  const unsent = await ask('--language pl');
  await stack.mail.stop();
  await cli('work --once', { LOCK_SECONDS: '2', RETRY_SECONDS: '0.2' }).catch(() => {});

  const pending = {};
  for (const flags of ['--language de', '--language de --format mo', '--language de --format po-changed']) {
    await cli(`export --project app ${flags} -o expected`);
    pending[await ask(flags)] = createHash('sha256')
      .update(readFileSync(join(dir, 'expected')))
      .digest('hex');
  }

  const [functions] = await queryOnce(url, 'SELECT * FROM l10n_export.functions_version()');
  const [{ now }] = await queryOnce(url, 'SELECT now()');
  const dump = await run('pg_dump', [url, '--data-only', '--column-inserts', '--schema=l10n_export']);
  const statements = dump
    .replace(/^(--|\\|SET |SELECT pg_catalog.set_config).*\n/gm, '')
    .replace(/;\n\n+/g, ';\n');
  const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
  mkdirSync(target, { recursive: true });
  writeFileSync(join(target, 'data.sql'), statements.trimStart());
  writeFileSync(
    join(target, 'facts.json'),
    json({ now, token, revokedToken, sent, cancelled, unsent, pending, functions }),
  );
  writeFileSync(
    join(target, 'surface.json'),
    json(await readSurface({ build: packagePath('dist'), url, origin })),
  );
} finally {
  serve.kill();
  await stack.stop();
  rmSync(dir, { recursive: true, force: true });
}
