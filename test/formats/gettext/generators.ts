import fc from 'fast-check';
import { characterTable } from '../../../src/formats/gettext/line-break.js';
import { quoted } from './support.js';

/** Set these to search further than the suite does: `GETTEXT_SEED=7 GETTEXT_SCALE=20 npx vitest run ...`. */
const SEED = Number(process.env.GETTEXT_SEED ?? 2021);
const SCALE = Number(process.env.GETTEXT_SCALE ?? 1);

/** Many cases go into one file, since starting gettext costs far more than a case does. */
export function sample(arbitrary, count, salt = 0) {
  return fc.sample(arbitrary, { seed: SEED + salt, numRuns: count * SCALE, unbiased: true });
}

export function joined(part, maxLength) {
  return fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''));
}

const isStorable = (code) => code !== 0 && code !== 4 && (code < 0xd800 || code > 0xdfff);

/** The code points on both sides of each place where the class or the width changes. */
export function edgeCharacters() {
  const table = characterTable(false);
  const codes = new Set();
  for (let code = 1; code < table.length; code++) {
    if (table[code] !== table[code - 1]) codes.add(code - 1).add(code);
  }
  return [...codes].filter(isStorable).map((code) => String.fromCodePoint(code));
}

const SCRIPTS = [
  [0x21, 0x7e],
  [0xa0, 0x24f],
  [0x300, 0x52f],
  [0x590, 0x6ff],
  [0x900, 0xdff],
  [0xe00, 0x109f],
  [0x1100, 0x11ff],
  [0x1780, 0x18af],
  [0x2000, 0x27bf],
  [0x3000, 0x30ff],
  [0x4e00, 0x4eff],
  [0xac00, 0xacff],
  [0xfe00, 0xffff],
  [0x1f1e6, 0x1f1ff],
  [0x1f300, 0x1faff],
  [0x10000, 0x10ffff],
];
const OF_EACH_CLASS = [
  ...'a1-/,!()[]}"$%|\\\t\r\x07\x01\x7f\x85\xa0\xad´\u0301אᄀᅠᆨ\u200b\u200d—…\u2060\u2028々〈〉（一가각🇦🏻👦\ufffc',
];

export const word = fc.oneof(
  ...SCRIPTS.map(([min, max]) =>
    joined(
      fc.integer({ min, max }).map((code) => String.fromCodePoint(code)),
      7,
    ),
  ),
  { weight: 12, arbitrary: joined(fc.constantFrom(...OF_EACH_CLASS), 5) },
  {
    weight: 12,
    arbitrary: fc.constantFrom(' ', ' ', ' ', '  ', 'word', 'a longer phrase, ', 'x'.repeat(30)),
  },
  fc.constant('\n'),
);
export const text = fc.oneof(joined(word, 6), joined(word, 40));

const PERCENT = '%,%,%,%,%,%%,1$,2$,*,*1$,.,0,5,-,+,#, , ,s,s,d,d,f,l,% d,%-s,%.2f'.split(',');
const TILDE = "~ ~ ~ ~A ~D ~% ~{ ~} ~[ ~] ~; ~( ~) ~< ~> ~10,5F ~/ : @ , 1 'x v # - a d * ^ / ?".split(' ');
const PERCENT_LANGUAGES = {
  c: "I ' <PRIu64> %<PRIdMAX> m",
  objc: '@ %-@',
  python: '(a) %(a-b) %(x)s ( )',
  'java-printf': '< tH , ( n',
  javascript: 'j',
  elisp: 'S',
  librep: '^',
  awk: 'c',
  lua: 'q',
  'object-pascal': ': %0:',
  smalltalk: '1',
  qt: 'L 1',
  'qt-plural': 'L n',
  kde: '1 %1',
  'kde-kuit': '%1 <b> </b> <br/> &',
  boost: '| %| 1% T t',
  tcl: 'h',
  perl: 'v I64 _',
  php: "' '-",
  'gcc-internal': 'q w .* < >',
  'gfc-internal': 'L C',
  ycp: '1',
};

