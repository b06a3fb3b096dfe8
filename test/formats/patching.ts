import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect } from 'vitest';
import { FORMATS, originOf } from '../../src/formats/index.js';
import { identity } from '../../src/messages/patch/edits.js';
import { runFormat, sourceOf } from './support.js';

/** Testing `--format original` for any kind of file, with no database. */

export const originalFormat = FORMATS.find(({ name }) => name === 'original');

export async function readAs(kind, bytes, options = {}) {
  const reader = await originOf(kind).load();
  return reader.read(Buffer.from(bytes), { language: 'de', ...options });
}

const nameOf = (message) => message.key ?? message.id;

/**
 * Imports a file, edits it, and exports it as `original`. `edits` gives texts by key or source text: a string, a
 * list of forms, or a message's fields. '' empties a message. What the file lacks is taken from `source`, a file too.
 */
export async function patched(
  kind,
  bytes,
  edits = {},
  { source, language = 'de', charset, ...options } = {},
) {
  const { messages, header, original } = await readAs(kind, bytes, { language, charset });
  const base = source === undefined ? null : await readAs(kind, source, { language: 'en' });
  const own = new Set(messages.map(identity));
  const added = (base?.messages ?? []).filter(
    (each) => !own.has(identity(each)) && Object.hasOwn(edits, nameOf(each)),
  );
  const edited = [...messages, ...added].map((message) => {
    if (!Object.hasOwn(edits, nameOf(message))) return message;
    const edit = edits[nameOf(message)];
    if (typeof edit === 'string') return { ...message, translations: message.translations.map(() => edit) };
    return { ...message, ...(Array.isArray(edit) ? { translations: edit } : edit) };
  });
  const sourcePath = `file.${originOf(kind).extensions[0]}`;
  const hasPlurals = messages.some(({ idPlural }) => idPlural !== null);
  const catalog = {
    sourceFormat: kind,
    sourcePath,
    language,
    original,
    header: hasPlurals ? header : (base?.header ?? header),
  };
  const whole = sourceOf(edited, catalog);
  if (base)
    whole.base = sourceOf(base.messages, {
      ...catalog,
      language: 'en',
      header: base.header,
      original: base.original,
    });
  return runFormat(originalFormat, whole, options);
}

const TRICKY = [
  ...` \t\n\r\\"'&<>=:#!@?%/{},]`,
  '  ',
  '\\u',
  '\\n',
  ']]>',
  '-->',
  '&amp;',
  '%s',
  '\u00a0',
  '\u2028',
];
const LETTERS = [...'abcXYZ019äßéЖяא中表', '😀'];

/** Texts with all that some format must escape. */
export const trickyText = fc
  .array(fc.constantFrom(...TRICKY, ...LETTERS), { maxLength: 6 })
  .map((parts) => parts.join(''));

const ENCODINGS = [
  { name: 'utf8' },
  { name: 'utf8', addBOM: true },
  { name: 'utf16le', addBOM: true },
  { name: 'utf16be', addBOM: true },
  { name: 'utf32le', addBOM: true },
  { name: 'windows-1251', charset: 'windows-1251' },
  { name: 'shift_jis', charset: 'shift_jis' },
];
const LINE_ENDS = [['\n'], ['\r\n'], ['\r'], ['\r\n', '\n', '\n']];

/**
 * For any file and edits: unedited it is the same bytes, reading the result gives the edits, and every line that
 * belongs to no edited message is as it was, in every encoding and with every line end.
 *
 * `files` is an arbitrary of `{ text, source }`: a German file with `\n`, and optionally its source. A line belongs
 * to a message if it has the message's mark, such as `k12k`, which its key or source text must hold; so put the mark
 * on each line of an entry. `structure` matches what may come and go elsewhere, such as commas and closing tags.
 */
export async function checkPatching({
  kind,
  files,
  texts = trickyText,
  structure = /(?!)/g,
  numRuns = 150,
  seed = 13,
}) {
  const actions = fc.array(fc.tuple(fc.nat(), fc.option(fc.tuple(texts, texts), { freq: 4 })), {
    minLength: 1,
    maxLength: 5,
  });
  const markOf = (message) => /k\d+k/.exec(`${message.context} ${nameOf(message)}`)[0];
  const shown = (messages) =>
    Object.fromEntries(
      messages
        .filter(({ translations }) => translations.some(Boolean))
        .map((each) => [nameOf(each), each.translations]),
    );

  const holds = async ({ text, source }, encoding, lineEnds, picks) => {
    let line = 0;
    const raw = text.replace(/\n/g, () => lineEnds[line++ % lineEnds.length]);
    const bytes = iconv.encode(raw, encoding.name, encoding);
    const decode = (data) => iconv.decode(data, encoding.name, { stripBOM: false });
    // A file that is all ASCII does not say what else it may hold, and UTF-8 is then as right as any.
    fc.pre(!encoding.charset || bytes.some((byte) => byte > 127));
    const options = { source, charset: encoding.charset };
    expect((await patched(kind, bytes, {}, options)).bytes).toEqual(bytes);

    const { messages } = await readAs(kind, bytes, options);
    const all = [
      ...messages,
      ...(source === undefined ? [] : (await readAs(kind, source, { language: 'en' })).messages),
    ];
    fc.pre(all.length > 0);
    const [edits, marks, expected] = [{}, [], shown(messages)];
    for (const [pick, around] of picks) {
      const message = all[pick % all.length];
      const forms = message.translations.map((_, form) =>
        around ? `${around[0]}${markOf(message)}${form}${around[1]}` : '',
      );
      edits[nameOf(message)] = forms;
      marks.push(markOf(message));
      if (around) expected[nameOf(message)] = forms;
      else delete expected[nameOf(message)];
    }
    const result = await patched(kind, bytes, edits, options);
    expect(shown((await readAs(kind, result.bytes, options)).messages)).toEqual(expected);

    const others = (data) =>
      decode(data)
        .replace(/^\uFEFF/, '\uFEFF\n')
        .split(/(?<=\r(?!\n)|\n)/)
        .filter((each) => !marks.some((mark) => each.includes(mark)))
        .map((each) => each.replace(structure, ''))
        .filter((each) => each.trim() !== '' || each.startsWith('\uFEFF'))
        .join('')
        .replace(/[\r\n]+$/, '');
    expect(others(result.bytes)).toBe(others(bytes));
    if (lineEnds.length === 1 && line > 0) {
      expect(decode(result.bytes).replaceAll(lineEnds[0], '')).not.toMatch(/[\r\n]/);
    }
  };
  const property = fc.asyncProperty(
    files,
    fc.constantFrom(...ENCODINGS),
    fc.constantFrom(...LINE_ENDS),
    actions,
    holds,
  );
  await fc.assert(property, { numRuns, seed });
}

/** A source of up to 8 entries, and a translation that has some of them. `write` spells a file of entries. */
export function filesOf(styles, write) {
  const entry = fc.record({ has: fc.boolean(), shape: fc.nat(11), note: fc.boolean() });
  return fc
    .tuple(fc.array(entry, { minLength: 1, maxLength: 8 }), fc.record(styles), fc.boolean())
    .map(([list, style, reversed]) => {
      const entries = list.map((each, index) => ({ ...each, key: `k${index}k` }));
      const own = entries.filter(({ has }) => has);
      return { source: write(entries, style), text: write(reversed ? own.reverse() : own, style) };
    });
}

/** The texts that a reader finds in a file, by key. */
export async function textsIn(kind, bytes) {
  const { messages } = await readAs(kind, bytes);
  return Object.fromEntries(messages.map(({ key, translations }) => [key, translations[0]]));
}
