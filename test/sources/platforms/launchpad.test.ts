import { beforeEach, describe, expect, it } from 'vitest';
import { listProjects } from '../../../src/requests/projects.js';
import { body, lacksSchemas, usePlatforms } from './support.js';

const POLISH = 'n==1 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2';
const DUMMY = 'This is a dummy translation so that the credits are counted as translated.';

// Templates 1 and 2 are two series of a product, and 3 is its package in a distribution. All share their messages.
const SITE = `
  INSERT INTO language VALUES (1, 'en', 2, 'n != 1'), (2, 'de', 2, 'n != 1'), (3, 'pl', 3, '${POLISH}');
  INSERT INTO product VALUES (1, 'app', true, 1), (2, 'embargoed', true, 6), (3, 'retired', false, 1);
  INSERT INTO productseries VALUES (1, 1, 'trunk'), (2, 1, '1.0'), (3, 2, 'trunk'), (4, 3, 'trunk');
  INSERT INTO distribution VALUES (1, 'distro', 1), (2, 'closed', 5);
  INSERT INTO distroseries VALUES (1, 1, 'stable', false), (2, 1, 'next', true), (3, 2, 'stable', false);
  INSERT INTO sourcepackagename VALUES (1, 'app-package');
  INSERT INTO potemplate (id, productseries, distroseries, sourcepackagename, name, translation_domain, path, header, iscurrent)
  SELECT id, product, distro, sign(distro), name, 'hello', 'po/' || name || '.pot', E'POT-Creation-Date: 2026-01-02 03:04+0000\\n', id <> 4
  FROM (VALUES (1, 1, NULL, 'app'), (2, 2, NULL, 'app'), (3, NULL, 1, 'app'), (4, 1, NULL, 'old'), (5, 3, NULL, 'app'),
               (6, 4, NULL, 'app'), (7, NULL, 2, 'app'), (8, NULL, 3, 'app')) t (id, product, distro, name);
  INSERT INTO pofile (id, potemplate, language, path) SELECT id, id, 2, 'po/de.po' FROM potemplate;
  INSERT INTO pofile (id, potemplate, language, path, header, topcomment, date_changed) VALUES (9, 1, 3, 'po/pl.po',
    E'Language-Team: Polish\\nContent-Type: text/plain; charset=ISO-8859-1\\nPlural-Forms: nplurals=2; plural=n != 1;\\n',
    E' Polish translation\\n\\n Free to use\\n', '2026-02-03 04:05');
  INSERT INTO potmsgset (id, context, msgid_singular, msgid_plural) SELECT id, context, stored_id(msgid), stored_id(plural)
  FROM (VALUES (1, 'menu', 'Open', NULL), (2, NULL, 'Save', NULL), (3, NULL, 'Quit', NULL), (4, NULL, '%d file', '%d files'),
               (5, NULL, 'Gone', NULL), (6, NULL, 'Never translated', NULL), (7, NULL, 'translator-credits', NULL),
               (8, 'NAME OF TRANSLATORS', 'Your names', NULL), (9, 'EMAIL OF TRANSLATORS', 'Your emails', NULL)) s (id, context, msgid, plural);
  UPDATE potmsgset SET sourcecomment = E'A verb\\nShort\\n', filereferences = E'a.c:1 b.c:2\\nc.c:3' WHERE id = 1;
  UPDATE potmsgset SET flagscomment = ', c-format, no-wrap' WHERE id = 4;
  INSERT INTO translationtemplateitem (potemplate, potmsgset, sequence)
  SELECT t.id, n, CASE WHEN n < 5 THEN n ELSE 0 END FROM potemplate t, generate_series(6, 1, -1) n;
  INSERT INTO translationmessage (potmsgset, language, potemplate, is_current_upstream, is_current_ubuntu, msgstr0)
  SELECT msgset, 2, template, upstream, ubuntu, stored_text(text) FROM (VALUES
    (1, NULL, true, true, 'Öffnen'), (1, NULL, false, false, 'SUGGESTION'),
    (2, NULL, true, false, 'Speichern'), (2, NULL, false, true, 'Sichern'), (2, 2, true, false, 'Ablegen'),
    (3, NULL, true, false, 'Beenden'), (3, 2, true, false, NULL), (3, 1, false, false, 'SUGGESTION'), (5, NULL, true, false, 'Weg'),
    (7, NULL, true, false, '${DUMMY}'), (8, NULL, true, false, 'Uta'), (9, NULL, true, false, 'uta@example.org')
  ) m (msgset, template, upstream, ubuntu, text);
  UPDATE translationmessage SET comment = E' Checked\\n' WHERE potmsgset = 1;
  INSERT INTO translationmessage (potmsgset, language, is_current_upstream, msgstr0, msgstr2, msgstr3)
  VALUES (4, 3, true, stored_text('%d plik'), stored_text('%d plików'), stored_text('one too many'))`;

