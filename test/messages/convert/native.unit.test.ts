import { IntlMessageFormat } from 'intl-messageformat';
import { describe, expect, it } from 'vitest';
import { runtimeEntries } from '../../../src/messages/runtime.js';
import { pluralInText } from '../../../src/messages/syntax/plural-in-text.js';
import { translator } from '../../formats/outside-readers.js';
import { exportCatalog, readCatalog } from './support.js';

const xml = (body) => `<resources xmlns:xliff="urn:oasis:names:tc:xliff:document:1.2">${body}</resources>`;
const RUSSIAN =
  'nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2);';

/** Exports a translation beside its source. Objects are JSON files. */
async function keyed(reader, english, own, format, { language = 'de', syntax, ...options } = {}) {
  const file = (content) => (typeof content === 'string' ? content : JSON.stringify(content));
  const base = await readCatalog(reader, file(english), 'en', { syntax });
  return exportCatalog(own ? await readCatalog(reader, file(own), language) : base, base, format, options);
}

const json = (...given) => keyed('json', ...given);

async function po(body, format, { language = 'de', rule = 'nplurals=2; plural=n != 1;', ...options } = {}) {
  const header = `msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: ${rule}\\n"\n\n`;
  return exportCatalog(await readCatalog('po', header + body, language), null, format, options);
}

const entry = (flag, id, text) => `${flag ? `#, ${flag}\n` : ''}msgid "${id}"\nmsgstr "${text}"\n\n`;
const plural = (flag, id, idPlural, ...texts) =>
  `#, ${flag}\nmsgid "${id}"\nmsgid_plural "${idPlural}"\n${texts.map((text, at) => `msgstr[${at}] "${text}"\n`).join('')}\n`;

/** A format that gives each text, and its parameters, as JSON. */
function probe(syntax, plurals = 'inline') {
  return {
    name: 'probe',
    extension: () => 'json',
    dialect: { syntax, plurals, exactZero: true },
    async write(source, output, options) {
      const found = [];
      const platform = { key: ({ key, id }) => key ?? id, claims: () => [], exactZero: true };
      for await (const batch of runtimeEntries(source, output, options, platform)) {
        for (const each of batch) {
          found.push([
            each.key,
            pluralInText(each, source.catalog.language, syntax),
            each.message.conversion?.parameters,
          ]);
        }
      }
      await output.file().write(JSON.stringify(found));
    },
  };
}
const firstText = ({ text }) => JSON.parse(text)[0]?.[1];