/** For each language, pieces that often make up its directives and often just fail to. */
export const DIRECTIVE_PIECES = {
  ...Object.fromEntries(
    Object.entries(PERCENT_LANGUAGES).map(([name, own]) => [name, [...PERCENT, ...own.split(' ')]]),
  ),
  // msgcat aborts on a width after a star, as in `%*5d`.
  ruby: [...PERCENT.filter((piece) => piece[0] !== '*'), ...'%*d <a> %<a-b> %{a-b} {b}'.split(' ')],
  'python-brace': '{ } a . [ ] : < - {{ }} !r {a} {a: {name_that_is_long} {a.b[0]:->10} é 一'.split(' '),
  java: "{ } ' '' {0} {1, , number date {0,choice, {0,number, {0,date,a-b} 0# 1< | # a - ;".split(' '),
  csharp: '{ } 0 , - : a {0 {0} {1,-5:a-b} {{ }}'.split(' '),
  sh: '$ $ { } a _ - $a 一'.split(' '),
  'perl-brace': '{ } a {a} - 一'.split(' '),
  lisp: TILDE,
  scheme: TILDE,
};

const commentText = joined(word, 4).map((line) => line.replace(/[\r\n]/g, '').replace(/\\$/, ''));
const place = fc.oneof(
  fc.constantFrom(
    'a.c:1',
    './a.c:1',
    'a.c',
    'b.c:007',
    'c.c : 3',
    'd.c: 4',
    'e.c :5',
    'f:',
    ':7',
    ':08',
    '9',
    '../é/一.c:12',
  ),
  fc
    .tuple(joined(fc.constantFrom('src/', 'x', 'é', '.c'), 12), fc.nat(2000))
    .map((parts) => `f${parts.join(':')}`),
);
const flag = fc.constantFrom(
  ...'fuzzy fuzzy fuzzy no-wrap wrap c-format no-c-format possible-c-format impossible-c-format python-format'.split(
    ' ',
  ),
  ...[
    'qt-format',
    'no-sh-format',
    'rust-format',
    'unknown',
    'range: 1..5',
    'range: 00..9',
    'range: 5..1',
    'range:1..2',
  ],
);
const comment = fc.oneof(
  fc.tuple(fc.constantFrom('# ', '#. ', '#.', '#  '), commentText).map((parts) => parts.join('')),
  fc.array(place, { maxLength: 8 }).map((places) => `#: ${places.join(' ')}`),
  fc.array(flag, { maxLength: 4 }).map((flags) => `#, ${flags.join(', ')}`),
  fc.constantFrom('#', '# File: a.c, line:3', '# File: a.c, line: 3'),
);

/** The parts of an entry, of every shape that gettext reads. */
export function entry(string) {
  const optional = fc.option(string, { freq: 2 });
  const ids = fc.record({ context: optional, id: string, plural: optional });
  return fc.record({
    comments: fc.array(comment, { maxLength: 4 }),
    previous: fc.option(ids, { freq: 2 }),
    ids,
    forms: fc.array(fc.oneof(string, string, string, fc.constant('')), { minLength: 1, maxLength: 3 }),
    obsolete: fc.nat(5).map((number) => number === 0),
  });
}

/** Entries as PO text, without those that repeat an id. */
export function entriesText(entries) {
  const seen = new Set(['[null,""]']);
  const lines = (prefix, { context, id, plural }) =>
    [
      ['msgctxt', context],
      ['msgid', id],
      ['msgid_plural', plural],
    ]
      .filter(([, value]) => value !== null)
      .map(([keyword, value]) => `${prefix}${keyword} ${quoted(value)}`);
  return entries
    .filter(({ ids }) => seen.size < seen.add(JSON.stringify([ids.context, ids.id])).size)
    .map(({ comments = [], previous, ids, forms, obsolete }) => {
      const prefix = obsolete ? '#~ ' : '';
      const translations =
        ids.plural === null
          ? [`${prefix}msgstr ${quoted(forms[0])}`]
          : forms.map((form, index) => `${prefix}msgstr[${index}] ${quoted(form)}`);
      const before = previous ? lines(obsolete ? '#~| ' : '#| ', previous) : [];
      return [...comments, ...before, ...lines(prefix, ids), ...translations].join('\n');
    })
    .join('\n\n');
}

export function plainEntry(id, translation, comments = []) {
  return { comments, ids: { context: null, id, plural: null }, forms: [translation] };
}