describe.skipIf(lacksSchemas())('a connected Launchpad', () => {
  const t = usePlatforms();
  const texts = async (project, options = {}) =>
    [...body(await t.text(project, 'de', options)).matchAll(/^msgstr "(.*)"/gm)].map(([, text]) => text);
  beforeEach(async () => {
    await t.create('launchpad');
    await t.sql(SITE);
    await t.connect('launchpad');
  });

  it('gives the same files as a separate source', async () => {
    await t.sql(
      'UPDATE potemplate SET messagecount = 4; UPDATE translationtemplateitem SET potmsgset = 7 WHERE potmsgset = 2',
    );
    await t.expectSameWhenSeparate('launchpad', 'app', [{}, { series: 'trunk', format: 'mo' }]);
  });

  it('has one content key with and without a build, until a text is edited', () =>
    t.expectKeyToFollow('app', "UPDATE potranslation SET translation = 'Auf' WHERE translation = 'Öffnen'"));

  it('offers nothing of a project that is not translated in Launchpad, even if it is named', async () => {
    await t.sql(`ALTER TABLE product ADD translations_usage integer NOT NULL DEFAULT 20;
      ALTER TABLE distribution ADD translations_usage integer NOT NULL DEFAULT 10`);
    await t.connect('launchpad');
    const spec = await t.check({ projects: ['app'] });
    await expect(t.check({ projects: ['distro'] })).rejects.toThrow('There is no project "distro"');
    await t.sql('UPDATE product SET translations_usage = 30');
    await expect(t.build(spec)).rejects.toThrow('No catalog matches');
    await expect(t.connect('launchpad', { projects: ['app'] })).rejects.toThrow('no project "app"');
  });

  it('gives the lines of a comment that begin with a bar back as previous texts', async () => {
    const comment = ' a | b\n| msgctxt "bar"\n| msgid ""\n| "Say \\"C:\\\\new\\"\\n"\n| "twice"\n';
    await t.sql('UPDATE translationmessage SET comment = $1 WHERE potmsgset = 1', [comment]);
    expect(body(await t.text('app', 'de')).split('\nmsgctxt')[0]).toBe(String.raw`# a | b
#. A verb
#. Short
#: a.c:1 b.c:2 c.c:3
#| msgctxt "bar"
#| msgid ""
#| "Say \"C:\\new\"\n"
#| "twice"`);
  });

  it('gives each language the same file alone as when it is read together with the others', async () => {
    await t.sql(`UPDATE potemplate SET messagecount = 4;
      INSERT INTO pofile (id, potemplate, language, path) VALUES (10, 2, 3, 'po/pl.po')`);
    for (const series of ['trunk', '1.0']) {
      const { texts } = await t.export('app', { series });
      for (const language of ['de', 'pl'])
        expect(texts[`po/${language}.po`]).toBe(await t.text('app', language, { series }));
    }
  });

  it('writes the default series with its comments, flags, obsolete messages and the header brought up to date', async () => {
    const { texts, warnings } = await t.export('app');
    expect(Object.keys(texts)).toEqual(['po/app.pot', 'po/de.po', 'po/pl.po']);
    expect(warnings.at(-1)).toContain('(missing-plural-form) in pl');
    expect(body(texts['po/de.po'])).toBe(`# Checked
#. A verb
#. Short
#: a.c:1 b.c:2 c.c:3
msgctxt "menu"
msgid "Open"
msgstr "Öffnen"

msgid "Save"
msgstr "Speichern"

msgid "Quit"
msgstr "Beenden"

#, c-format, no-wrap
msgid "%d file"
msgid_plural "%d files"
msgstr[0] ""
msgstr[1] ""

#~ msgid "Gone"
#~ msgstr "Weg"
`);
    const polish = (await t.text('app', 'pl', { wrap: false }))
      .replaceAll('\\n"', '')
      .replaceAll('\n"', '\n');
    expect(polish).toContain(`# Polish translation
#
# Free to use
msgid ""
msgstr ""
Language-Team: Polish
Content-Type: text/plain; charset=UTF-8
Plural-Forms: nplurals=3; plural=${POLISH};
POT-Creation-Date: 2026-01-02 03:04+0000
PO-Revision-Date: 2026-02-03 04:05+0000
Language: pl
`);
    expect(polish).toMatch(/msgstr\[0\] "%d plik"\nmsgstr\[1\] ""\nmsgstr\[2\] "%d plików"\n$/);
    expect(texts['po/app.pot']).not.toMatch(/Gone|Öffnen/);
  });

  it("keeps a header's rule that has more forms than the language's", async () => {
    await t.sql(`UPDATE pofile SET header = E'Plural-Forms: nplurals=4; plural=n%4;\\n' WHERE id = 9`);
    expect(await t.text('app', 'pl')).toMatch(/nplurals=4; plural=n%4;.*msgstr\[3\] "one too many"/s);
  });

  it('prefers a diverged message even when it is empty, and never falls back on the other side', async () => {
    expect(await texts('app', { series: '1.0' })).toEqual(['Öffnen', 'Ablegen', '']);
    expect(await texts('distro', { components: ['app-package/app'] })).toEqual(['Öffnen', 'Sichern', '']);
    expect(await texts('distro', { format: 'po-changed' })).toEqual(['Sichern']);
  });

  it("makes the translators' credits, and never ships the dummy sentence", async () => {
    await t.sql(
      'INSERT INTO translationtemplateitem (potemplate, potmsgset, sequence) SELECT 1, n, n FROM generate_series(7, 9) n',
    );
    expect((await texts('app')).slice(3)).toEqual(['', 'Uta', 'uta@example.org']);
    await t.sql(`CREATE TABLE person (id integer, name text, displayname text);
      CREATE TABLE pofiletranslator (pofile integer, person integer);
      INSERT INTO person VALUES (1, 'zed', 'Zed'), (2, 'ana', 'Ana'), (3, 'rosetta-admins', 'Admins'), (4, 'ola', 'Ola');
      INSERT INTO pofiletranslator VALUES (1, 1), (1, 2), (1, 3), (9, 4)`);
    await t.connect('launchpad');
    expect(Object.values(await t.json('app', 'de')).slice(3)).toEqual([
      'Launchpad Contributions:\n  Ana https://launchpad.net/~ana\n  Zed https://launchpad.net/~zed',
      'Uta, ,Launchpad Contributions:,Ana,Zed',
      'uta@example.org,,,,',
    ]);
  });

  it("takes a language pack's source texts from English", async () => {
    await t.sql(`UPDATE potemplate SET source_file_format = 3 WHERE id = 1;
      INSERT INTO translationmessage (potmsgset, language, is_current_upstream, msgstr0) VALUES (1, 1, true, stored_text('Open a file'))`);
    expect(await t.text('app', 'de')).toContain('msgctxt "menu/Open"\nmsgid "Open a file"\nmsgstr "Öffnen"');
  });

  it('hides private and inactive projects, hidden series and inactive templates', async () => {
    const shown = async () => {
      await t.site.caughtUp();
      return listProjects(t.reader, null);
    };
    expect(await shown()).toEqual([
      { name: 'app', series: ['1.0', 'trunk'] },
      { name: 'distro', series: ['stable'] },
    ]);
    for (const id of [
      '4/2/upstream',
      '5/2/upstream',
      '6/2/upstream',
      '7/2/ubuntu',
      '8/2/ubuntu',
      '1/2/ubuntu',
    ]) {
      expect(await t.sql('SELECT * FROM l10n_export.platform_messages($1)', [`@launchpad/${id}`])).toEqual(
        [],
      );
    }
    await expect(t.connect('launchpad', { projects: ['retired'] })).rejects.toThrow('no project "retired"');
    await t.connect('launchpad', { projects: ['embargoed', 'distro'] });
    expect(await shown()).toEqual([
      { name: 'distro', series: ['stable'] },
      { name: 'embargoed', series: ['trunk'] },
    ]);
  });

  it('trusts neither its timestamps nor its counts, and refuses filters that it has no notion of', async () => {
    const { texts } = await t.export('app', { since: '2100-01-01', minTranslated: 75, templates: false });
    expect(Object.keys(texts)).toEqual(['po/de.po']);
    await expect(t.check({ projects: ['app'], only: 'approved' })).rejects.toThrow(
      'The project "app" has no approvals to choose messages by. Launchpad keeps none.',
    );
    await expect(t.check({ projects: ['app'], withoutTags: ['x'] })).rejects.toMatchObject({
      field: 'withoutTags',
    });
  });
});