describe('each target', () => {
  const english = { a: "{user} has {n, plural, one {# file} other {# files}}, it's 100% '{'ok'}'" };
  const german = { a: "{n, plural, one {# Datei} other {# Dateien}} von {user}, gibt's 100% '{'ok'}'" };

  it.each([
    ['android', String.raw`<item quantity="other">%2$d Dateien von %1$s, gibt\'s 100%% {ok}</item>`],
    ['apple', '<string>%2$lld Dateien von </string>'],
    ['apple', "<string>%2$#@count@%1$@, gibt's 100%% {ok}</string>"],
    ['properties', "a.other={1} Dateien von {0}, gibt''s 100% '{'ok'}'"],
    ['i18next', `"a_other": "{{count}} Dateien von {{user}}, gibt's 100% {ok}"`],
    ['po', `#, c-format\nmsgctxt "a"\nmsgid "%s has %d file, it's 100%% {ok}"`],
    ['po', `msgstr[1] "%2$d Dateien von %1$s, gibt's 100%% {ok}"`],
  ])("gets its own syntax, in the order of the source's arguments: %s", async (format, expected) => {
    const { files, warnings } = await json(english, german, format);
    expect(Object.values(files).join('')).toContain(expected);
    expect(warnings).toEqual([]);
  });

  it('leaves a text without arguments unescaped, since apps do not format it', async () => {
    const texts = { a: "It's 100% {free}" };
    expect((await json(texts, null, 'properties', { syntax: 'i18next' })).text).toBe("a=It's 100% {free}\n");
    const { text } = await json(texts, null, 'android', { syntax: 'i18next' });
    expect(text).toContain(String.raw`<string name="a" formatted="false">It\'s 100% {free}</string>`);
  });

  it('gets a lone integer without a position on Apple, and a precision everywhere', async () => {
    const file = xml('<string name="a">%d left</string><string name="b">%1$.2f km</string>');
    expect((await keyed('android', file, null, 'apple')).text).toBe(
      '"a" = "%lld left";\n"b" = "%1$.2f km";\n',
    );
    expect((await keyed('android', file, null, 'properties')).text).toContain('b={0,number,0.00} km');
    const t = translator('en', (await keyed('android', file, null, 'i18next')).text);
    expect(t('b', { arg1: 1234.5 })).toBe('1234.50 km');
  });

  it("gets the source's line breaks at the edges of a text, where msgfmt demands that", async () => {
    const { text, warnings } = await json({ a: 'A', b: 'B\n' }, { a: '\nAh\n\n', b: 'Be' }, 'po');
    expect(text.match(/^msgstr "[^"].*/gm)).toEqual(['msgstr "Ah"', 'msgstr "Be\\n"']);
    expect(warnings).toEqual([expect.stringMatching(/^A line break .* See "a", "b"\.$/)]);
  });

  it("is C's printf in PO, also for a platform that gettext has a flag for", async () => {
    const { text } = await keyed('properties', "a={0}''s", null, 'po');
    expect(text).toContain(`#, c-format\nmsgctxt "a"\nmsgid "%s's"`);
  });

  it('gets names that it can use', async () => {
    const texts = { a: '{{user.name}} {{format}} {{default}}' };
    expect(firstText(await json(texts, null, probe('ruby')))).toBe(
      '%{user_name} %{format_value} %{default_value}',
    );
    expect(firstText(await json(texts, null, probe('arb')))).toBe('{user_name} {format} {default_value}');
    const other = { a: '{count} in {n, plural, one {# box} other {# boxes}}' };
    expect(JSON.parse((await json(other, null, 'i18next')).text).a_one).toBe('{{count2}} in {{count}} box');
  });

  it('learns the parameters, with the names that strings.xml gives them', async () => {
    const form = (quantity) =>
      `<item quantity="${quantity}"><xliff:g id="who">%1$s</xliff:g> &amp; <b>%2$d</b></item>`;
    const { text } = await keyed(
      'android',
      xml(`<plurals name="a">${form('one')}${form('other')}</plurals>`),
      null,
      probe('icu'),
    );
    const [[, message, parameters]] = JSON.parse(text);
    expect(message).toBe('{count, plural, one {{who} & <b>{count}</b>} other {{who} & <b>{count}</b>}}');
    expect(parameters).toEqual([
      { name: 'who', position: 1, type: 'any', isCount: false },
      { name: 'count', position: 2, type: 'integer', isCount: true },
    ]);
  });
});

describe('a format flag', () => {
  it.each([
    ['c-format', '%s: %<PRIuMAX> of %lu', '%3$lu: %1$s %2$<PRIuMAX>', '%3$d: %1$s %2$d'],
    ['python-format', '%(a)s %(b)05.1f%%', '%(b)05.1f%% %(a)s', '%2$05.1f%% %1$s'],
    ['python-brace-format', '{a} {{x}} {b:d}', '{b:d} {{x}} {a}', '%2$d {x} %1$s'],
    ['php-format', '%s %u', '%2$u %1$s', '%2$d %1$s'],
    ['java-format', "{0}''s '{1}'", "'{'{0}''", String.raw`{%1$s\'`],
    ['java-printf-format', '%s %<s %,d', '%2$,d %1$s', '%2$,d %1$s'],
    ['objc-format', '%@ %lld', '%2$lld %1$@', '%2$d %1$s'],
    ['qt-format', '%2 of %L1', '%L1: %2%', '%1$s: %2$s%%'],
    ['ruby-format', '%{a} %<b>d', '%<b>d %{a}', '%2$d %1$s'],
  ])('says how one message is read: %s', async (flag, id, text, expected) => {
    const result = await po(entry(flag, id, text), 'android');
    expect(result.text).toContain(`>${expected}</string>`);
    expect(result.warnings).toEqual([]);
  });

  it('keeps zeros before a number, and warns of a width or precision that the app must apply', async () => {
    const body = entry('c-format', '%u.%2.2u', '%u,%2.2u') + entry('c-format', '%.*s: %s', '%3$s: %2$.*1$s');
    const { text, warnings } = await po(body, 'i18next');
    const t = translator('en', text, { keySeparator: false, nsSeparator: false });
    expect([t('%u.%2.2u', { arg1: 1, arg2: 5 }), t('%.*s: %s', { arg1: 'a', arg2: 'b' })]).toEqual([
      '1,05',
      'b: a',
    ]);
    expect(warnings).toEqual([expect.stringMatching(/must pass it formatted\. See "%\.\*s: %s"\.$/)]);
  });

  it('that is missing or unknown leaves the text as it is, with a warning', async () => {
    const { text, warnings } = await po(
      entry('', 'Hi %s', 'Hallo %s') + entry('sh-format', '$a', '$a!'),
      'i18next',
    );
    expect(JSON.parse(text)).toEqual({ 'Hi %s': 'Hallo %s', $a: '$a!' });
    expect(warnings).toEqual([
      expect.stringMatching(/looks like a placeholder.*"Hi %s"/),
      expect.stringMatching(/not known.*"\$a"/),
    ]);
  });

  it('stays in a PO file, which loses only what msgfmt would refuse', async () => {
    const { text, warnings } = await po(
      entry('python-format', '%(a)s', '<%(a)s>') + entry('c-format', '%d x', '%s y'),
      'po',
    );
    expect(text).toContain(entry('python-format', '%(a)s', '<%(a)s>') + entry('c-format', '%d x', '').trim());
    expect(warnings).toEqual([expect.stringMatching(/^Left out.*"%d x"/)]);
  });
});

