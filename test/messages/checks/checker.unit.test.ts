import { describe, expect, it } from 'vitest';
import { createChecker } from '../../../src/messages/checks/checker.js';
import { catalogsOf, rowsOf } from './support.js';

/** Gives each finding as `key: rule`, or with its text. */
async function findingsIn(files, { withText = false, syntax, ...options } = {}) {
  const lines = [];
  for (const { source, messages } of await catalogsOf(files, { syntax })) {
    for (const [{ key, id }, findings] of await (await createChecker(source, options)).check(messages))
      lines.push(...findings.map(({ rule, text }) => `${key ?? id}: ${withText ? text : rule}`));
  }
  return lines;
}

const po = (entries) => ({
  'po/de.po': `msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\nPlural-Forms: nplurals=2; plural=(n != 1);\\n"\n\n${entries}\n`,
});
const android = (source, own) => ({
  'res/values/strings.xml': `<resources xmlns:tools="http://schemas.android.com/tools">${source}</resources>`,
  'res/values-de/strings.xml': `<resources>${own}</resources>`,
});
const json = (source, own, language = 'de') => ({
  'locales/en.json': JSON.stringify(source),
  [`locales/${language}.json`]: JSON.stringify(own),
});
const PLURAL = { files: '{n, plural, one {# file} other {# files}}' };

it('says what is wrong and what the source has', async () => {
  const files = {
    ...po('#, c-format\nmsgid "%s in %d"\nmsgstr "%d in %s"'),
    ...android('<string name="a">%1$s has %2$d</string>', '<string name="a">%1$s hat %3$d</string>'),
    ...json(PLURAL, { files: '{n, plural, one {# Datei} other {# Dateien}' }),
  };
  expect((await findingsIn(files, { withText: true })).sort()).toEqual([
    '%s in %d: %d as argument 1 does not fit the value that the app passes; the source has %s and %d',
    '%s in %d: %s as argument 2 does not fit the value that the app passes; the source has %s and %d',
    'a: %3$d is not an argument that the app passes; the source has %1$s and %2$d',
    'files: it cannot be parsed (expect argument closing brace); the source has {n}',
  ]);
});

describe('a message opts out', () => {
  it.each([
    ['#, c-format', ['%s: argument-type']],
    ['#, no-c-format', []],
    ['#, no-wrap', []],
    ['#, fuzzy, c-format', []],
  ])('in PO with "%s"', async (flags, expected) => {
    expect(await findingsIn(po(`${flags}\nmsgid "%s"\nmsgstr "%d"`))).toEqual(expected);
  });

  it.each([
    ['', '', ['a: argument-type']],
    ['formatted="false"', '', []],
    ['', 'formatted="false"', []],
    ['tools:ignore="StringFormatMatches"', '', []],
    ['translatable="false"', '', []],
  ])('in Android with [%s] in the source and [%s] in the translation', async (source, own, expected) => {
    const files = android(`<string name="a" ${source}>%s</string>`, `<string name="a" ${own}>%d</string>`);
    expect(await findingsIn(files)).toEqual(expected);
  });

  it('in ICU by quoting, and a whole catalog by the syntax "plain"', async () => {
    expect(await findingsIn(json({ ...PLURAL, a: "Type '{name}'" }, { a: "Tippe '{Name}'" }))).toEqual([]);
    expect(await findingsIn(json({ a: '{{name}}' }, { a: '{{Name}}' }), { syntax: 'plain' })).toEqual([]);
  });
});

describe('no error is reported for', () => {
  it.each([
    [
      'a percentage that xgettext took for a directive',
      po('#, c-format\nmsgid "100% sure"\nmsgstr "100% gewiss"'),
    ],
    ['a date pattern', android('<string name="a">%Y-%m-%d</string>', '<string name="a">%d.%m.%Y</string>')],
    [
      'a name between percent signs',
      android('<string name="a">In %APPDATA%</string>', '<string name="a">%APPDATA%</string>'),
    ],
    [
      'directives without positions that the source has too',
      android('<string name="a">%s of %s</string>', '<string name="a">%s von %s</string>'),
    ],
    ['a word in angle brackets in ICU', json({ ...PLURAL, a: '<none>' }, { a: '<keine>' })],
    ['an apostrophe where nothing shows that the app uses ICU', json({ a: 'The {name}' }, { a: "L'{name}" })],
    ['an argument of a nested message', json({ a: '$t(b)', b: '{{name}}' }, { a: '{{name}}' })],
    [
      "the count in i18next's older plurals",
      json({ a: 'A file', a_plural: '{{count}} files' }, { a: '{{count}} Datei' }),
    ],
    [
      'a missing form that a bare key stands in for',
      json(
        { a: 'Files', a_one: 'A file', a_other: 'Files' },
        { a: 'Файлы', a_one: 'Файл', a_other: 'Файлы' },
        'ru',
      ),
    ],
  ])('%s', async (_, files) => {
    expect(await findingsIn(files, { errorsOnly: true })).toEqual([]);
  });
});

