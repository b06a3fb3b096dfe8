// Goes round the whole loop twice: as docs/round-trip.md shows it, and with a real app and the commands of docs/repository.md.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../../src/support/package-root.js';
import { shellWord } from '../../src/support/text.js';
import { QUICK } from '../support/exports.js';
import { startServe } from '../support/serve.js';
import { compiled, createSite } from '../support/site.js';
import { CORPUS, lacksCorpus, lacksTools } from '../support/tools.js';

const RES = 'ui/i18n/src/main/res';
const [ENGLISH, GERMAN] = [`${RES}/values/strings.xml`, `${RES}/values-de/strings.xml`];

/** Changes the translations of some keys, as a translator would in a spreadsheet program. */
const TRANSLATE = `
import json, openpyxl, sys
book, texts = openpyxl.load_workbook(sys.argv[1]), json.loads(sys.argv[2])
for sheet in book:
    names = [str(cell.value).lower() for cell in sheet[1]]
    for row in sheet.iter_rows(min_row=2) if 'key' in names else []:
        key = row[names.index('key')].value
        if key in texts: row[names.index('target')].value = texts.pop(key)
assert not texts
book.save(sys.argv[1])`;

const page = (name: string): string => readFileSync(packagePath('docs', name), 'utf8');
const FENCED = /^```(\w*)\n(.*?)^```/gms;

const blocks = (language: string): string[] =>
  [...page('repository.md').matchAll(FENCED)]
    .filter(([, name]) => name === language)
    .map(([, , code]) => code);

let site: Awaited<ReturnType<typeof createSite>>;
let bin: string;
/** What a developer's terminal has: the command and the server's address, but no database setting. */
let terminal: Record<string, string>;

beforeAll(async () => {
  site = await createSite();
  const [serve] = await Promise.all([startServe(site), site.startWorker(QUICK)]);
  bin = join(site.dir, 'bin');
  mkdirSync(bin);
  const program = `#!/bin/sh\nexec "${process.execPath}" "${compiled('src/cli/main.js')}" "$@"\n`;
  writeFileSync(join(bin, 'l10n-export'), program, { mode: 0o755 });
  writeFileSync(join(site.dir, '.gitconfig'), '[user]\nname = Dev\nemail = dev@example.org\n');
  terminal = { PATH: `${bin}:${process.env.PATH}`, HOME: site.dir, API: serve.origin };
});
afterAll(() => site?.close());

it.skipIf(lacksTools('git', 'bash', 'python3'))(
  'prints what docs/round-trip.md shows, for each of its commands',
  async () => {
    const guide = page('round-trip.md');
    const steps = [...guide.matchAll(FENCED)];
    const rows = [...guide.matchAll(/^\| (\w+) \| .* \| (.*) \|$/gm)];
    // One shell runs them all. It prints a transcript of the console blocks, and the others' output goes aside.
    const script = steps.map(([, language, code]) => {
      if (language === 'sh') return `{\n${code}} >&2`;
      const commands = [...code.matchAll(/^\$ (.*)/gm)];
      const lines = commands.map(([shown, command]) => `echo ${shellWord(shown)}; { ${command}; } 2>&1`);
      const returned = /push (\S+) --edits/.exec(code)?.[1];
      if (returned) lines.unshift(`/usr/bin/python3 -c "$CODE" ${returned} "$TEXTS"`);
      return lines.join('\n');
    });
    const TEXTS = JSON.stringify(Object.fromEntries(rows.map(([, key, target]) => [key, target])));
    const { stdout } = await promisify(execFile)('bash', ['-ec', script.join('\n')], {
      cwd: site.dir,
      env: { ...site.env, ...terminal, CODE: TRANSLATE, TEXTS },
    }).catch((error) => expect.fail(error.stdout + error.stderr));
    const shown = steps.filter(([, language]) => language === 'console').map(([, , code]) => code);
    // A workbook's size depends on the program that saved it.
    const anySize = (text: string): string => text.replace(/\([\d.]+ kB\)/, '(kB)');
    expect(anySize(stdout)).toBe(anySize(shown.join('')));
  },
  120_000,
);

