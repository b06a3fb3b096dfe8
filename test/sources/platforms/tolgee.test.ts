import { execFileSync } from 'node:child_process';
import { IntlMessageFormat } from 'intl-messageformat';
import { beforeEach, describe, expect, it } from 'vitest';
import { describeProject, listProjects } from '../../../src/requests/projects.js';
import { compileAndroid } from '../../formats/outside-readers.js';
import { lacksTools } from '../../support/tools.js';
import { body, lacksSchemas, usePlatforms } from './support.js';

const SITE = String.raw`
  INSERT INTO organization VALUES (1, NULL), (2, now());
  INSERT INTO project (id, address_part, base_language_id, organization_owner_id, is_public, deleted_at) VALUES
    (1, 'app', 11, 1, true, NULL), (2, 'private', 21, 1, false, NULL), (3, 'deleted', 31, 1, true, now()), (4, 'orphan', 41, 2, true, NULL);
  UPDATE project SET use_branching = true;
  INSERT INTO language SELECT 10 * p.id + n, p.id, tag, CASE WHEN tag = 'fr' THEN now() END
  FROM project p, unnest('{en,de,pl,fr}'::text[]) WITH ORDINALITY l (tag, n);
  INSERT INTO namespace VALUES (1, 1, 'admin'), (2, 1, 'unused');
  INSERT INTO branch VALUES (1, 1, 'develop', true, false, NULL), (2, 1, 'feature', false, false, NULL),
    (3, 1, 'removed', false, false, now()), (4, 1, 'copying', false, true, NULL);
  INSERT INTO key (id, project_id, namespace_id, branch_id, name, is_plural, deleted_at) VALUES
    (1, 1, NULL, NULL, 'greeting', false, NULL), (2, 1, NULL, 1, 'files', true, NULL), (3, 1, NULL, 1, 'trashed', false, now()),
    (4, 1, NULL, NULL, 'switched_off', false, NULL), (5, 1, 1, NULL, 'title', false, NULL), (6, 1, NULL, 2, 'greeting', false, NULL),
    (7, 1, NULL, 3, 'greeting', false, NULL), (8, 2, NULL, NULL, 'plan', false, NULL);
  INSERT INTO translation (id, key_id, language_id, state, text) SELECT nextval('ids'), * FROM (VALUES
    (1, 11, 1, 'It''''s {name}'), (1, 12, 2, '{name} ist''s'), (1, 14, 1, 'NEVER'),
    (2, 11, 1, E'{count, plural,\none {# file}\nother {# files}\n}'), (2, 12, 1, '{count, plural, one {# Datei} other {# Dateien}}'),
    (2, 13, 1, '{count, plural, one {# plik} few {# pliki} other {# plików}}'),
    (3, 12, 1, 'NEVER'), (4, 11, 1, 'Off'), (4, 12, 3, 'NEVER'), (5, 11, 1, 'Admin'), (5, 12, 1, 'Verwaltung'),
    (6, 12, 1, 'Servus'), (7, 12, 1, 'NEVER'), (8, 22, 1, 'Geheim')) t;
  INSERT INTO key_meta VALUES (1, 1, 'On the start page', NULL);
  INSERT INTO key_code_reference VALUES (2, 1, 'b.ts', NULL), (1, 1, 'a.ts', 7);
  INSERT INTO tag VALUES (1, 1, 'web');
  INSERT INTO key_meta_tags VALUES (1, 1)`;