describe('plurals', () => {
  it('of printf become those of i18next', async () => {
    const file = xml(
      '<plurals name="h"><item quantity="one">%d hour</item><item quantity="other">%d hours</item></plurals>',
    );
    expect(translator('en', (await keyed('android', file, null, 'i18next')).text)('h', { count: 3 })).toBe(
      '3 hours',
    );
  });

  it("of gettext become one ICU plural, by the catalog's rule", async () => {
    const body = plural(
      'c-format',
      '#%s: %d file',
      '#%s: %d files',
      '#%s: %d файл',
      '#%s: %d файла',
      "#%s: %d файлов'",
    );
    const message = new IntlMessageFormat(
      firstText(await po(body, probe('icu'), { language: 'ru', rule: RUSSIAN })),
      'ru',
    );
    expect([21, 3, 11].map((count) => message.format({ arg1: 'x', count }))).toEqual([
      '#x: 21 файл',
      '#x: 3 файла',
      "#x: 11 файлов'",
    ]);
  });

  it.each([
    ['%d new file', '%d new files', '{{count}} new files', false],
    ['%s new file', '%s new files', '{{arg1}} new files', false],
    ['%1 new file', '%1 new files', '{{count}} new files', true],
    ['%1 is here', '%1 are here', '{{arg1}} are here', false],
    ['Page %d: %d note', 'Page %d: %d notes', 'Page {{arg1}}: {{count}} notes', true],
  ])('find their count in %s', async (id, idPlural, expected, isGuess) => {
    const { text, warnings } = await po(
      plural(id.includes('%1') ? 'kde-format' : 'c-format', id, idPlural, id, idPlural),
      'i18next',
    );
    expect(JSON.parse(text)[`${id}_other`]).toBe(expected);
    expect(warnings).toEqual(isGuess ? [expect.stringContaining('which argument is the count')] : []);
  });

  const exact = { a: '{n, plural, =0 {No files} =1 {A file} other {# files}}' };

  it('keep =0 where the platform has it, and warn where it has not', async () => {
    const { text, warnings } = await json(exact, null, 'i18next');
    expect([JSON.parse(text), warnings]).toEqual([
      { a_zero: 'No files', a_one: 'A file', a_other: '{{count}} files' },
      [],
    ]);
    const android = await json(exact, null, 'android');
    expect(android.text).not.toContain('No files');
    expect(android.warnings).toEqual([expect.stringMatching(/count of 0.* See "a"\.$/)]);
    expect(firstText(await json(JSON.parse(text), null, probe('icu')))).toBe(
      '{count, plural, =0 {No files} one {A file} other {{count} files}}',
    );
  });

  it('do not show the text for 1 at a count of 21', async () => {
    const russian = { a: '{n, plural, =1 {Один файл} one {# файл} few {# файла} other {# файлов}}' };
    const { text, warnings } = await json(exact, russian, 'i18next', { language: 'ru' });
    expect([21, 5].map((count) => translator('ru', text)('a', { count }))).toEqual(['21 файл', '5 файлов']);
    expect(warnings).toEqual([expect.stringContaining('count of 1,')]);
  });

  it("do not bring to life a zero form that Android never shows, and tell of i18next's that Android cannot", async () => {
    const items = ['zero', 'one', 'other'].map((name) => `<item quantity="${name}">${name}</item>`);
    const { text } = await keyed(
      'android',
      xml(`<plurals name="a">${items.join('')}</plurals>`),
      null,
      'i18next',
    );
    expect(JSON.parse(text)).toEqual({ a_one: 'one', a_other: 'other' });
    const { warnings } = await json({ a_zero: 'z', a_one: 'o', a_other: 'x' }, null, 'android');
    expect(warnings).toContainEqual(expect.stringMatching(/count of 0.* See "a"\.$/));
  });

  it('have the shape of the source where a translation has none', async () => {
    const { text } = await json(exact, { a: '{n} 件' }, 'android', { language: 'ja' });
    expect(text).toMatch(/<plurals name="a">\s*<item quantity="other">%1\$d 件</);
  });

  it("are read from Java's choices and Symfony's bars", async () => {
    const choice = await keyed(
      'properties',
      'a=You have {0,choice,0#no mail|1#a mail|1<{0} mails}.',
      null,
      'i18next',
    );
    expect(Object.values(JSON.parse(choice.text))).toEqual([
      'You have no mail.',
      'You have a mail.',
      'You have {{count}} mails.',
    ]);
    const bars = await json(
      { a: '{{ limit }} day|{{ limit }} days', b: 'A | B' },
      { a: '{{ limit }} день|{{ limit }} дня|{{ limit }} дней', b: 'А | Б' },
      'i18next',
      { language: 'ru', syntax: 'symfony' },
    );
    expect(JSON.parse(bars.text)).toMatchObject({
      a_few: '{{limit}} дня',
      a_many: '{{limit}} дней',
      b: 'А | Б',
    });
  });

  const two = { a: '{a, plural, one {# cat} other {# cats}}, {b, plural, one {# dog} other {# dogs}}' };

  it('are several in a .stringsdict, and one with a warning in strings.xml', async () => {
    const { files, warnings } = await json(two, null, 'apple');
    expect(files.stringsdict).toContain('<string>%1$#@a@, %2$#@b@</string>');
    expect([files.stringsdict.match(/%2\$lld dogs?/g), warnings]).toEqual([
      ['%2$lld dog', '%2$lld dogs'],
      [],
    ]);
    const android = await json(two, null, 'android');
    expect(android.text).toContain('<item quantity="one">%1$d cat, %2$d dogs</item>');
    expect(android.warnings).toEqual([expect.stringMatching(/one plural in a message.* See "a"\.$/)]);
  });

  it('keep their general form, with a warning, in a format that has none', async () => {
    const result = await json({ a_one: 'One', a_other: '{{count}} $' }, null, probe('webext', 'none'));
    expect([firstText(result), result.warnings]).toEqual([
      '$COUNT$ $$',
      [expect.stringContaining('has no plurals')],
    ]);
  });

  it('pass the count last to printf where the singular would skip it', async () => {
    const { text, warnings } = await json(
      { a: '{n, plural, one {A file} other {# files}} in {dir}' },
      null,
      'po',
    );
    expect(text).toContain('msgstr[0] "A file in %s"\nmsgstr[1] "%2$d files in %1$s"');
    expect(warnings).toEqual([expect.stringContaining('passed last')]);
  });
});