it.skipIf(lacksTools('git', 'bash', 'python3') || lacksCorpus())(
  'takes an app through init, push, a workbook, a source change, pull and both CI jobs',
  async () => {
    const [app, desk] = ['app', 'desk'].map((name) => join(site.dir, name));
    cpSync(join(CORPUS, 'apps/antennapod'), app, { recursive: true });
    const env = { ...terminal, L10N_EXPORT_TOKEN: '' };
    const attempt = (
      script: string,
      cwd = app,
      more = {},
    ): Promise<{ code: unknown; stdout: string; stderr: string }> =>
      new Promise((done) => {
        execFile('bash', ['-ec', script], { cwd, env: { ...env, ...more } }, (error, stdout, stderr) =>
          done({ code: error?.code ?? 0, stdout, stderr }),
        );
      });
    const run = async (...args: Parameters<typeof attempt>): Promise<string> => {
      const { code, stdout, stderr } = await attempt(...args);
      expect(code, stdout + stderr).toBe(0);
      return stdout + stderr;
    };
    const operator = async (script: string): Promise<string> =>
      (await attempt(script, site.dir, site.env)).stdout;
    const changedLines = async (range: string, cwd = app): Promise<string[]> =>
      (await run(`git diff -U0 ${range}`, cwd))
        .split('\n')
        .filter((line) => /^(\+|-(?!--))/.test(line))
        .map((line) => line.replace(/\s+/, ' '));
    const translate = (texts: object): Promise<string> =>
      run(
        'rm -rf ../desk; l10n-export pull german -o ../desk; /usr/bin/python3 -c "$CODE" "$(find ../desk -name "*.xlsx")" "$TEXTS"',
        app,
        {
          CODE: TRANSLATE,
          TEXTS: JSON.stringify(texts),
        },
      );
    const bringBack = (): Promise<string> =>
      run(`l10n-export push "$(find "${desk}" -name '*.xlsx')" --edits`);
    const clone = async (name: string): Promise<string> => {
      await run(
        `git clone -q origin.git ${name}; mkdir ${name}/node_modules; ln -s "${bin}" ${name}/node_modules/.bin`,
        site.dir,
      );
      return join(site.dir, name);
    };

    const [start, setUp] = blocks('sh');
    const [createToken, createSaved] = setUp.split('\n');
    env.L10N_EXPORT_TOKEN = (await operator(createToken)).trim();
    await run('chmod -R u+w .; git init -q -b main; echo node_modules > .gitignore');
    expect(await run(start)).toMatch(/12 android files.*12 added.*Sent 12 of 12 files/s);
    await operator(
      `${createSaved}; l10n-export saved create german --project app --language de --format xlsx`,
    );
    await run(
      'git add -A; git commit -qm Start; git clone -q --bare . ../origin.git; git remote add origin ../origin.git',
    );
    expect(await run('l10n-export push; l10n-export pull', join(app, RES))).toMatch(
      /12 unchanged.*Sent 0 of 12 files.*Up to date: 12 files/s,
    );

    // While the workbook is out, a developer adds a key and changes a source text.
    await translate({ settings_label: 'Optionen & mehr' });
    const english = readFileSync(join(app, ENGLISH), 'utf8')
      .replace('>Statistics</string>', '>Your figures</string>')
      .replace('</resources>', '    <string name="brand_new">Brand new</string>\n</resources>');
    writeFileSync(join(app, ENGLISH), english);
    await run('git commit -qam "Change the source"; git push -q origin main');
    expect(await bringBack()).toMatch(/de: 0 added, 1 changed, 0 held back/);
    for (const checkout of [app, await clone('fresh')]) {
      expect(await attempt('l10n-export pull', checkout)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/1 file would be lost:\n.*values\/strings.xml.*\n.*push.*--force/),
      });
      expect(await run('git status --porcelain', checkout)).toBe('');
    }
    expect(await run('l10n-export push; l10n-export pull')).toMatch(
      /Sent 1 of 12 files.*de: 1 message changed in 1 file/s,
    );
    expect(await changedLines('')).toEqual([
      `+++ b/${GERMAN}`,
      '- <string name="settings_label">Einstellungen</string>',
      '+ <string name="settings_label">Optionen &amp; mehr</string>',
    ]);

    // Each CI job starts from a fresh clone, and commits what the translator has sent.
    const [github, gitlab] = blocks('yaml').map((text) => parse(text));
    await run(github.jobs.translations.steps.at(-1).run, await clone('github'));
    expect(await changedLines('main~ main', join(site.dir, 'origin.git'))).toEqual(await changedLines(''));
    await translate({ brand_new: 'Ganz neu' });
    await bringBack();
    await run(gitlab.translations.script.join('\n'), await clone('gitlab'), { CI_COMMIT_BRANCH: 'main' });
    expect(await changedLines('main~ main', join(site.dir, 'origin.git'))).toEqual([
      `+++ b/${GERMAN}`,
      '+ <string name="brand_new">Ganz neu</string>',
    ]);
  },
  240_000,
);
