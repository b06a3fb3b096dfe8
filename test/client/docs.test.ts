import { execFile, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { OPERATIONS } from '../../src/http/operations.js';
import { PROBLEMS } from '../../src/http/problem.js';
import { ExportRequest } from '../../src/http/schemas.js';
import { packagePath } from '../../src/support/package-root.js';
import { importTree, po, QUICK } from '../support/exports.js';
import { newToken, outboxSettled, startServe } from '../support/serve.js';
import { compiled, createSite } from '../support/site.js';
import { lacksTools } from '../support/tools.js';
import { treeOf } from './trees.js';

const page = (name) => readFileSync(packagePath('docs', name), 'utf8');
const examples = (name) => [...page(name).matchAll(/^```(\w*)\n(.*?)^```/gms)];

it.skipIf(lacksTools('psql', 'curl', 'jq', 'bash', 'git', 'unzip'))(
  'runs every example for producers',
  async () => {
    const site = await createSite();
    onTestFinished(() => site.close());
    const [serve] = await Promise.all([
      startServe(site),
      site.startWorker(QUICK),
      importTree(site, 'app', {
        'de.po': po('de', { Yes: 'Ja' }),
        'fr.po': po('fr', { Yes: 'Oui', No: '' }),
      }),
    ]);
    await site.caughtUp();
    const installed = join(site.dir, 'node_modules/l10n-export');
    await mkdir(installed, { recursive: true });
    await symlink(packagePath('package.json'), join(installed, 'package.json'));
    await symlink(compiled('.'), join(installed, 'dist'));
    await symlink(packagePath('node_modules/pg'), join(site.dir, 'node_modules/pg'));

    const command = `l10n-export() { "${process.execPath}" "${compiled('src/cli/main.js')}" "$@"; }\n`;
    const runners = {
      sql: ['example.sql', '', 'psql', site.env.DATABASE_URL, '-XAtq', '-v', 'ON_ERROR_STOP=1', '-f'],
      ts: ['example.mts', '', packagePath('node_modules/.bin/tsx')],
      sh: ['example.sh', command, 'bash', '-euo', 'pipefail'],
    };
    const [commandLine, sql, ts, ...rest] = examples('producers.md');
    const [http, pushHttp, savedHttp] = examples('http.md');
    const [, , workflow] = rest.pop();
    const outputs = [];
    for (const [, language, code] of [
      sql,
      ts,
      http,
      ...rest.slice(0, 3),
      commandLine,
      ...rest.slice(3),
      savedHttp,
      pushHttp,
    ]) {
      const [file, prelude, program, ...args] = runners[language];
      await writeFile(join(site.dir, file), prelude + code);
      const env = { PATH: process.env.PATH, ...site.env, API: serve.origin };
      outputs.push((await promisify(execFile)(program, [...args, file], { cwd: site.dir, env })).stdout);
    }
    await expect.poll(() => site.mails().flatMap(({ envelope }) => envelope.to)).toContain('me@example.org');
    await outboxSettled(site);

    expect(outputs).toEqual(
      [
        /^1\n1\|(queued|building|done)\|/,
        /^done http\S+\n2 app-main-de-\S+\.po\n$/,
        /^\{"state":"\w+","position".*\n.*"de".*"percent":100,"outdated":0,"errors":0\}\n.*"fr".*"percent":50,"outdated":0,"errors":0\}\n$/,
        /\n3 .*cem@example.org\n$/,
        /\napp +team-de@example.org +done +any +de\n$/,
        /^\d+\n1\n$/,
        /^4\n$/,
        /^Name +web\n.*Schedule +0 3 \* \* mon-fri \(Europe\/Berlin\).*\n5\nNAME .*\nnightly +app +mo +1 +- +- +\S+ done\nweb /s,
        /^weekly\|@weekly\nrelease\|\{release@example.org\}\n\n$/,
        /^new +de.po\nnew +fr.po\n$/,
        /^\{"archive":"zip","projects":\["app"\]\}\nde.po\nfr.po\n$/,
        /^\{"state":"done","error":null,"added":1\}\n$/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
    const ready = site.mails().filter(({ subject }) => subject.includes('ready'));
    expect(ready.map(({ envelope }) => envelope.to[0]).sort()).toEqual([
      'anna@example.org',
      'ben@example.org',
      'cem@example.org',
      'me@example.org',
      'team@example.org',
    ]);

    // The CI job's own step, twice, in a clone whose origin is a folder.
    const job = `git init -q --bare origin.git; git clone -q origin.git clone; cd clone
    mkdir -p node_modules/.bin; echo node_modules > .gitignore; ln -s "$PROGRAM" node_modules/.bin/l10n-export
    bash -ec "$STEP"; bash -ec "$STEP"; git -C ../origin.git log --all --format=%s --name-only > ../pushed`;
    await writeFile(join(site.dir, 'program'), `#!/bin/bash\n${command}l10n-export "$@"`, { mode: 0o755 });
    const env = {
      PATH: process.env.PATH,
      API: serve.origin,
      L10N_EXPORT_TOKEN: await newToken(site, ['app'], false),
      PROGRAM: join(site.dir, 'program'),
      STEP: parse(workflow).jobs.pull.steps.at(-1).run,
    };
    await promisify(execFile)('bash', ['-ec', job], { cwd: site.dir, env });
    expect(readFileSync(join(site.dir, 'pushed'), 'utf8')).toBe(
      'Update translations\n\n.gitignore\nde.po\nfr.po\n',
    );
  },
);

it('prints the finding that the README and the page on checks show', () => {
  const [[, , xml], [, , shown]] = examples('checks.md');
  const files = [...xml.matchAll(/^(.*?) +<!-- (\S+) -->$/gm)];
  const cwd = treeOf(
    Object.fromEntries(
      files.map(([, line, path]) => [`res/${path}`, `<resources>\n${line}\n</resources>\n`]),
    ),
  );
  const check = (folder: string, ...paths: string[]): string => {
    const args = [compiled('src/cli/main.js'), 'check', ...paths];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    expect(status).toBe(1);
    return stdout + stderr;
  };
  expect(shown).toBe(`$ l10n-export check\n${check(cwd)}`);
  const fromCheckout = check(packagePath('docs'), cwd).replace(cwd, '/home/you/src/app');
  expect(page('../README.md')).toContain(`$ npx l10n-export check ~/src/app\n${fromCheckout}\`\`\``);
});

it('documents every option, route and problem', () => {
  for (const option of Object.keys(ExportRequest.shape))
    expect(page('options.md')).toContain(`\`${option}\``);
  const names = [
    ...OPERATIONS.map(({ method, path }) => `${method.toUpperCase()} /v1${path}`),
    ...Object.keys(PROBLEMS),
  ];
  for (const name of names) expect(page('http.md')).toContain(`\`${name}\``);
});