describe('what cannot be shipped is left out, and named', () => {
  it.each([
    ['a select', '{g, select, f {She} other {They}}', null, 'cannot say a select'],
    ['an ordinal', '{n, selectordinal, one {#st} other {#th}}', null, 'cannot say an ordinal'],
    ['an offset', '{n, plural, offset:1 one {# other} other {# others}}', null, 'cannot say such a plural'],
    ['a nested key', '{{x}} $t(b)', null, 'only its own platform'],
    ['a misspelt argument', 'Hi {name}', 'Hallo {nmae}', `not its source's: "a" ("nmae")`],
    ['an argument where the source has none', 'Hi %%', 'Hallo %s', "not its source's"],
    ['an argument of another type', '%s of %d', '%d von %s', "not its source's"],
    ['a broken translation', 'Hi {name}', 'Hallo {name', 'not valid'],
  ])('%s', async (_, english, german, reason) => {
    const syntax = english.includes('%') ? 'c' : undefined;
    const { text, warnings } = await json(
      { a: english, b: 'B' },
      { a: german ?? english, b: 'Be' },
      'android',
      { syntax },
    );
    expect(text.match(/name="\w+"/g)).toEqual(['name="b"']);
    expect(warnings).toEqual([expect.stringMatching(/^Left out, because .*: "a"/)]);
    expect(warnings[0]).toContain(reason);
  });

  it("in the platform's own format too, where the rest is not touched", async () => {
    const english = xml(
      '<string name="a">%s</string><string name="b"><b>%d</b></string><string name="c">All</string>',
    );
    const german = xml(
      '<string name="a">%2$s</string><string name="b"><i>%d</i></string><string name="c">100%-os</string>',
    );
    const { text, warnings } = await keyed('android', english, german, 'android');
    expect(text.match(/<string.*/g)).toEqual([
      '<string name="b"><i>%d</i></string>',
      '<string name="c">100%-os</string>',
    ]);
    expect(warnings).toEqual([expect.stringContaining('"a" ("argument 2")')]);
  });

  it('where %0 is the first argument', async () => {
    expect((await keyed('properties', 'a=Added %0', null, 'android')).text).toContain('>Added %1$s<');
    const { text, warnings } = await keyed('properties', 'a=Added %0', 'a=%0 neu: %1', 'android');
    expect([text.includes('<string'), warnings]).toEqual([false, [expect.stringContaining('Left out')]]);
  });

  it('however many there are, in a few warnings', async () => {
    const many = Object.fromEntries(
      Array.from({ length: 500 }, (_, at) => [`k${at}`, '{g, select, f {She} other {They}}']),
    );
    const { warnings } = await json(many, null, 'android');
    expect(warnings.join(' ')).toMatch(/^Left out.*"k0", "k1".*"k99" and 400 more\.$/);
    expect(warnings.every((text) => text.length < 600)).toBe(true);
  });

  it('but a translation that only does without an argument stays, with a warning', async () => {
    const given = [{ a: '{{x}} and {{y}}' }, { a: 'nur {{y}}' }];
    const { text, warnings } = await json(...given, 'android');
    expect([text.includes('>nur %2$s<'), warnings]).toEqual([
      true,
      [expect.stringContaining('does not show every argument')],
    ]);
    expect((await json(...given, 'po')).text).toContain('msgstr "nur %2$s%1$.0s"');
    expect((await json(...given, 'apple')).warnings).toEqual([
      expect.stringContaining('--fallback'),
      expect.stringContaining('cannot skip'),
    ]);
  });
});

