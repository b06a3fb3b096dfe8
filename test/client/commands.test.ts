import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { spawnCli } from '../support/processes.js';
import { createSite } from '../support/site.js';
import { FAULTY_APP, treeOf } from './trees.js';

const PRINT_PACKAGES = `import { register } from 'node:module';
  register('data:text/javascript,' + encodeURIComponent(\`import { writeSync } from 'node:fs';
    export function resolve(name, context, next) {
      if (/^[@a-z]/.test(name) && !/^(node|file|data):/.test(name)) writeSync(2, 'loads ' + name + '\\\\n');
      return next(name, context);
    }\`));`;

it('checks a tree with no settings, and gives the findings as lines, JSON and annotations', async () => {
  const cwd = treeOf(FAULTY_APP);
  const check = (...args) => spawnCli(['check', ...args], { cwd }).exited;
  const [text, json, github, lenient, strict, empty, misspelt] = await Promise.all([
    check('.'),
    check('web/fr.json', '--json'),
    check('po', '--github'),
    check('web/fr.json'),
    check('web/fr.json', '--strict'),
    check(treeOf({ 'package.json': '{}' })),
    check('--off', 'nonsense'),
  ]);
  expect(text).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^\d errors and \d warnings? in 6 files.\n$/),
  });
  expect(text.stdout).toMatch(/^res\/values-de\/strings.xml:4: error: eggs: .*%1\$s/m);
  const [finding] = JSON.parse(json.stdout);
  expect(finding).toEqual({
    ...{ path: 'web/fr.json', line: 2, language: 'fr', key: 'by', severity: 'warning' },
    ...{ rule: expect.any(String), message: expect.stringContaining('name') },
  });
  expect(github.stdout).toMatch(/^::error file=po\/de.po,line=6,title=[\w-]+::%25d of %25s: /);
  expect([github, lenient, strict, empty, misspelt].map(({ code }) => code)).toEqual([1, 0, 1, 2, 2]);

  expect(await check('web/fr.json', '--strict', '--off', finding.rule)).toMatchObject({
    code: 0,
    stdout: '',
  });
  writeFileSync(
    join(cwd, 'l10n-export.json'),
    JSON.stringify({ checksOff: [finding.rule], exclude: ['po', 'res', '**/de.*'] }),
  );
  expect(await spawnCli(['check', '--strict'], { cwd: join(cwd, 'res') }).exited).toMatchObject({
    code: 0,
    stderr: '0 errors and 0 warnings in 2 files.\n',
  });
});

it('imports by the settings that init wrote, and finds in the project what it finds in the files', async () => {
  const site = await createSite();
  onTestFinished(() => site.close());
  const root = treeOf({ ...FAULTY_APP, 'samples/de.po': 'broken' });
  expect(await site.cli(['init', '--project', 'farm', '--exclude', 'samples'], { cwd: root })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('languages: de, en, fr\n  source: web/en.json'),
  });
  const written = readFileSync(join(root, 'l10n-export.json'), 'utf8');
  const inside = { cwd: join(root, 'web') };
  expect(await site.cli(['init'], inside)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--force'),
  });
  expect(readFileSync(join(root, 'l10n-export.json'), 'utf8')).toBe(written);
  expect(await site.cli(['import'], inside)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/6 catalogs.* into farm/),
  });

  const [stored, files, unknown] = await Promise.all([
    site.cli(['check', '--project', 'farm', '--json']),
    site.cli(['check', '--json'], { cwd: root }),
    site.cli(['check', '--project', 'firm']),
  ]);
  const sorted = ({ stdout }) => JSON.parse(stdout).sort((a, b) => a.path.localeCompare(b.path));
  expect([stored.code, sorted(stored)]).toEqual([1, sorted(files)]);
  expect(new Set(sorted(stored).map(({ path }) => path)).size).toBe(4);
  expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('"firm"') });
});

it("runs check, push and pull without loading the server's packages", async () => {
  // fetch refuses port 1 without connecting.
  const settings = { url: 'http://127.0.0.1:1', project: 'farm', saved: 'farm' };
  const cwd = treeOf({
    ...FAULTY_APP,
    'l10n-export.json': JSON.stringify(settings),
    'hook.mjs': PRINT_PACKAGES,
  });
  const env = { NODE_OPTIONS: '--import ./hook.mjs', L10N_EXPORT_TOKEN: 'none' };
  for (const [command, end] of [
    ['check', /in 6 files/],
    ['push', /Cannot reach/],
    ['pull', /Cannot reach/],
  ]) {
    const { stderr } = await spawnCli([command], { cwd, env }).exited;
    expect(stderr).toMatch(end);
    expect(stderr).toContain('loads commander\n');
    expect(stderr).not.toMatch(
      /^loads (pg|bullmq|ioredis|@aws-sdk|nodemailer|express|archiver|pino|prom-client)/m,
    );
  }
});
