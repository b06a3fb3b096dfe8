import fc from 'fast-check';
import { describe, it } from 'vitest';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, filesOf, trickyText } from '../patching.js';

const indent = fc.constantFrom('  ', '    ', '\t', '');
const end = fc.constantFrom('', '\n', '\n\n');

const json = filesOf(
  { indent, end, colon: fc.constantFrom(': ', ':', ' : '), trailing: fc.boolean() },
  (entries, style) => {
    const object = (members, outer) => {
      const lines = members.map(([name, value, note], index) => {
        const comma = index < members.length - 1 || style.trailing ? ',' : '';
        return `${note ? `${outer}${style.indent}// Я, "note"\n` : ''}${outer}${style.indent}"${name}"${style.colon}${value}${comma}\n`;
      });
      return `{\n${lines.join('')}${outer}}`;
    };
    const membersOf = ({ key, shape, note }) => {
      if (shape % 4 === 0)
        return [
          [`${key}_one`, '"ein"'],
          [`${key}_other`, '"Я"'],
        ];
      return [[key, ['"Я \\u00e4\\/"', '""', 'null'][shape % 3], note && shape < 6]];
    };
    const inner = entries.filter(({ shape }) => shape >= 8).flatMap(membersOf);
    const members = entries.filter(({ shape }) => shape < 8).flatMap(membersOf);
    if (inner.length > 0) members.splice(1, 0, ['menu', object(inner, style.indent)]);
    return object(members, '') + style.end;
  },
);

const android = filesOf(
  { indent, end, gap: fc.constantFrom('\n', '\n\n'), quote: fc.constantFrom('"', "'") },
  (entries, style) => {
    const { indent: pad, quote } = style;
    const lines = entries.map(({ key, shape, note }) => {
      const name = `name=${quote}${key}${quote}`;
      const items = ['one', 'other'].map((each) => `${pad}${pad}<item quantity="${each}">${key} %d</item>\n`);
      const shapes = [
        `<string ${name}>Я &amp; \\'</string>`,
        `<string ${name} />`,
        `<string ${name}>"  Я  "</string>`,
        `<string ${name}><![CDATA[<b>x</b>]]></string>`,
        `<string ${name}>\n${pad}${pad}${key} long\n${pad}</string>`,
        `<plurals ${name}>\n${items.join('')}${pad}</plurals>`,
      ];
      return `${note ? `${pad}<!-- Я <note> -->\n` : ''}${pad}${shapes[shape % 6]}${style.gap}`;
    });
    return `<?xml version="1.0"?>\n<!-- licence -->\n<resources xmlns:tools="http://schemas.android.com/tools" tools:ignore="All">\n${lines.join('')}</resources>${style.end}`;
  },
);

const properties = filesOf(
  { indent, end, separator: fc.constantFrom('=', ' = ', ': ', ' ', '\t') },
  (entries, style) => {
    const lines = entries.map(({ key, shape, note }) => {
      const values = ['Я \\u00e4', '', `a \\\n    ${key} b`, `\\\n  ${key}`, 'a\\: b\\\\'];
      return `${note ? '# Я \\\n' : ''}${style.indent}${key}${shape === 11 ? '' : style.separator + values[shape % 5]}`;
    });
    return ['! licence', '', ...lines].join('\n') + style.end;
  },
);

/** A JSON object of one level. `membersOf` spells an entry's members, each on one line. */
const flatJson = (membersOf, ...first) =>
  filesOf({ indent, end }, (entries, style) => {
    const lines = [...first, ...entries.flatMap(membersOf)].map((member) => style.indent + member);
    return `{\n${lines.join(',\n')}${lines.length > 0 ? '\n' : ''}}${style.end}`;
  });

const icu = flatJson(
  ({ key, shape }) => `"a.${key}": ${['"Я {n}"', '""', '"{n, plural, other {#}}"'][shape % 3]}`,
);

const arb = flatJson(
  ({ key, shape, note }) => [
    `"${key}": ${['"Я {n}"', '""', 'null'][shape % 3]}`,
    ...(note ? [`"@${key}": {"description": "Я", "placeholders": {"n": {}}}`] : []),
  ],
  '"@@locale": "de"',
);

const webext = flatJson(({ key, shape }) => {
  const more = shape % 2 ? ', "description": "Я", "placeholders": {"a": {"content": "$1"}}' : '';
  return `"${key}": {"message": "${shape % 3 ? 'Я' : ''}"${more}}`;
});

const yaml = filesOf({ pad: fc.constantFrom('  ', '    '), end }, (entries, { pad, end }) => {
  const linesOf = (inner) => (entry) => {
    const { key, shape, note } = entry;
    const values = [
      ...[' Я a', " 'Я'' a' # note", ' "Я \\u00e4"', ' ""', '', ` a\n${inner}${pad}${key} b`],
      `\n${inner}${pad}one: ${key}\n${inner}${pad}other: ${key} Я`,
      ` { one: a, other: 'Я' }`,
    ];
    return [...(note ? [`${inner}# Я: note`] : []), `${inner}${key}:${values[shape % 8]}`];
  };
  const lines = entries.filter(({ shape }) => shape < 8).map(linesOf(pad));
  const nested = entries.filter(({ shape }) => shape >= 8).map((entry) => ({ ...entry, note: false }));
  if (nested.length > 0) lines.splice(1, 0, [`${pad}menu:`, ...nested.flatMap(linesOf(pad + pad))]);
  return ['# licence', '---', 'de:', ...lines.flat()].join('\n') + end;
});

/** An edit with a stray brace is refused. */
const withoutBraces = trickyText.map((text) => text.replace(/[{}<]/g, ''));
const COMMA = /,(?=[\r\n]*$)/g;

describe.each([
  { kind: 'json', files: json, structure: /,(?=[\r\n]*$)|^\s*(?:"menu".*|\},?)\s*$/g },
  { kind: 'android', files: android, structure: /<\/(?:string|plurals)>/g },
  { kind: 'properties', files: properties },
  { kind: 'icu', files: icu, structure: COMMA, texts: withoutBraces },
  { kind: 'arb', files: arb, structure: COMMA, texts: withoutBraces },
  { kind: 'webext', files: webext, structure: /,(?=[\r\n]*$)|^\s*(?:"description".*|\},?)\s*$/g },
  { kind: 'yaml', files: yaml, structure: /^ *menu:| \{\}/g },
])('$kind', ({ kind, files, structure, texts }) => {
  it('gives the edits and changes no other line, for any file', () =>
    checkPatching({ kind, files, structure, texts }));

  it('reads or refuses a damaged file', () => {
    const samples = fc.sample(files, { numRuns: 20, seed: 1 }).map(({ source }) => source);
    return fuzzReader({ kind, samples });
  });
});
