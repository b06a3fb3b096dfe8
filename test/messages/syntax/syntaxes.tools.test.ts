import fc from 'fast-check';
import { IntlMessageFormat } from 'intl-messageformat';
import { describe, expect, it } from 'vitest';
import { joined } from '../../../src/messages/pattern/model.js';
import { loadSyntax } from '../../../src/messages/syntax/index.js';
import { SYNTAX_NAMES } from '../../../src/messages/syntax/names.js';
import { joinSubstitutions, splitSubstitutions } from '../../../src/messages/syntax/substitutions.js';
import { Unconvertible } from '../../../src/messages/syntax/syntax.js';
import { translator } from '../../formats/outside-readers.js';
import { lacksTools } from '../../support/tools.js';
import { attempt, cFormat, javaFormat, runScript } from '../convert/meaning/programs.js';

const PARAMETERS = [
  { name: 'who', position: 1, type: 'any', isCount: false },
  { name: 'n', position: 2, type: 'integer', isCount: false },
];
const VALUES = { who: 'Ann', n: 7 };
const LIST = Object.values(VALUES);
const placeholders = new Map([
  ['who', { content: '$1' }],
  ['n', { content: '$2' }],
]);
const quiet = { note() {}, noteRepair() {} };

const awkward = fc.string({
  unit: fc.constantFrom(...`%{}'$#<>/|\\@ 1dst(é`, '{{', '}}', "''", '<b>'),
  maxLength: 4,
});
const argument = (ref) => ({ kind: 'argument', ref, type: PARAMETERS[ref - 1].type });
/** Both arguments, in either order, with awkward text around them. */
const PATTERNS = fc
  .sample(fc.tuple(awkward, awkward, awkward, fc.constantFrom(1, 2)), { seed: 14, numRuns: 1500 })
  .map(([before, between, after, first]) =>
    joined([before, argument(first), between, argument(3 - first), after]),
  );

const meaning = (pattern) =>
  pattern
    .map((part) => (typeof part === 'string' ? part : (VALUES[part.ref] ?? LIST[part.ref - 1])))
    .join('');

/** Each pattern that the syntax can say, as `[text, sentence]`. */
async function written(name) {
  const syntax = await loadSyntax(name);
  const context = {
    ...quiet,
    parameters: PARAMETERS,
    parameter: (ref) => PARAMETERS[ref - 1],
    language: 'en',
    form: null,
  };
  const texts = PATTERNS.flatMap((pattern) => {
    try {
      return [[syntax.write(pattern, context), meaning(pattern)]];
    } catch (error) {
      if (error instanceof Unconvertible) return [];
      throw error;
    }
  });
  expect(texts.length).toBeGreaterThan(PATTERNS.length / 4);
  return texts;
}

const python = (call) => (texts) =>
  runScript(
    '/usr/bin/python3',
    `import json, sys\nvalues = ${JSON.stringify(VALUES)}\nprint(json.dumps([${call} for text in json.load(open(sys.argv[1]))]))`,
    texts,
  );
const ruby = (call) => (texts) =>
  runScript(
    'ruby',
    `require 'i18n'; require 'json'\nvalues = { who: 'Ann', n: 7 }\nputs JSON.generate(JSON.parse(File.read(ARGV[0], encoding: 'UTF-8')).map { |text| ${call} })`,
    texts,
  );

const RUNTIMES = {
  c: (texts) => cFormat(texts.map((text) => [text, LIST])),
  android: (texts) =>
    javaFormat(
      'printf',
      texts.map((text) => [text, LIST]),
    ),
  java: (texts) =>
    javaFormat(
      'message',
      texts.map((text) => [text, LIST]),
    ),
  python: python('text % values'),
  'python-brace': python('text.format(**values)'),
  php: (texts) =>
    runScript(
      'php',
      `<?php echo json_encode(array_map(fn($text) => sprintf($text, 'Ann', 7), json_decode(file_get_contents($argv[1]))));`,
      texts,
    ),
  ruby: ruby('I18n.interpolate(text, values)'),
  'ruby-printf': ruby('format(text, values)'),
  icu: (texts) => texts.map((text) => attempt(() => new IntlMessageFormat(text, 'en').format(VALUES))),
  i18next(texts) {
    const t = translator('en', JSON.stringify({ ...texts }));
    return texts.map((_, at) => t(String(at), VALUES));
  },
};

describe.skipIf(lacksTools('java', 'python3', 'php', 'ruby'))(
  'percent signs, braces and apostrophes stay literal',
  () => {
    it.each(Object.keys(RUNTIMES))('in the runtime of %s', async (name) => {
      const texts = await written(name);
      const shown = RUNTIMES[name](texts.map(([text]) => text));
      expect(
        texts.map(([text, sentence], at) => [text, sentence, shown[at]]).filter(([, a, b]) => a !== b),
      ).toEqual([]);
    });
  },
);

describe.each(SYNTAX_NAMES.filter((name) => name !== 'plain'))('%s', (name) => {
  const source = {
    hasPlural: false,
    slots: new Map([
      ['who', {}],
      ['n', {}],
    ]),
  };
  const context = { ...quiet, metadata: { placeholders }, language: 'en', source };

  it('reads what it writes', async () => {
    const syntax = await loadSyntax(name);
    // i18next shows a variable that it is not given as it is, which its reader cannot know.
    const texts = (await written(name)).filter(
      ([, sentence]) => name !== 'i18next' || !sentence.includes('{{'),
    );
    const read = texts.map(([text, sentence]) => [
      text,
      sentence,
      attempt(() => meaning(syntax.parse(text, context))),
    ]);
    expect(read.filter(([, a, b]) => a !== b)).toEqual([]);
  });

  it('reads any text or refuses it, and its quick scan misses nothing', async () => {
    const syntax = await loadSyntax(name);
    const unit = fc.constantFrom(
      ...`%{}'$#<>|,:.*@ 0129dsfn(`,
      '%#@a@',
      ',plural,',
      ',choice,',
      'other{',
      '{0',
      '$t(',
    );
    const long = [
      '{a,select,other{'.repeat(3000),
      '%1$'.repeat(9000),
      '{'.repeat(30_000),
      `%${'0'.repeat(30_000)}`,
      '<a>'.repeat(9000),
    ];
    for (const text of [
      ...fc.sample(fc.string({ unit, maxLength: 12 }), { seed: 14, numRuns: 1500 }),
      ...long,
    ]) {
      try {
        const pattern = syntax.parse(text, { ...context, source: undefined });
        if (!syntax.special.test(text) && name !== 'java') expect(pattern.join('')).toBe(text);
      } catch (error) {
        if (!(error instanceof Unconvertible)) throw error;
      }
    }
  });
});

it("keeps Apple's substitutions in one text, whatever they hold", async () => {
  const texts = new Map([
    ['one', '%arg {post} \\ by %2$@'],
    ['other', '%arg posts'],
  ]);
  const text = joinSubstitutions({
    format: '100%% %#@n@',
    substitutions: new Map([['n', { position: 1, type: 'lld', texts }]]),
  });
  expect(splitSubstitutions(text)).toEqual({
    format: '100%% %1$#@n@',
    substitutions: new Map([['n', { position: 1, type: 'lld', texts }]]),
  });
  const [before, plural] = (await loadSyntax('apple')).parse(text, {
    ...quiet,
    metadata: {},
    language: 'en',
  });
  expect([before, meaning(plural.variants.get('one'))]).toEqual(['100% ', 'Ann {post} \\ by 7']);
});