describe.skipIf(lacksSchemas())('a connected Tolgee', () => {
  const t = usePlatforms();
  const main = { components: ['app'] };
  beforeEach(async () => {
    await t.create('tolgee');
    await t.sql(SITE);
    await t.connect('tolgee');
  });

  /** Replaces the keys with those of an imported PO file, which has no base language texts. */
  async function fromPoFile(entries) {
    await t.sql(`UPDATE key SET deleted_at = now()`);
    for (const [name, plural, text] of entries) {
      await t.sql(
        `WITH k AS (INSERT INTO key (id, project_id, name, is_plural) VALUES (nextval('ids'), 1, $1, $2::text IS NOT NULL) RETURNING id),
         m AS (INSERT INTO key_meta SELECT id, id, NULL, jsonb_build_object('_poFileMsgIdPlural', $2) FROM k)
         INSERT INTO translation (id, key_id, language_id, state, text) SELECT id, id, 12, 1, $3 FROM k`,
        [name, plural, text],
      );
    }
  }

  /** Replaces the keys with these, each with one text for English and German. */
  async function withKeys(texts, custom = {}) {
    await t.sql(
      `WITH gone AS (UPDATE key SET deleted_at = now()),
       k AS (INSERT INTO key (id, project_id, name, is_plural)
             SELECT nextval('ids'), 1, key, value LIKE '{%, plural,%' FROM jsonb_each_text($1) RETURNING id, name),
       m AS (INSERT INTO key_meta SELECT id, id, NULL, $2::jsonb -> name FROM k)
       INSERT INTO translation (id, key_id, language_id, state, text)
       SELECT nextval('ids'), id, language, 1, $1 ->> name FROM k, unnest('{11,12}'::integer[]) language`,
      [texts, custom],
    );
  }

  it("numbers a plural's arguments as Tolgee does, for which its selector is none", async () => {
    await withKeys({
      a: '{0, plural, one {{0} has a file} other {{0} has {1, number} files}}',
      b: '{value, plural, one {{0} and {1}} other {{0} and {1} more}}',
      c: '{value, plural, one {{name} has a file} other {{name} has # files}}',
      d: '{0, plural, one {# of {1}} other {{1}: #}}',
    });
    const android = await t.text('app', 'de', { ...main, format: 'android' });
    expect([...android.matchAll(/"other">(.*)</g)].map(([, text]) => text)).toEqual([
      '%1$s has %2$d files',
      '%1$s and %2$s more',
      '%1$s has %2$d files',
      '%2$s: %1$d',
    ]);
    const { texts } = await t.export('app', { ...main, languages: ['de'], format: 'xcstrings' });
    expect(Object.values(texts).join()).toMatch(/%1\$@ has %2\$lld files/);
  });

  it('writes a number as an integer in printf, and keeps it a number elsewhere', async () => {
    await withKeys({ a: '{n, number} of {x, number, .00} or {y, number, scientific}' });
    const text = (format) => t.text('app', 'de', { ...main, format });
    expect(await text('android')).toContain('>%1$d of %2$.2f or %3$e<');
    expect(await text('apple')).toMatch(/"%(1\$)?lld of %(2\$)?\.2f or %(3\$)?e"/);
    expect(await text('i18next')).toContain('{{n, number}} of');
    expect(await text('icu')).toContain('{n, number} of {x, number, .00}');
  });

  it('has no tags, so a line break and an apostrophe before a tag stay', async () => {
    await withKeys({ a: 'One<br>l\'<a href="x">{0}</a>\'s', b: "l'<b>{name}</b>" });
    const exported = (format) => t.export('app', { ...main, languages: ['de'], format });
    const [i18next, icu] = [await exported('i18next'), await exported('icu')];
    expect([...i18next.warnings, ...icu.warnings]).toEqual([]);
    const parsed = ({ texts }) => JSON.parse(Object.values(texts)[0]);
    expect(parsed(i18next)).toEqual({ a: 'One<br>l\'<a href="x">{{arg1}}</a>\'s', b: "l'<b>{{name}}</b>" });
    const shown = (text) =>
      new IntlMessageFormat(text, 'de').format({ 0: 'X', name: 'X', b: (inner) => `*${inner}*` });
    expect(Object.values(parsed(icu)).map(shown)).toEqual(['One<br>l\'<a href="x">X</a>\'s', "l'*X*"]);
  });

  it.skipIf(lacksTools('aapt2'))("gives Android Tolgee's names, arrays and markup", async () => {
    const days = Object.fromEntries(
      Array.from({ length: 11 }, (_, n) => [`week.days[${n + 1}]`, `Day ${n + 1}`]),
    );
    await withKeys(
      {
        ...days,
        'home.title': 'Lost',
        home_title: 'Home',
        'sign in-now!': "It's <b>bold</b> &amp; <x>odd</x>",
        hello: 'Hello <b>{0}</b>',
        raw: '<i>as text</i>',
        broken: 'a < b<br>',
        continue: 'Go on',
      },
      { raw: { _androidWrapWithCdata: true } },
    );
    const { files, texts, warnings } = await t.export('app', {
      ...main,
      languages: ['de'],
      format: 'android',
    });
    const [text] = Object.values(texts);
    expect(text.match(/<string .*/g)).toEqual([
      '<string name="broken">a &lt; b&lt;br&gt;</string>',
      expect.stringMatching(/^<string name="continue_\w+">Go on/),
      '<string name="hello">Hello &lt;b&gt;%1$s&lt;/b&gt;</string>',
      '<string name="home_title">Home</string>',
      '<string name="raw">&lt;i&gt;as text&lt;/i&gt;</string>',
      String.raw`<string name="sign_in_now_">It\'s <b>bold</b> &amp; &lt;x&gt;odd&lt;/x&gt;</string>`,
    ]);
    expect(warnings).toEqual([
      expect.stringContaining('"home.title"'),
      expect.stringContaining('"continue"'),
    ]);
    const [resources] = compileAndroid(Object.values(files));
    expect(resources.get('array/week_days')).toEqual(Object.values(days));
  });

  it("writes each format's own placeholders and plurals unless told to keep ICU", async () => {
    const android = await t.text('app', 'de', { ...main, format: 'android' });
    expect(android).toContain(String.raw`<string name="greeting">%1$s ist\'s</string>`);
    expect(android).toMatch(/<plurals name="files">.*<item quantity="other">%(1\$)?d Dateien</s);
    expect(await t.json('app', 'pl', { ...main, format: 'i18next' })).toMatchObject({
      files_few: '{{count}} pliki',
      files_many: '{{count}} plików',
    });
    expect((await t.json('app', 'en', { ...main, format: 'i18next' })).greeting).toBe("It's {{name}}");
    expect(await t.json('app', 'de', { ...main, placeholders: 'keep' })).toEqual({
      files: '{count, plural, one {# Datei} other {# Dateien}}',
      greeting: "{name} ist's",
    });
  });

  it('gives the same files as a separate source', () =>
    t.expectSameWhenSeparate('tolgee', 'app', [
      {},
      { series: 'feature' },
      { format: 'android', tags: ['web'], layout: '{component}/{language}.xml' },
    ]));

  it('has one content key with and without a build, until a text is edited', () =>
    t.expectKeyToFollow('app', "UPDATE translation SET text = 'Leitung' WHERE text = 'Verwaltung'"));

  it('has branches for series and namespaces for components, and leaves out what is deleted, disabled or empty', async () => {
    const { texts, warnings } = await t.export('app', { format: 'json', layout: 'source' });
    expect(Object.keys(texts)).toEqual([
      'admin/de.json',
      'admin/en.json',
      'admin/pl.json',
      'de.json',
      'en.json',
      'pl.json',
    ]);
    expect(warnings).toEqual([]);
    expect(Object.values(texts).join()).not.toMatch(/NEVER|trashed|Servus/);
    expect(await t.json('app', 'de', { series: 'feature' })).toEqual({ greeting: 'Servus' });
    expect(await listProjects(t.reader, null)).toEqual([{ name: 'app', series: ['develop', 'feature'] }]);
    const [develop] = (await describeProject(t.reader, 'app')).series;
    expect(develop.components).toEqual(['admin', 'app']);
    expect(develop.languages[0]).toMatchObject({ language: 'de', messages: 4, translated: 3 });
  });

  it('shows a private project only when it is named, and a deleted one never', async () => {
    await expect(t.check({ projects: ['private'] })).rejects.toThrow(
      'There is no project "private". Choose from "app".',
    );
    expect(await t.sql(`SELECT * FROM l10n_export.platform_messages('@tolgee/2/0/0/22')`)).toEqual([]);
    for (const name of ['deleted', 'orphan']) {
      await expect(t.connect('tolgee', { projects: [name] })).rejects.toThrow(`no project "${name}"`);
    }
    await t.connect('tolgee', { projects: ['private'] });
    expect(await t.json('private', 'de')).toEqual({ plan: 'Geheim' });
    await expect(t.check({ projects: ['app'] })).rejects.toThrow('There is no project "app"');
  });

  it('has only the default branch while branching is switched off', async () => {
    await t.sql('UPDATE project SET use_branching = false');
    await expect(t.check({ projects: ['app'], series: 'feature' })).rejects.toThrow('no series "feature"');
    expect(await t.json('app', 'de', main)).toMatchObject({
      greeting: "{{name}} ist's",
      files_one: '{{count}} Datei',
    });
  });

  it('ships an outdated translation, but does not count it as complete', async () => {
    await t.sql("UPDATE translation SET outdated = true WHERE text = 'Verwaltung'");
    const admin = { components: ['admin'] };
    expect(await t.json('app', 'de', admin)).toEqual({ title: 'Verwaltung' });
    expect(await t.text('app', 'de', { ...admin, format: 'xliff' })).toMatch(/needs-review.*Verwaltung/);
    const [develop] = (await describeProject(t.reader, 'app')).series;
    expect(develop.languages[0]).toMatchObject({ language: 'de', messages: 4, translated: 2 });
  });

  it('chooses by review and by tag', async () => {
    const keys = async (options) => Object.keys(await t.json('app', 'de', { ...main, ...options }));
    expect(await keys({ only: 'approved' })).toEqual(['greeting']);
    expect(await keys({ tags: ['web'] })).toEqual(['greeting']);
    expect(await keys({ withoutTags: ['web'] })).toEqual(['files_one', 'files_other']);
  });

  it("has the key's name as msgid, as Tolgee's own PO files do", async () => {
    expect(body(await t.text('app', 'de', main))).toBe(`#. Source: %d file
msgid "files"
msgid_plural "files"
msgstr[0] "%d Datei"
msgstr[1] "%d Dateien"

#. On the start page
#. Source: It's %s
#: a.ts:7 b.ts
msgid "greeting"
msgstr "%s ist's"

#. Source: Off
msgid "switched_off"
msgstr ""
`);
    expect(await t.text('app', 'de', { ...main, format: 'xliff' })).not.toContain('tolgee-');
  });

  it.skipIf(lacksTools('msgfmt'))(
    'gives an imported PO file the placeholders of its msgids back',
    async () => {
      await fromPoFile([
        ['%(user)s joined', null, '{user} ist da'],
        ['%d of %s', '%d of %s, all', '{0, plural, one {eins: # von {1}} other {{1}: #}}'],
        ['%s is %lu%% done', null, "{0} ist zu %lu% '{'fertig'}'"],
        ['menu\x04Open', null, 'Öffnen'],
        ['{path} is missing', null, '{path} fehlt'],
      ]);
      const text = await t.text('app', 'de', main);
      execFileSync('msgfmt', ['--check-format', '-o', '/dev/null', '-'], { input: text });
      expect([...body(text).matchAll(/^msg(?:str|ctxt)\S* "(.*)"/gm)].map(([, each]) => each)).toEqual([
        '%(user)s ist da',
        'eins: %d von %s',
        '%2$s: %1$d',
        '%s ist zu %lu%% {fertig}',
        'menu',
        'Öffnen',
        '{path} fehlt',
      ]);
    },
  );

  it('takes only the wrapping off the plurals of a project that has ICU switched off', async () => {
    await t.sql('UPDATE project SET icu_placeholders = false');
    await fromPoFile([
      ['a', null, "50% of '{x}' isn''t"],
      ['b', 'bs', "{value, plural,\none {l'<b>%d</b> '#'1 it''s}\nother {'{{'n'}}' %d}\n}"],
    ]);
    expect(await t.json('app', 'de', main)).toEqual({
      a: "50% of '{x}' isn''t",
      b_one: "l'<b>%d</b> #1 it's",
      b_other: '{{n}} %d',
    });
  });

  it('reads a version without branches, a trash or public projects', async () => {
    await t.sql(`DELETE FROM translation WHERE key_id IN (3, 6, 7); DELETE FROM key WHERE id IN (3, 6, 7);
      ALTER TABLE key DROP branch_id, DROP deleted_at; DROP TABLE branch; ALTER TABLE project DROP is_public`);
    await t.connect('tolgee');
    await expect(t.check({ projects: ['app'] })).rejects.toThrow('There is no project "app"');
    await t.connect('tolgee', { projects: ['app'] });
    expect(await t.json('app', 'de', { components: ['admin'], series: 'main' })).toEqual({
      title: 'Verwaltung',
    });
  });
});
