import { FluentBundle, FluentResource } from '@fluent/bundle';
import { beforeEach, describe, expect, it } from 'vitest';
import { describeProject, listProjects } from '../../../src/requests/projects.js';
import { body, usePlatforms } from './support.js';

const SITE = String.raw`
  INSERT INTO base_project VALUES (1, 'app', 'public', false, false), (2, 'plan', 'private', false, false),
    (3, 'over', 'public', true, false), (4, 'tutorial', 'public', false, true);
  INSERT INTO base_locale VALUES (1, 'pl', '(n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2)', '1,3,4'),
    (2, 'zh-TW', '', '5'), (3, 'fr', '(n > 1)', '1,5');
  INSERT INTO base_projectlocale SELECT id, locale FROM base_project, generate_series(1, 2) locale;
  INSERT INTO base_resource (id, project_id, path, format, obsolete) VALUES
    (1, 1, 'LC_MESSAGES/site.po', 'gettext', false), (2, 1, 'browser/main.ftl', 'fluent', false),
    (3, 1, 'res/values/strings.xml', 'android', false), (4, 1, '_locales/en/messages.json', 'webext', false),
    (5, 1, 'web.json', 'plain_json', false), (6, 1, 'old.po', 'gettext', true),
    (7, 2, 'a.po', 'gettext', false), (8, 3, 'a.po', 'gettext', false), (9, 4, 'a.po', 'gettext', false);
  INSERT INTO base_translatedresource SELECT r.id, l.id FROM base_resource r, base_locale l;
  INSERT INTO tags_tag VALUES (1, 'ui');
  INSERT INTO tags_tag_resources VALUES (1, 2);

  INSERT INTO base_entity (id, resource_id, "order", key, comment, meta, obsolete) VALUES
    (11, 1, 1, '{"%d file"}', '', '{{plural,"%d files"},{flag,c-format},{flag,fuzzy}}', false),
    (12, 1, 0, '{"Open {it}",menu}', 'A verb', '{{reference,a.py:1},{reference,b.py:2}}', false),
    (13, 1, 2, '{Suggested}', '', '{}', false), (14, 1, 3, '{Fuzzy}', '', '{}', false),
    (15, 1, 4, '{Machine}', '', '{}', false), (16, 1, 5, '{Doubtful}', '', '{}', false), (17, 1, 6, '{Gone}', '', '{}', true);
  INSERT INTO base_translation (id, entity_id, locale_id, value, active, approved, pretranslated, fuzzy) VALUES
    (1, 11, 1, '{"decl": {}, "sel": ["n"], "alt": [{"keys": ["one"], "pat": ["%d plik"]}, {"keys": ["few"], "pat": ["%d pliki"]},
                {"keys": [{"*": "other"}], "pat": ["%d plików"]}]}', true, true, false, false),
    (2, 11, 2, '["%d 個檔案"]', true, true, false, false), (3, 12, 1, '["Otwórz {to}"]', true, true, false, false),
    (4, 12, 1, '["NEVER"]', false, false, false, false), (5, 13, 1, '["NEVER"]', true, false, false, false),
    (6, 14, 1, '["Niepewne"]', true, false, false, true), (7, 15, 1, '["Maszyna"]', true, false, true, false),
    (8, 16, 1, '["NEVER"]', true, false, true, false), (9, 17, 1, '["NEVER"]', true, true, false, false);
  INSERT INTO checks_warning VALUES (8);

  INSERT INTO base_entity (id, resource_id, "order", key, string) VALUES
    (21, 2, 0, '{-brand}', E'-brand = Fox\n'),
    (22, 2, 1, '{tabs}', E'tabs =\n    { $n ->\n        [one] One tab\n       *[other] { $n } tabs\n    }\n'),
    (23, 2, 2, '{quit}', E'quit =\n    .label = Quit { -brand }\n    .title =\n        Two\n        lines\n'),
    (24, 2, 3, '{left}', E'left = Left out\n');
  INSERT INTO base_translation (id, entity_id, locale_id, string) VALUES
    (21, 21, 1, E'-brand = Lisica\n    .gender = feminine\n'),
    (22, 22, 1, E'tabs =\n    { $n ->\n        [one] Jedna karta\n        [few] { $n } karty\n       *[many] { $n } kart\n    }\n'),
    (23, 23, 1, E'quit =\n    .title =\n        Dwie\n          linie\n    .label =\n        { -brand.gender ->\n            [feminine] Zamknij ją\n           *[other] Zamknij go\n        }\n');

  INSERT INTO base_entity (id, resource_id, "order", key, value) VALUES
    (31, 3, 0, '{hello}', '["Hi ", {"open": "b"}, {"$": "who", "fn": "xliff:g", "opt": {"id": "who"}, "attr": {"source": "%1$s"}}, {"close": "b"}]'),
    (32, 3, 1, '{days,0}', '["Monday"]'),
    (33, 3, 2, '{files}', '{"decl": {}, "sel": ["quantity"], "alt": [{"keys": ["one"], "pat": ["A file"]},
                            {"keys": [{"*": "other"}], "pat": [{"$": "arg", "fn": "integer", "attr": {"source": "%d"}}, " files"]}]}'),
    (41, 4, 0, '{price}', '{"decl": {"SUM": {"$": "arg1", "attr": {"source": "$1", "example": "5"}}}, "msg": [{"$": "SUM", "attr": {"source": "$SUM$"}}, " $"]}'),
    (51, 5, 0, '{menu,a/b.c}', '["Save"]');
  INSERT INTO base_translation (id, entity_id, locale_id, value) VALUES
    (31, 31, 2, '["<& ", {"open": "b"}, {"$": "who", "fn": "xliff:g", "opt": {"id": "who"}, "attr": {"source": "%1$s"}}, {"close": "b"}]'),
    (32, 32, 2, '["週一"]'), (33, 33, 2, '[{"$": "arg", "fn": "integer", "attr": {"source": "%d"}}, " 個"]'),
    (41, 41, 1, '["Cena: ", {"$": "SUM", "attr": {"source": "$SUM$"}}, " $"]'), (51, 51, 1, '["Zapisz"]')`;

