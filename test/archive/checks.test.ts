import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { createClient } from '../../src/index.js';
import { entriesOf, useBuilds } from '../support/builds.js';
import { mailFor, run } from '../support/exports.js';
import { lacksTools } from '../support/tools.js';

const t = useBuilds();
const json = (value) => `${JSON.stringify(value, null, 2)}\n`;
const xml = (strings) =>
  `<resources>\n${Object.entries(strings)
    .map(([name, text]) => `  <string name="${name}">${text}</string>\n`)
    .join('')}</resources>\n`;
const po = (entries) =>
  `msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n${Object.entries(entries)
    .map(([id, text]) => `\n#, c-format\nmsgid "${id}"\nmsgstr "${text}"\n`)
    .join('')}`;

const GETTEXT = { 'po/de.po': po({ '%s pours %d cups': '%d gießt %s Tassen', 'Hi %s': 'Hallo %s' }) };
const ANDROID = {
  'res/values/strings.xml': xml({ cups: '%1$s pours %2$d', bye: 'Bye, %1$s' }),
  'res/values-de/strings.xml': xml({ cups: '%1$s gießt %3$d', bye: 'Tschüss, %1$s' }),
};
const ICU = {
  'web/en.json': json({ pots: '{n, plural, one {# pot} other {# pots}}', hi: 'Hi {name}' }),
  'web/de.json': json({ pots: '{n, plural, one {# Kanne} other {# Kannen}', hi: 'Hallo {name}' }),
};
const APP = { ...GETTEXT, ...ANDROID, ...ICU };
const errorsIn = (warnings) => warnings.filter((line) => line.startsWith('Error'));

describe('warn', () => {
  it.each([
    { format: 'original' },
    { format: 'po' },
    { format: 'mo' },
    { format: 'json', placeholders: 'keep' },
    { format: 'android', placeholders: 'native' },
    { format: 'csv' },
  ])('names each error once and leaves the files alone: %o', async (options) => {
    await t.loadTree(APP);
    const { files, warnings } = await t.build(options);
    expect(warnings[0]).toMatch(/^The checks found errors in 3 messages \(.*argument-type: 1.*--checks drop/);
    expect(errorsIn(warnings).sort()).toEqual([
      expect.stringContaining('(argument-type) in de, po/de.po, "%s pours %d cups": '),
      expect.stringContaining('(invalid-syntax) in de, web/de.json, "pots": '),
      expect.stringContaining('(unknown-argument) in de, res/values-de/strings.xml, "cups": '),
    ]);
    const unchecked = await t.build({ ...options, checks: 'off' });
    expect(files).toEqual(unchecked.files);
    expect(errorsIn(unchecked.warnings)).toEqual([]);
  });

  it('counts the errors of all files together, and lists the first', async () => {
    const broken = po(Object.fromEntries(Array.from({ length: 700 }, (_, n) => [`${n}: %s`, `${n}: %d`])));
    await t.loadTree({ 'po/de.po': broken, 'po/fr.po': broken });
    const { warnings } = await t.build();
    expect(warnings).toHaveLength(12);
    expect(warnings[0]).toContain('1,400 messages');
    expect(warnings.at(-1)).toBe('Error (argument-type) in 1,390 more messages.');
  });

  it('says nothing of messages that the export does not hold', async () => {
    await t.loadTree(APP);
    expect(errorsIn((await t.build({ only: 'fuzzy' })).warnings)).toEqual([]);
    expect(errorsIn((await t.build({ languages: ['en'] })).warnings)).toEqual([]);
  });

  it('names an outdated translation that an app gets', async () => {
    await t.loadTree({ 'en.json': json({ due: 'In 30 days' }), 'de.json': json({ due: 'In 30 Tagen' }) });
    await t.site.sql(
      `UPDATE l10n_export.message SET flags = '{outdated}', previous_msgid = 'In 40 days' WHERE msgstr = '{In 30 Tagen}'`,
    );
    for (const format of ['original', 'i18next']) {
      const { files, warnings } = await t.build({ format, languages: ['de'], checks: 'fail' });
      expect(Object.values(files)[0]).toContain('In 30 Tagen');
      expect(warnings).toContainEqual(expect.stringMatching(/^Outdated in de, de.json, "due": /));
    }
  });
});

describe('drop', () => {
  it('takes only the broken translations out of the original files', async () => {
    await t.loadTree(APP);
    const { files, warnings } = await t.build({ format: 'original', checks: 'drop' });
    expect(files).toEqual({
      ...APP,
      'po/de.po': expect.any(String),
      'res/values-de/strings.xml': xml({ bye: 'Tschüss, %1$s' }),
      'web/de.json': json({ hi: 'Hallo {name}' }),
    });
    expect(entriesOf(files['po/de.po'])).toEqual(['%s pours %d cups|', 'Hi %s|Hallo %s']);
    expect(warnings[0]).toMatch(/^Left out for errors that the checks found: 3 messages/);
  });

  it.skipIf(lacksTools('msgfmt'))('gives a PO file that msgfmt accepts', async () => {
    await t.loadTree(GETTEXT);
    const compile = async (checks) =>
      execFileSync('msgfmt', ['--check-format', '-o', '-', '-'], {
        input: await t.one('po', 'de', { checks }),
        stdio: 'pipe',
      });
    await expect(compile('warn')).rejects.toThrow(/format specifications/);
    expect(String(await compile('drop'))).toContain('Hallo %s');
  });

  it('drops a plural whose forms are keys of their own, and no key beside it', async () => {
    const source = { cup_one: '{{count}} cup', cup_other: '{{count}} cups', cupboard: 'Cupboard' };
    const german = { cup_one: '{{count}} Tasse', cup_other: '{{anzahl}} Tassen', cupboard: 'Schrank' };
    await t.loadTree({ 'en.json': json(source), 'de.json': json(german) });
    expect(await t.one('original', 'de', { checks: 'drop' })).toBe(json({ cupboard: 'Schrank' }));
  });

  it.each(['original', 'json'])('lets a fallback fill in, but not with a broken text: %s', async (format) => {
    await t.loadTree({
      'en.json': json({ hi: 'Hi {{name}}' }),
      'de.json': json({ hi: 'Hallo {{nom}}' }),
      'nl.json': json({ hi: 'Hoi {{naam}}' }),
      'sv.json': json({ hi: 'Hej {{name}}' }),
    });
    const options = { format, languages: ['de'], fallback: ['nl', 'sv'], checks: 'drop' };
    const { files, warnings } = await t.build(options);
    expect(JSON.parse(Object.values(files)[0])).toEqual({ hi: 'Hej {{name}}' });
    expect(errorsIn(warnings)).toEqual([
      expect.stringContaining('"hi": '),
      expect.stringContaining('"hi" (from a fallback language): '),
    ]);
  });

  it('selects a dropped translation as untranslated, and reports it when it is not selected', async () => {
    await t.loadTree(GETTEXT);
    expect(entriesOf(await t.one('po', 'de', { checks: 'drop', only: 'untranslated' }))).toEqual([
      '%s pours %d cups|',
    ]);
    expect(errorsIn((await t.build({ checks: 'drop', only: 'translated' })).warnings)).toHaveLength(1);
  });

  it('keeps a source text that has an error, and says so', async () => {
    const source = json({ pots: '{n, plural, one {# pot} other {# pots}}', hi: 'Hi {name' });
    await t.loadTree({ 'en.json': source, 'de.json': json({ pots: '{n, plural, other {# Kannen}}' }) });
    const { files, warnings } = await t.build({ format: 'original', checks: 'drop' });
    expect(files['en.json']).toBe(source);
    expect(errorsIn(warnings)).toEqual([expect.stringContaining('in en, en.json, "hi": ')]);
  });
});

describe('fail', () => {
  it('fails the request with the list, and a saved export keeps its last good archive', async () => {
    const client = createClient(t.site.env.DATABASE_URL);
    t.site.onClose(() => client.close());
    const options = { project: t.project, format: 'original', checks: 'fail' };
    await t.loadTree({ 'po/de.po': po({ 'Hi %s': 'Hallo %s' }) });
    await client.saved.create({ name: 'checked', ...options });
    await run(t.site, ['saved', 'run', 'checked']);
    await run(t.site, ['work', '--once']);
    const show = async () => JSON.parse(await run(t.site, ['saved', 'show', 'checked', '--json']));
    const good = (await show()).lastRun;
    expect(good.state).toBe('done');

    await t.loadTree(APP);
    await run(t.site, ['saved', 'run', 'checked']);
    const [{ id }] = await t.site.sql(
      "SELECT l10n_export.request_export($1, 'anna@example.org', checks => 'fail', skip_broken => true) AS id",
      [t.project],
    );
    await run(t.site, ['work', '--once']);
    const { state, error } = JSON.parse(await run(t.site, ['status', id, '--json']));
    expect(state).toBe('failed');
    const { text, html } = await mailFor(t.site, id);
    for (const shown of [error, text, html]) {
      expect(shown).toContain('errors in 3 messages');
      for (const file of ['po/de.po', 'web/de.json', 'res/values-de/strings.xml'])
        expect(shown).toContain(file);
    }
    const after = await show();
    expect(after.lastRun).toMatchObject({ state: 'failed' });
    const { url } = JSON.parse(await run(t.site, ['status', good.id, '--json']));
    expect(await (await fetch(url)).text()).toContain('Hallo %s');
  });
});
