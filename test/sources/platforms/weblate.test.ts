import { readFileSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import { describeProject, listProjects } from '../../../src/requests/projects.js';
import { packagePath } from '../../../src/support/package-root.js';
import { body, lacksSchemas, usePlatforms } from './support.js';

describe.skipIf(lacksSchemas())('a connected Weblate', () => {
  const t = usePlatforms();
  const core = { components: ['core'] };
  const web = { components: ['web'], format: 'i18next' };
  const ids = (text) => [...body(text).matchAll(/^msgid "(.*)"/gm)].map(([, id]) => id);
  beforeEach(async () => {
    await t.create('weblate');
    await t.sql(readFileSync(packagePath('test/fixtures/platforms/weblate-site.sql'), 'utf8'));
    await t.connect('weblate');
  });

  it('gives the same files as a separate source', () =>
    t.expectSameWhenSeparate('weblate', 'app', [
      core,
      web,
      { ...core, only: 'approved', fallback: ['source'] },
      { minTranslated: 50, layout: 'source' },
    ]));

  it('has one content key with and without a build, until a text is edited', () =>
    t.expectKeyToFollow('app', "UPDATE trans_unit SET target = 'Auf' WHERE target = 'Öffnen'"));

  it('gives a bilingual component its paths, order, states, comments and plural rule', async () => {
    const { texts, warnings } = await t.export('app', core);
    expect(Object.keys(texts)).toEqual(['po/de.po', 'po/hello.pot', 'po/pl.po', 'po/sr@latin.po']);
    expect(warnings).toEqual([]);
    expect(body(texts['po/de.po'])).toBe(`#. In the File menu
#. Keep it short
#. A verb
#: src/a.c:1 src/b.c:2
msgctxt "menu"
msgid "Open"
msgstr "Öffnen"

#, c-format
msgid "%d file"
msgid_plural "%d files"
msgstr[0] ""
msgstr[1] ""

#, fuzzy
#| msgid "Close"
msgid "Close it"
msgstr "Schließen"

msgid "Save"
msgstr "Speichern"

msgid "GNU"
msgstr "GNU"
`);
    expect(texts['po/pl.po']).toContain('Plural-Forms: nplurals=3; plural=n==1 ? 0 :');
    expect(texts['po/pl.po']).toMatch(/msgstr\[2\] "%d plików"\n$/);
    expect(ids(texts['po/hello.pot'])).toHaveLength(5);
    expect(body(texts['po/hello.pot'])).not.toMatch(/msgstr.* "[^"]/);
    const { files } = await t.export('app', { ...core, format: 'mo', languages: ['sr-Latn'] });
    expect(Object.keys(files)).toEqual(['sr@latin/LC_MESSAGES/hello.mo']);
  });

  it('is checked by check --project', async () => {
    await t.sql("UPDATE trans_unit SET target = replace(target, '%d plików', '%s plików')");
    await t.site.caughtUp();
    const { code, stdout } = await t.site.cli(['check', '--project', 'app', '--json']);
    const errors = JSON.parse(stdout).filter(({ severity }) => severity === 'error');
    expect([code, errors]).toMatchObject([
      1,
      [{ path: 'po/pl.po', line: null, language: 'pl', key: '%d file' }],
    ]);
  });

  it('ships a translation whose key has a new source text, as outdated', async () => {
    await t.sql("UPDATE trans_unit SET state = 11, previous_source = 'Trolley' WHERE target = 'Korb'");
    expect((await t.json('app', 'de', web)).cart.title).toBe('Korb');
    expect(await t.text('app', 'de', { ...web, format: 'po' })).toMatch(
      /#, fuzzy\n(#\|.*\n)?#\| msgid "Trolley"/,
    );
    await t.sql("UPDATE trans_unit SET previous_source = '' WHERE target = 'Korb'");
    expect((await t.json('app', 'de', web)).cart).toBeUndefined();
  });

  it('compares the spellings of a language as the rest of the program does', async () => {
    const names =
      'pt_BR sr@latin b+sr+Latn sr_RS@ijekavianlatin iw zh-rCN zh_HK de_DE.UTF-8 ca@valencia fil_fil'.split(
        ' ',
      );
    const differing = `SELECT name FROM unnest($1::text[]) name
      WHERE l10n_export.platform_language_tag(name) IS DISTINCT FROM l10n_export.language_tag(name)`;
    expect(await t.sql(differing, [names])).toEqual([]);
  });

  it('gives key-based components back in their own shape, and names them by category', async () => {
    const { texts } = await t.export('app', web);
    expect(Object.keys(texts)).toEqual(['i18n/de.json', 'i18n/en.json', 'i18n/pl.json']);
    expect(JSON.parse(texts['i18n/de.json'])).toEqual({
      cart: { title: 'Korb' },
      beta: 'Probieren',
      steps: ['Zuerst'],
    });
    expect(JSON.parse(texts['i18n/en.json']).cart).toEqual({
      title: 'Cart',
      items_one: '{{count}} item',
      items_other: '{{count}} items',
    });
    expect(JSON.parse(texts['i18n/pl.json']).cart).toMatchObject({
      items_few: '{{count}} rzeczy',
      items_many: '{{count}} rzeczy!',
    });
    expect((await t.json('app', 'de', { ...web, fallback: ['source'] })).cart.items_other).toBe(
      '{{count}} items',
    );
    expect(await t.text('app', 'de', { ...web, format: 'po' })).toContain(
      'msgctxt "cart.title"\nmsgid "Cart"\nmsgstr "Korb"',
    );

    const android = await t.export('app', { components: ['mobile/v2/core'], format: 'android' });
    expect(Object.keys(android.texts)).toEqual(['res/values-de/strings.xml', 'res/values/strings.xml']);
    expect(android.texts['res/values-de/strings.xml']).toContain(
      '<string name="hello">Hallo <b>%1$s</b></string>',
    );
  });

  it('hands out unfinished work, also for a language that it lacks', async () => {
    const asked = { components: ['core', 'web'], only: 'unfinished', languages: ['de', 'is'] };
    const { texts } = await t.export('app', asked);
    expect(Object.keys(texts)).toEqual(['i18n/de.po', 'i18n/is.po', 'po/de.po', 'po/is.po']);
    expect(ids(texts['po/de.po'])).toEqual(['%d file', 'Close it']);
    expect(ids(texts['po/is.po'])).toHaveLength(5);
    expect(texts['i18n/is.po']).toContain(
      'msgid "{{count}} item"\nmsgid_plural "{{count}} items"\nmsgstr[0] ""',
    );
    expect(body(texts['i18n/is.po']) + body(texts['po/is.po'])).not.toMatch(/msgstr\S* "[^"]/);
  });

  it('merges flags as Weblate does, and takes the domain from the file mask', async () => {
    const [{ flags }] = await t.sql(`SELECT flags FROM l10n_export.platform_messages('@weblate/71')`);
    expect(flags).toEqual(['max-length:20', 'c-format', 'placeholders:"a, b"']);
    const { texts } = await t.export('guarded', { layout: 'gettext' });
    expect(Object.keys(texts)).toEqual(['de/LC_MESSAGES/django.po', 'templates/django.pot']);
  });

  it("withholds what the project's commit policy keeps out of files", async () => {
    await t.sql('UPDATE trans_project SET commit_policy = 20');
    const tidy = await t.text('app', 'de', { ...core, useFuzzy: true });
    expect(tidy).toContain('Speichern');
    expect(tidy).not.toMatch(/Schließen|fuzzy|#\|/);

    await t.sql(`UPDATE trans_project SET commit_policy = 30;
      UPDATE trans_unit SET details = '{"disk_state": {"target": "Sichern", "state": 30}}' WHERE id = 1104;
      UPDATE trans_unit SET details = '{"disk_state": {"target": "Basket", "state": 20}}' WHERE id = 2001`);
    const translated = [...body(await t.text('app', 'de', core)).matchAll(/^msgstr "(.+)"/gm)].map(
      ([, text]) => text,
    );
    expect(translated).toEqual(['Öffnen', 'Sichern']);
    expect(await t.json('app', 'en', web)).toMatchObject({ cart: { title: 'Basket' }, beta: 'Try it' });
    expect(await t.text('app', 'de', { ...web, format: 'xliff' })).not.toMatch(/>Cart<|Probieren/);
  });

  it('chooses by approval and by label', async () => {
    const chosen = async (options) => ids(await t.text('app', 'de', { ...core, ...options }));
    const beta = ['it\'s "beta"'];
    expect(await chosen({ only: 'approved' })).toEqual(['Open']);
    expect(await chosen({ tags: ['menu'] })).toEqual(['Open', 'Save']);
    expect(await chosen({ tags: ['menu'], withoutTags: beta })).toEqual(['Open']);
    const { texts } = await t.export('app', { ...web, withoutTags: beta });
    expect(Object.values(texts).filter((text) => text.includes('beta'))).toEqual([]);
    expect(await t.json('app', 'de', { ...web, only: 'approved' })).toEqual({ cart: { title: 'Korb' } });
    expect(await t.json('app', 'de', { ...web, only: 'approved', fallback: ['source'] })).toMatchObject({
      cart: { title: 'Korb' },
      beta: 'Try it',
    });
    expect(await t.json('app', 'en', { ...web, only: 'approved' })).toHaveProperty('beta');
  });

  it('includes every catalog under --since, since a deletion leaves no timestamp', async () => {
    await t.sql(
      `UPDATE trans_unit SET last_updated = '2001-01-01', timestamp = '2001-01-01'; DELETE FROM trans_unit WHERE id = 1104`,
    );
    expect(await t.text('app', 'de', { ...core, since: '2020-01-01' })).not.toContain('Speichern');
  });

  it('shows only public projects, and no restricted component or glossary', async () => {
    const refusal = (options) => t.check(options).catch(({ message }) => message);
    expect(await refusal({ projects: ['secret-plan'] })).toBe(
      'There is no project "secret-plan". Choose from "app", "guarded".',
    );
    expect(await refusal({ projects: ['secret-plam'] })).toBe(
      'There is no project "secret-plam". Choose from "app", "guarded".',
    );
    expect(await refusal({ projects: ['app'], components: ['unrelease'] })).not.toContain('unreleased');
    await expect(t.sql(`SELECT l10n_export.subscribe('custom', 'a@example.org')`)).rejects.toThrow(
      'There is no project "custom"',
    );
    await t.sql(`SELECT l10n_export.subscribe('app', 'a@example.org', language => 'pl')`);
    expect(Object.values((await t.export('app')).texts).join()).not.toContain('NEVER');
    for (const id of [41, 51, 61, 81]) {
      expect(await t.sql(`SELECT * FROM l10n_export.platform_messages('@weblate/${id}')`)).toEqual([]);
    }
    expect((await listProjects(t.reader, null)).map(({ name }) => name)).toEqual(['app', 'guarded']);
    expect(await describeProject(t.reader, 'secret-plan')).toBeNull();
    const [{ components, languages }] = (await describeProject(t.reader, 'app')).series;
    expect(components).toEqual(['core', 'mobile/v2/core', 'web']);
    expect(languages[0]).toMatchObject({ language: 'de', messages: 10, translated: 7 });
  });

  it('judges again at the build', async () => {
    const [one, both] = [
      await t.check({ projects: ['app'] }),
      await t.check({ projects: ['app', 'guarded'] }),
    ];
    await t.sql(`UPDATE trans_project SET access_control = 100 WHERE slug = 'app'`);
    await expect(t.build(one)).rejects.toThrow('No catalog matches the selection any more.');
    await expect(t.build(both)).rejects.toThrow('There is no project "app" any more.');
  });

  it('shows exactly the projects that were named', async () => {
    await t.connect('weblate', { projects: ['secret-plan', 'app'] });
    expect(await t.text('secret-plan', 'de')).toContain('Geheim');
    expect(Object.values((await t.export('app')).texts).join()).not.toContain('NEVER');
    await expect(t.check({ projects: ['guarded'] })).rejects.toThrow('There is no project "guarded"');
  });

  it('reads a version without categories, glossaries or a commit policy', async () => {
    await t.sql(`DELETE FROM trans_unit WHERE translation_id IN (30, 31); DELETE FROM trans_translation WHERE component_id = 3;
      ALTER TABLE trans_component DROP category_id, DROP is_glossary; DROP TABLE trans_category;
      ALTER TABLE trans_project DROP commit_policy; ALTER TABLE trans_unit DROP details`);
    await t.connect('weblate');
    expect(await t.text('app', 'de', core)).toContain('Schließen');
  });
});