describe('a connected Pontoon', () => {
  const t = usePlatforms();
  const gettext = { components: ['LC_MESSAGES/site.po'] };
  const fluent = { components: ['browser/main.ftl'], format: 'fluent' };
  const android = { components: ['res/values/strings.xml'], format: 'android' };
  beforeEach(async () => {
    await t.create('pontoon');
    await t.sql(SITE);
    await t.connect('pontoon');
  });

  it('gives the same files as a separate source', () =>
    t.expectSameWhenSeparate('pontoon', 'app', [gettext, fluent, android]));

  it('has one content key with and without a build, until a text is edited', () =>
    t.expectKeyToFollow('app', `UPDATE base_translation SET value = '["Zachowaj"]' WHERE id = 51`));

  it('exports what Pontoon would commit, with plural forms by their categories', async () => {
    const { texts, warnings } = await t.export('app', gettext);
    expect(Object.keys(texts)).toEqual([
      'LC_MESSAGES/site.pot',
      'pl/LC_MESSAGES/site.po',
      'zh-TW/LC_MESSAGES/site.po',
    ]);
    expect(warnings).toEqual([]);
    expect(texts['zh-TW/LC_MESSAGES/site.po']).toMatch(/nplurals=1; plural=0;.*msgstr\[0\] "%d 個檔案"\n\n/s);
    expect(body(texts['pl/LC_MESSAGES/site.po'])).toBe(`#. A verb
#: a.py:1 b.py:2
msgctxt "menu"
msgid "Open {it}"
msgstr "Otwórz {to}"

#, c-format
msgid "%d file"
msgid_plural "%d files"
msgstr[0] "%d plik"
msgstr[1] "%d pliki"
msgstr[2] "%d plików"

msgid "Suggested"
msgstr ""

#, fuzzy
msgid "Fuzzy"
msgstr "Niepewne"

msgid "Machine"
msgstr "Maszyna"

msgid "Doubtful"
msgstr ""
`);
    expect(await t.text('app', 'pl', { ...gettext, only: 'approved' })).not.toContain('Maszyna');
  });

  it("gives Fluent's runtime its values, attributes, selectors and a term's own attributes", async () => {
    const { texts, warnings } = await t.export('app', {
      ...fluent,
      tags: ['ui'],
      languages: ['en-US', 'pl'],
    });
    expect(warnings).toEqual([]);
    const shown = (language, id, attribute = undefined) => {
      const bundle = new FluentBundle(language, { useIsolating: false });
      bundle.addResource(new FluentResource(texts[`${language}/browser/main.ftl`]));
      const message = bundle.getMessage(id);
      return (
        message && bundle.formatPattern(attribute ? message.attributes[attribute] : message.value, { n: 3 })
      );
    };
    expect([
      shown('pl', 'tabs'),
      shown('pl', 'quit', 'label'),
      shown('pl', 'quit', 'title'),
      shown('pl', 'left'),
    ]).toEqual(['3 karty', 'Zamknij ją', 'Dwie\n  linie', undefined]);
    expect([shown('en-US', 'quit', 'label'), shown('en-US', 'tabs')]).toEqual(['Quit Fox', '3 tabs']);
    expect(await t.json('app', 'pl', { ...fluent, format: 'i18next', placeholders: 'native' })).toMatchObject(
      { tabs_few: '{{count}} karty' },
    );
  });

  it('writes the parsed messages of Android, WebExtensions and JSON as their files had them', async () => {
    const { texts } = await t.export('app', android);
    expect(texts['res/values/strings.xml']).toMatch(/"one">A file<.*"other">%d files</s);
    const chinese = texts['res/values-zh-rTW/strings.xml'];
    expect(chinese).toContain(
      '<string name="hello">&lt;&amp; <b><xliff:g id="who">%1$s</xliff:g></b></string>',
    );
    expect(chinese).toMatch(/"other">%d 個<.*<string-array name="days">\s*<item>週一</s);
    expect(
      await t.json('app', 'pl', { components: ['_locales/en/messages.json'], format: 'webext' }),
    ).toEqual({
      price: { message: 'Cena: $SUM$ $$', placeholders: { SUM: { content: '$1', example: '5' } } },
    });
    expect(await t.json('app', 'pl', { components: ['web.json'], format: 'i18next' })).toEqual({
      menu: { 'a/b.c': 'Zapisz' },
    });
  });

  it('shows public projects in their enabled locales, and a private one only when it is named', async () => {
    await t.site.caughtUp();
    expect((await listProjects(t.reader, null)).map(({ name }) => name)).toEqual(['app']);
    const [{ components, languages }] = (await describeProject(t.reader, 'app')).series;
    expect(components).not.toContain('old.po');
    expect(languages.map(({ language }) => language)).toEqual(['en-US', 'pl', 'zh-TW']);
    await expect(t.connect('pontoon', { projects: ['over'] })).rejects.toThrow('no project "over"');
    await t.connect('pontoon', { projects: ['plan'] });
    await expect(t.check({ projects: ['plan'] })).resolves.toMatchObject({ series: 'main' });
  });
});
