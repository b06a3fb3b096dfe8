import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { androidFormat } from '../../src/formats/android/android.js';
import { androidReader } from '../../src/formats/android/read-android.js';
import { ORIGINS } from '../../src/formats/index.js';
import { i18nextFormat, jsonFormat } from '../../src/formats/json/json.js';
import { jsonReader } from '../../src/formats/json/read-json.js';
import { propertiesFormat } from '../../src/formats/properties/properties.js';
import { propertiesReader } from '../../src/formats/properties/read-properties.js';
import { headerField } from '../../src/messages/model.js';
import { parsePluralForms } from '../../src/messages/plurals/formula.js';
import { lacksTools } from '../support/tools.js';
import { compileAndroid, readProperties, translator } from './outside-readers.js';
import { scratch, writeMessages } from './support.js';

const read = (reader, data, options = {}) => reader.read(Buffer.from(data), options);
const values = ({ messages }) =>
  new Map(messages.map(({ key, translations }) => [key, translations.join('|')]));

async function roundTrip(reader, format, data, language = 'de', edit = (message) => message) {
  const { messages, header } = await read(reader, data, { language });
  const readers = await Promise.all(ORIGINS.map((origin) => origin.load()));
  const sourceFormat = ORIGINS[readers.indexOf(reader)].name;
  return writeMessages(format, messages.map(edit), { language, header, sourceFormat });
}

function samples(parts, numRuns) {
  const texts = fc.array(fc.constantFrom(...parts), { maxLength: 10 }).map((chosen) => chosen.join(''));
  return fc.sample(texts, { seed: 8, numRuns });
}

const resources = (body) =>
  `<resources xmlns:x="urn:oasis:names:tc:xliff:document:1.2">\n${body}\n</resources>`;

describe('JSON', () => {
  const NESTED = `{
    "menu": {"open": "Öffnen", "a.b": "dotted", "": "no name", "#0": "hash", "50%, a/b": "odd", "0": "zero"},
    "menu.open": "flat twin", "ns:key": "colon", "__proto__": {"x": "proto"},
    "steps": ["eins", {"title": "zwei"}, ["drei"]], "size": 1.50, "on": true, "none": null, "no": {}, "list": [],
    "blank": "", "cart": {"item": "Ware", "item_zero": "nichts", "item_one": "ein", "item_other": "{{count}}"},
    "day_one": "Tag", "day_other": "Tage", "step_one": "A", "step_two": "B", "gender_other": "Divers",
    "place_ordinal_one": "1.", "place_ordinal_other": "n."
  }`;

  it.each(['de', 'ar', 'ja', null])('comes back from i18next as it was, in %s', async (language) => {
    const { text, warnings } = await roundTrip(jsonReader, i18nextFormat, NESTED, language);
    expect(JSON.stringify(JSON.parse(text))).toBe(JSON.stringify(JSON.parse(NESTED)));
    expect(warnings).toEqual([]);
  });

  it('still works in i18next when flattened', async () => {
    const before = translator('de', NESTED);
    const after = translator('de', (await roundTrip(jsonReader, jsonFormat, NESTED)).text);
    for (const key of ['menu.open', 'menu.a.b', 'steps.1.title', 'cart.item', 'day', 'blank', 'step_two']) {
      for (const count of [undefined, 0, 1, 2]) expect(after(key, { count })).toBe(before(key, { count }));
    }
  });

  it('gives plurals numbered forms, and a formula that picks as i18next does', async () => {
    const json =
      '{"n_other": "1,5", "n_many": "5", "n_zero": "0", "n_few": "2", "n_one": "1", "m_one": "a", "m_other": "b"}';
    const { messages, header } = await read(jsonReader, json, { language: 'ru' });
    expect(messages[0]).toMatchObject({ key: 'n', context: 'n', id: 'n', idPlural: 'n' });
    const { pick } = parsePluralForms(headerField(header, 'Plural-Forms'));
    const t = translator('ru', json);
    for (let count = 0; count < 120; count++)
      expect(messages[0].translations[pick(count)]).toBe(t('n', { count }));
    expect(messages[1].translations).toEqual(['a', 'b', 'b', 'b', 'b']);
  });

  it('writes a category that the file lacked once it is translated', async () => {
    const edit = (message) => ({ ...message, translations: message.translations.with(1, 'de chats') });
    const { text } = await roundTrip(
      jsonReader,
      i18nextFormat,
      '{"c_one": "chat", "c_other": "chats"}',
      'fr',
      edit,
    );
    expect(JSON.parse(text)).toEqual({ c_one: 'chat', c_many: 'de chats', c_other: 'chats' });
  });

  it('keeps the indexes of an array with a fuzzy item', async () => {
    const edit = (m) => (m.key === 'a.0' ? { ...m, flags: [...m.flags, 'fuzzy'] } : m);
    const { text } = await roundTrip(jsonReader, i18nextFormat, '{"a": ["x", "y"]}', 'de', edit);
    expect(JSON.parse(text)).toEqual({ a: [null, 'y'] });
  });

  it('takes null for untranslated', async () => {
    const json = '{"a": null, "b": {}, "c": "null"}';
    expect(values(await read(jsonReader, json)).get('a')).toBe('');
    expect((await roundTrip(jsonReader, propertiesFormat, json)).text).toBe('c=null\n');
  });

  it('takes comments and trailing commas, and reports a repeated key', async () => {
    const parsed = await read(jsonReader, '{\n"a": "1", // note\n"a": "2",\n}');
    expect(values(parsed)).toEqual(new Map([['a', '2']]));
    expect(parsed.warnings).toEqual([expect.stringMatching(/^Line 3: .*"a" is on line 2/)]);
  });
});