it('finds errors in a source, in forms that the source lacks, and in a bundle with two kinds of braces', async () => {
  const files = {
    ...json({ ...PLURAL, open: 'Hello {name' }, {}),
    'config/locales/en.yml': 'en:\n  posts: "%{count} posts"\n',
    'config/locales/de.yml': 'de:\n  posts:\n    one: "%{zahl} Beitrag"\n    other: "%{count} Beiträge"\n',
    'messages.properties': 'size=At least {min}\nthe=The {0}\n',
    'messages_fr.properties': "size=Au moins {min}\nthe=L'{0}\n",
  };
  expect((await findingsIn(files, { errorsOnly: true })).sort()).toEqual([
    'open: invalid-syntax',
    'posts: unknown-argument',
    'the: swallowed-argument',
  ]);
});

describe('warnings', () => {
  const files = json(
    {
      left: 'Hello {{name}}',
      tag: '<b>Hi</b>',
      link: 'See https://a.org/x.',
      usage: 'Run <file>',
      mail: 'me@example.com',
    },
    {
      left: 'Hallo',
      tag: '<i>Hi</i>',
      link: 'Siehe https://b.org/x',
      usage: 'Starte <Datei>',
      mail: 'ich@example.com',
    },
  );

  it('name what differs', async () => {
    expect(await findingsIn(files, { withText: true })).toEqual([
      'left: {{name}} is left out; the source has {{name}}',
      'tag: it has <i>, </i>; the source has <b> and </b>',
      'link: it has https://b.org/x; the source has https://a.org/x',
    ]);
  });

  it('can be turned off, one by one or all', async () => {
    expect(await findingsIn(files, { off: ['different-tags', 'omitted-argument'] })).toEqual([
      'link: different-addresses',
    ]);
    expect(await findingsIn(files, { errorsOnly: true })).toEqual([]);
  });

  it('include an outdated translation, even among the errors', async () => {
    const [{ source, messages }] = await catalogsOf(po('msgid "7 days"\nmsgstr "30 Tage"'));
    const outdated = [{ ...messages[0], outdated: true, previousId: '30 days' }];
    const checker = await createChecker(source, { errorsOnly: true });
    expect(checker.suspects(rowsOf(outdated))).toEqual([0]);
    expect((await checker.check(outdated))[0][1]).toMatchObject([
      { severity: 'warning', text: 'it was made for "30 days"; the source is now "7 days"' },
    ]);
  });
});

it('passes on only the rows that may have an error', async () => {
  const entries = [
    'msgid "Plain 5%"\nmsgstr "Schlicht"',
    '#, c-format\nmsgid "%s: %5.2f"\nmsgstr "Für %s sind es %5.2f"',
    '#, fuzzy, c-format\nmsgid "%d"\nmsgstr "%s"',
    '#, c-format\nmsgid "%s"\nmsgstr ""',
    '#, python-format\nmsgid "%(a)s"\nmsgstr "%(b)s"',
    'msgid "Line\\n"\nmsgstr "Zeile"',
    'msgid "File"\nmsgid_plural "Files"\nmsgstr[0] "Datei"\nmsgstr[1] ""',
  ];
  const [{ source, messages }] = await catalogsOf(po(entries.join('\n\n')));
  const suspects = async (options) =>
    (await createChecker(source, { errorsOnly: true, ...options })).suspects(rowsOf(messages));
  expect(await suspects()).toEqual([4, 5, 6]);
  expect(await suspects({ useFuzzy: true })).toEqual([2, 4, 5, 6]);
});