describe('keys', () => {
  it.each(['android', 'apple', 'i18next', 'json', 'properties'])(
    'of %s are those that keep gives',
    async (format) => {
      const body = entry('python-format', 'Hi %(name)s', 'Hallo');
      const [kept, converted] = [await po(body, format, { placeholders: 'keep' }), await po(body, format)];
      expect(converted.text).toBe(kept.text);
    },
  );

  it('stand in for no source text: the translation is then not checked against them', async () => {
    const own = await readCatalog('json', '{"a": "{1} von {0}", "b": "{z} {y}"}', 'de');
    expect((await exportCatalog(own, null, 'properties')).text).toBe('a={1} von {0}\nb={1} {0}\n');
  });
});

describe('keep', () => {
  const keep = { placeholders: null };

  it('is the default, and gathers what the target cannot use in one warning that names the flag', async () => {
    const { text, warnings } = await json(
      { a: 'Hi {name}', b: 'B', c: '{n, plural, other {#}}' },
      null,
      'android',
      keep,
    );
    expect(text).toContain('>Hi {name}<');
    expect(warnings).toEqual([expect.stringMatching(/--placeholders native.* See "a" and 1 more\.$/)]);
  });

  it('says nothing where the target reads the same, or takes any syntax', async () => {
    expect((await po(entry('c-format', '%s: %d%%', '%s: %d %%'), 'android', keep)).warnings).toEqual([]);
    for (const format of ['json', 'po', 'csv'])
      expect((await json({ a: 'Hi {name}' }, null, format, keep)).warnings).toEqual([]);
  });
});
