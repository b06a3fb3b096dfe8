import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { exportCatalog, readCatalog } from '../../messages/convert/support.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, patched, readAs } from '../patching.js';
import { EVERY_KIND, format, pair, plist, plistOf, rule } from './tables.js';

const texts = ({ messages }) =>
  Object.fromEntries(messages.map(({ key, translations }) => [key, translations.join('|')]));

/** A source of up to 6 entries, and a translation that has some of them. */
const filesOf = (entry, file) =>
  fc.array(fc.tuple(fc.boolean(), fc.nat(11)), { minLength: 1, maxLength: 6 }).map((list) => {
    const entries = list.map(([, shape], index) => entry(`k${index}k`, shape));
    return { source: file(entries), text: file(entries.filter((_, index) => list[index][0])) };
  });

describe('.strings', () => {
  const FILE = String.raw`/* Licence */

/* A greeting */
"hi" = "Grüß \"dich\"\n\U00e4\101\\"; // not the next one's
bare.key='single';;
"same";
"two" /* odd */ =
  "a
b" ;`;

  it('reads what Apple does, in UTF-8 and UTF-16 with any line ends', async () => {
    const read = await readAs('strings', FILE);
    expect(texts(read)).toEqual({ hi: 'Grüß "dich"\näA\\', 'bare.key': 'single', same: 'same', two: 'a\nb' });
    expect(read.messages.map((each) => each.extractedComments)).toEqual([['A greeting'], [], [], []]);
    for (const [charset, addBOM] of [
      ['utf16le', true],
      ['utf16be', true],
      ['utf16le', false],
    ]) {
      const bytes = iconv.encode(FILE.replaceAll('\n', '\r\n'), charset, { addBOM });
      expect((await readAs('strings', bytes)).messages).toEqual(read.messages);
    }
  });

  it.each([
    ['"a" = "b";\n"c" = "d"\n"e" = "f";', 'a ";" is missing after the text of "c"', 2],
    ['\n"a" = "b;', 'a quote is never closed', 2],
    ['/* a', 'a comment is never closed', 1],
    ['"a" = {'.repeat(100_000), 'in quotes should come here', 1],
    [`"a" = "${'b'.repeat(2 ** 20)}";`, 'larger than', 1],
    ['bplist00', 'binary property list', null],
  ])('refuses bad file %#', (text, cause, line) =>
    expect(readAs('strings', text)).rejects.toMatchObject({ message: expect.stringContaining(cause), line }),
  );

  it('keeps for Apple a key that the source leaves out, since the key is its own text there', async () => {
    const base = await readCatalog('strings', '"a" = "A";', 'en');
    const own = await readCatalog('strings', '"Quit" = "Beenden";', 'de');
    expect(await exportCatalog(own, base, 'apple')).toMatchObject({
      text: '"Quit" = "Beenden";\n',
      warnings: [expect.stringMatching(/--fallback .* See "a"\.$/)],
    });
    expect((await exportCatalog(own, base, 'xcstrings')).text).toContain('Beenden');
    expect((await exportCatalog(own, base, 'json')).warnings).toEqual([expect.stringContaining('"Quit"')]);
  });

  const files = filesOf(
    (key, shape) =>
      (shape > 7 ? '/* Я "note" */\n' : '') +
      [`"${key}" = "Я \\U00e4";`, `${key}="";`, `  "${key}";`, `"${key}" =\n  "${key}"; // ${key}`][
        shape % 4
      ],
    (entries) => ['// Я', '', ...entries].join('\n'),
  );
  it('gives the edits and changes no other line, for any file', () =>
    checkPatching({ kind: 'strings', files }));
  it('reads or refuses a damaged file', () => fuzzReader({ kind: 'strings', samples: [FILE, '{ a = b; }'] }));
});

describe('.stringsdict', () => {
  const FILE = plistOf(EVERY_KIND);

  it('reads plurals, substitutions and variations', async () => {
    expect(texts(await readAs('stringsdict', FILE))).toEqual({
      files: 'eine|keine|%lu Dateien',
      both: String.raw`%#@a@d{one{%d \{Ding\}} other{%d Dinge}} in %2$#@b@d{one{%2$d Ort} other{%2$d Orten}}`,
      nested: expect.stringContaining('other{%d von %2$#@all@d'),
      tap: 'Tippen',
      'tap|==|device.mac': 'Klicken',
      hello: 'Guten Tag',
      'hello|==|width.1': 'Hi',
      'hello|==|width.20': 'Guten Tag',
    });
  });

  it('changes one line for one form', async () => {
    const { text } = await patched('stringsdict', FILE, {
      files: ['eine', 'keine', '%lu Akten'],
      'tap|==|device.mac': 'Klick',
    });
    expect(text).toBe(FILE.replace('%lu Dateien', '%lu Akten').replace('Klicken', 'Klick'));
  });

  it('keeps a translation that has words around its plural where the source has none, and the reverse', async () => {
    const bare = format('%#@n@', { n: rule({ one: '%d a', other: '%d b' }) });
    const framed = format('Es sind %#@n@', { n: rule({ one: '%d c', other: '%d d' }) });
    const [english, german] = [plistOf({ x: bare, y: framed }), plistOf({ x: framed, y: bare })];
    const [base, own] = [
      await readCatalog('stringsdict', english, 'en'),
      await readCatalog('stringsdict', german, 'de'),
    ];
    const { text, warnings } = await exportCatalog(own, base, 'apple');
    expect(warnings).toEqual([]);
    expect(texts(await readAs('stringsdict', text))).toEqual(texts(await readAs('stringsdict', german)));
  });

  it.each([
    [plistOf({ a: format('%#@a@', { a: rule({ other: '%#@a@' }) }) }), 'nested more than 4'],
    [
      plistOf({ a: format('%#@a@'.repeat(999), { a: rule({ other: 'b'.repeat(9999) }) }) }),
      'without a sensible end',
    ],
    [plist('<key>a</key>'), 'has no value'],
    [plist('<dict>'.repeat(100_000)), 'nested more than 64'],
    ['<TS/>', 'not a property list'],
  ])('refuses bad file %#', (text, cause) => expect(readAs('stringsdict', text)).rejects.toThrow(cause));

  const files = filesOf(
    (key, shape) =>
      pair(
        key,
        shape % 3
          ? format(`%#@${key}@`, { [key]: rule({ one: `${key} Я`, other: `${key} &amp;` }) })
          : format(`${key} Я`),
      ),
    (entries) => plist('<!-- Я -->\n', ...entries).replace(' encoding="UTF-8"', ''),
  );
  it('gives the edits and changes no other line, for any file', () =>
    checkPatching({
      kind: 'stringsdict',
      files,
      texts: fc
        .array(fc.constantFrom(...` \t\r"'&<>{}\\äЖ中`, ']]>', '😀'), { maxLength: 5 })
        .map((each) => each.join('')),
      structure: /^\t*(?:<\/?dict>|<key>(?:NS\w+|one|other)<\/key>|<string>(?:NS\w+|d)<\/string>)/g,
    }));
  it('reads or refuses a damaged file', () => fuzzReader({ kind: 'stringsdict', samples: [FILE] }));
});