describe.skipIf(lacksTools('aapt2'))('Android', { timeout: 60_000 }, () => {
  const STRINGS = `<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE resources [<!ENTITY app "Notes&#160;&amp; more"><!ENTITY full "&app; Pro">]>
<resources xmlns:x="urn:oasis:names:tc:xliff:document:1.2" xmlns:t="http://schemas.android.com/tools">
  <!-- The launcher's label. -->
  <string name="app" translatable="false" t:ignore="Typos,Other">&full;</string>
  <string name="alias">@string/app</string>
  <string name="at">\\@string/app</string>
  <string name="empty"/>
  <string name="control">a\\u000Bb 😀</string>
  <string name="styled"> Hi <b>you &amp; <a href="x?a=1&amp;b">me</a></b><br/> &lt;3 </string>
  <string name="arg">Hi <x:g id="name" example="Al">%1$s</x:g>!</string>
  <string name="html"><![CDATA[<b>it\\'s</b> & more]]></string>
  <string name="two" formatted="false">%s %s</string>
  <string name="card" product="tablet">Tablet</string>
  <string name="card" product="default">Phone</string>
  <item type="string" name="typed">Typed</item>
  <string name="songs">Songs</string>
  <plurals name="songs"><item quantity="zero">None</item><item quantity="other"><b>%d</b> songs</item></plurals>
  <plurals name="days"><item quantity="one">Day</item><item quantity="other">Days</item></plurals>
  <string-array name="songs"><item>A</item><item/><item>@string/app</item><item><i>C</i></item></string-array>
  <string-array name="nothing"/>
</resources>`;

  it.each(['de', 'ru', 'ja', null])('comes back as aapt2 saw it, in %s', async (language) => {
    const { text, warnings } = await roundTrip(androidReader, androidFormat, STRINGS, language);
    const [before, after] = compileAndroid([STRINGS, text]);
    expect(before.size).toBe(17);
    expect(after).toEqual(before);
    expect(text).toContain(
      `label. -->\n    <string name="app" translatable="false" tools:ignore="Typos,Other">`,
    );
    expect(text).toContain('<xliff:g id="name" example="Al">%1$s</xliff:g>');
    expect(warnings).toEqual([]);
  });

  it('reads spaces, quotes and escapes as aapt2 does', async () => {
    const parts = [
      ' ',
      '\n',
      '\t',
      '"',
      "\\'",
      '\\"',
      '\\\\',
      '\\n',
      '\\u0020',
      '\\q',
      '\\ ',
      'a',
      '&#160;',
      '&lt;',
      '<!-- c -->',
    ];
    const file = (texts) =>
      resources(texts.map((text, i) => `<string name="s${i}">${text}</string>`).join('\n'));
    const plain = file(samples([...parts, '<![CDATA[ <b> ]]>'], 1000));
    const marked = file(
      samples([...parts, '<b> b </b>', '<i>"</i>', '<x:g id="a"> g </x:g>', '<x:g id="e"/>'], 1000),
    );
    const { bytes } = await roundTrip(androidReader, androidFormat, marked);
    const [expected, before, after] = compileAndroid([plain, marked, bytes]);
    const ours = values(await read(androidReader, plain));
    expect(new Map([...ours].map(([key, text]) => [`string/${key}`, text]))).toEqual(expected);
    expect(after).toEqual(before);
  });

  it('stays valid after edits that break markup or an array', async () => {
    const edits = { styled: 'a <b>b', 'songs[0]': '' };
    const edit = (m) => (m.key in edits ? { ...m, translations: [edits[m.key]] } : m);
    const { bytes, warnings } = await roundTrip(androidReader, androidFormat, STRINGS, 'de', edit);
    const [after] = compileAndroid([bytes]);
    expect([after.get('string/styled'), after.has('array/songs')]).toEqual(['a <b>b', false]);
    expect(warnings).toEqual([
      expect.stringContaining('markup of "styled"'),
      expect.stringContaining('array "songs"'),
    ]);
  });

  it('gives other platforms every category, and warns of markup that they will not understand', async () => {
    const body = '<plurals name="a"><item quantity="other"><b>chats</b></item></plurals>';
    const { text, warnings } = await roundTrip(androidReader, i18nextFormat, resources(body), 'fr');
    expect(Object.keys(JSON.parse(text))).toEqual(['a_one', 'a_many', 'a_other']);
    expect(warnings).toEqual([expect.stringContaining('were not converted. See "a".')]);
  });

  it('reports what it leaves out or forgives', async () => {
    const parsed = await read(
      androidReader,
      resources(`<color name="a">#fff</color><string name="b">it's</string>`),
    );
    expect(values(parsed)).toEqual(new Map([['b', "it's"]]));
    expect(parsed.warnings).toEqual([
      expect.stringContaining('apostrophe in "b"'),
      expect.stringContaining('1 <color>'),
    ]);
  });
});

