import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../src/formats/index.js';
import { joinRepeatedLines } from '../../src/support/repeats.js';
import { shellWord } from '../../src/support/text.js';
import { po } from '../import/support.js';
import { useBuilds } from '../support/builds.js';
import { compiled } from '../support/processes.js';
import { lacksTools } from '../support/tools.js';

const t = useBuilds();
const json = JSON.stringify;
const ENGLISH = { a: 'Source one', b: 'Source two', c: 'Source three' };

describe('the count of messages', () => {
  // Every text of the German file has this word, so that it can be counted in any format.
  const translationsIn = (files) => Object.values(files).join('').split('Wort').length - 1;

  it('is what the files hold, in every format that holds only translations', async () => {
    await t.loadTree({ 'en.json': json(ENGLISH), 'de.json': json({ a: 'Wort eins', c: 'Wort drei' }) });
    const leavesOut = FORMATS.filter(({ loses }) => /untranslated/.test(loses)).map(({ name }) => name);
    expect(leavesOut).toEqual(expect.arrayContaining(['mo', 'json', 'android', 'apple', 'tmx', 'fluent']));
    for (const format of [...leavesOut, 'original']) {
      const { files, messages } = await t.build({ format, languages: ['de'] });
      expect([format, messages, translationsIn(files)]).toEqual([format, 2, 2]);
    }
    expect((await t.build({ format: 'po', languages: ['de'] })).messages).toBe(3);
  });

  it('leaves out a text that the writer refuses', async () => {
    await t.loadTree({ 'en.json': json(ENGLISH), 'de.json': json({ a: 'Wort', b: 'Wort %{scope}' }) });
    const { files, messages } = await t.build({ format: 'yaml', languages: ['de'] });
    expect([messages, translationsIn(files)]).toEqual([1, 1]);
  });

  it('is that of the edits for po-changed', async () => {
    await t.loadTree({ 'de.po': po({ A: 'Wort', B: 'Wort', C: 'Wort' }) });
    await t.loadTree({ 'de.po': po({ A: 'Wort', B: 'Neues Wort', C: 'Wort' }) }, { edits: true });
    const { files, messages } = await t.build({ format: 'po-changed' });
    expect([messages, translationsIn(files)]).toEqual([1, 1]);
  });
});

describe('a warning that many files share', () => {
  it('is printed once, unless all are asked for', async () => {
    const languages = ['de', 'es', 'fr', 'it', 'nl', 'sv'];
    const stray = (language, n) =>
      Object.fromEntries(languages.slice(n).map((each) => [language + each, 'x']));
    await t.loadTree({
      'en.json': json(ENGLISH),
      ...Object.fromEntries(
        languages.map((each, n) => [`${each}.json`, json({ a: 'y', ...stray(each, n) })]),
      ),
    });
    await t.site.caughtUp();
    const warningsOf = async (...flags) =>
      (await t.site.cli(['export', '--project', t.project, '-o', t.site.dir, ...flags])).stderr
        .split('\n')
        .filter((line) => line.startsWith('warning:'));
    expect(await warningsOf()).toEqual([
      expect.stringMatching(
        /^warning: de.po: .*6 keys.* 6 files\. The others: es.po, fr.po, it.po and 2 more\.\)$/,
      ),
    ]);
    expect(await warningsOf('--all-warnings')).toHaveLength(6);
  });

  it('does not swallow other warnings, or the errors that the checks name', () => {
    const lines = [
      'Error (argument-type) in de, de.po, "a": it uses "%d"',
      'Error (argument-type) in fr, fr.po, "a": it uses "%d"',
      'My App/de.po: Left out "a".',
      'My App/de.po: Left out "b".',
      'My App/fr.po: Renamed "a".',
    ];
    expect(joinRepeatedLines(lines)).toEqual(lines);
  });
});

it.skipIf(lacksTools('script'))('refuses to write an archive to a terminal that expects text', async () => {
  await t.loadTree({ 'en.json': json(ENGLISH), 'de.json': json({ a: 'Wort' }) });
  await t.site.caughtUp();
  const onTerminal = (...flags) => {
    const words = [
      process.execPath,
      compiled('src/cli/main.js'),
      'export',
      '--project',
      t.project,
      '-o',
      '-',
    ];
    return spawnSync('script', ['-qec', [...words, ...flags].map(shellWord).join(' '), '/dev/null'], {
      env: { ...process.env, ...t.site.env },
      encoding: 'utf8',
    });
  };
  expect(onTerminal('--language', 'de')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Wort'),
  });
  expect(onTerminal()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/-o FILE.*--archive tar.gz/),
  });
  expect(onTerminal('--archive', 'tar.gz').status).toBe(0);
});