describe('XML entities', () => {
  it('in another file are not read', async () => {
    const path = scratch().put('outside.txt', 'outside');
    const xml = `<!DOCTYPE resources [<!ENTITY e SYSTEM "file://${path}">]>${resources('<string name="a">&e;</string>')}`;
    await expect(read(androidReader, xml)).rejects.toThrow(/entities in other files are never read/);
  });

  it('that multiply or loop are refused', async () => {
    const levels = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n} "${`&e${n + 1};`.repeat(10)}">`).join(
      '',
    );
    for (const last of ['x'.repeat(1000), '&e0;']) {
      const xml = `<!DOCTYPE resources [${levels}<!ENTITY e12 "${last}">]>${resources('<string name="a">&e0;</string>')}`;
      await expect(read(androidReader, xml)).rejects.toThrow(/expands without/);
    }
  });
});

describe('properties', () => {
  it('may end in Ctrl-Z, and hold markup in a continued line', async () => {
    const { messages } = await read(propertiesReader, 'a=\\\n<html>x\r\n\x1a');
    expect(messages.map(({ key, translations }) => [key, ...translations])).toEqual([['a', '<html>x']]);
  });

  it.skipIf(lacksTools('java', 'javac'))(
    'are read as Java reads them, and come back the same',
    async () => {
      const parts = [
        'a',
        'b',
        ' ',
        '\t',
        '\f',
        '=',
        ':',
        '#',
        '!',
        '\\\\',
        '\\ ',
        '\\=',
        '\\t',
        '\\u00e9',
        '\n',
        '\r\n',
        '\\\n',
      ];
      const files = samples(parts, 600).map((text) => `${text}\nlast=1\n`);
      const written = await Promise.all(
        files.map((file) => roundTrip(propertiesReader, propertiesFormat, file)),
      );
      const java = readProperties([...files, ...written.map(({ bytes }) => bytes)]);
      for (const [index, file] of files.entries()) {
        expect(values(await read(propertiesReader, file)), JSON.stringify(file)).toEqual(java[index]);
        expect(java[files.length + index]).toEqual(java[index]);
      }
    },
    60_000,
  );

  it('keep the comment above a key', async () => {
    const file = '# Licence\n\n# Gr\\u00FC\\u00DFe\nhello=Hallo\n';
    expect((await read(propertiesReader, file)).messages[0].extractedComments).toEqual(['Grüße']);
    expect((await roundTrip(propertiesReader, propertiesFormat, file)).text).toBe(file.slice(11));
  });

  it('are ISO-8859-1 when they are not UTF-8, unless a charset is named', async () => {
    const bytes = Buffer.from('a=\xe4', 'latin1');
    const guessed = await read(propertiesReader, bytes);
    expect([values(guessed).get('a'), guessed.warnings.length]).toEqual(['ä', 1]);
    expect(values(await read(propertiesReader, bytes, { charset: 'windows-1251' })).get('a')).toBe('д');
  });
});

describe.each([
  [jsonReader, '{\n"a": "Grüße 😀"\n}\n'],
  [
    androidReader,
    `<?xml version="1.0" encoding="utf-8"?>\n${resources('<string name="a">Grüße\n😀</string>')}\n`,
  ],
  [propertiesReader, 'a=Grüße \\\n  😀\n'],
])('reader %#', (reader, text) => {
  const utf16 = (data) => Buffer.from(data, 'utf16le');
  it.each([
    ['UTF-8', text],
    ['a byte order mark', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16LE', utf16(`\ufeff${text}`)],
    ['UTF-16BE', utf16(`\ufeff${text}`).swap16()],
    ['UTF-16 with no mark', utf16(text)],
  ])('takes %s', async (_, data) => {
    const parsed = await read(reader, data);
    expect([values(parsed), parsed.warnings]).toEqual([new Map([['a', 'Grüße 😀']]), []]);
  });
});

it.each([
  [jsonReader, '{\n"a": "b"\n"c": "d"}', /comma expected/, 3],
  [jsonReader, '["a"]', /not a JSON object/, 1],
  [jsonReader, '', /value expected/, 1],
  [jsonReader, `{"a":${'['.repeat(100_000)}`, /nested more than/, 1],
  [jsonReader, '{\n"a": "\\u0000"}', /"a" has a NUL/, 2],
  [jsonReader, '{"a": "\\ud83d"}', /half of a surrogate pair/, 1],
  [propertiesReader, '\n<!DOCTYPE html>\n<html>404 Not Found</html>', /HTML/, 2],
  [propertiesReader, 'a=1\n<<<<<<< HEAD\nb=2\n=======\nb=3\n>>>>>>> other\n', /merge conflict/, 2],
  [propertiesReader, 'version https://git-lfs.github.com/spec/v1\nsize 12\n', /Git LFS/, 1],
  [propertiesReader, 'a=1\npath=C:\\users', /four hexadecimal digits/, 2],
  [propertiesReader, Buffer.from('# \x80\na=5 \x80', 'latin1'), /--charset/, 2],
  [propertiesReader, Buffer.from('a=\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'), /--charset/, 1],
  [propertiesReader, Buffer.from('a=caf\xc3\xa9 \xff', 'latin1'), /--charset/, 1],
  [propertiesReader, `a=${'x'.repeat(2 ** 20)}`, /larger than/, 1],
  [androidReader, '<manifest/>', /root tag is <manifest>/, 1],
  [androidReader, '', /not well-formed/, 1],
  [androidReader, resources('<string name="a">b & c</strin>'), /not well-formed/, 3],
  [androidReader, resources('<string>a</string>'), /has no name/, 2],
  [androidReader, resources('<plurals name="a">\n<item quantity="1">b</item></plurals>'), /quantity "1"/, 3],
])('names the cause and the line of a fault (%#)', async (reader, data, cause, line) => {
  await expect(read(reader, data)).rejects.toMatchObject({
    name: 'FormatError',
    message: expect.stringMatching(cause),
    line,
  });
});
