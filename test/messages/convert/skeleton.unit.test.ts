import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { FORMATS } from '../../../src/formats/index.js';
import { convert } from '../../../src/messages/convert/convert.js';
import { Skeleton } from '../../../src/messages/convert/skeleton.js';
import { inMemoryCatalog } from '../../../src/messages/lookup.js';
import { createMessage } from '../../../src/messages/model.js';
import { SYNTAX_NAMES } from '../../../src/messages/syntax/names.js';

const PLACEHOLDERS = [
  ['%s', '%d', '%lu', '%.2f', '%5d', '%%'],
  ['%1$s', '%2$d', '%1$@', '%@', '%0,5d'],
  ['%1', '%2', '%0', '%n', '%L1'],
  ['%(a)s', '%(b)d', '%{a}', '%<b>d', '%a%', '$a$', '$1'],
  ['{0}', '{1}', '{a}', '{b}', '{0,number}'],
  ['{{a}}', '{{ b }}', '{{a, number}}', '$t(a)'],
];
const WORDS = [
  ' ',
  'a',
  'Open ',
  ' file',
  'n',
  's',
  'd',
  '1',
  '٣',
  '开',
  '.',
  ',',
  '-',
  '(',
  ')',
  '"',
  '*',
  ':',
  '\t',
];
const SIGNS = ["'", "''", '\n', ...'%{}<>$&|#@\\\uE000'];

const words = fc.array(
  fc.oneof({ arbitrary: fc.constantFrom(...WORDS), weight: 12 }, fc.constantFrom(...SIGNS)),
  {
    maxLength: 3,
  },
);
const textWith = (placeholders) =>
  fc
    .tuple(...[...placeholders, ''].map((each) => words.map((before) => before.join('') + each)))
    .map((all) => all.join(''));
const message = fc
  .constantFrom(...PLACEHOLDERS)
  .chain((family) => fc.array(fc.constantFrom(...family), { minLength: 1, maxLength: 2 }))
  .chain((used) =>
    fc.record({
      id: textWith(used),
      translations: fc.tuple(
        fc.oneof(textWith(used), textWith(used.toReversed()), textWith(used.slice(1)), fc.constant('')),
      ),
      flags: fc.constantFrom([], [], ['fuzzy']),
    }),
  );
const MESSAGES = fc.sample(message, { seed: 1, numRuns: 400 }).map(createMessage);
const TARGETS = [
  ...new Map(FORMATS.filter(({ dialect }) => dialect).map((each) => [each.dialect.syntax, each])).values(),
];

async function converted(syntax, format) {
  const catalog = { language: 'de', sourceFormat: 'sql', header: null, syntax };
  const options = { placeholders: 'native', useFuzzy: false, showsSource: false };
  const { source, warnings } = await convert(inMemoryCatalog(catalog, undefined, MESSAGES), format, options);
  const messages = [];
  for await (const batch of source.messages()) messages.push(...batch);
  return JSON.stringify([messages, warnings()], null, 1).split('\n');
}

afterEach(() => vi.restoreAllMocks());

// No placeholder of these syntaxes has a skeleton.
it.each(SYNTAX_NAMES.filter((name) => !['plain', 'webext', 'fluent', 'laravel'].includes(name)))(
  'gives a message in %s the same result by way of its skeleton as on its own',
  async (syntax) => {
    const used = vi.spyOn(Skeleton.prototype, 'withWords');
    for (const format of TARGETS) {
      const quick = await converted(syntax, format);
      const off = vi.spyOn(Skeleton, 'of').mockReturnValue(null);
      const whole = await converted(syntax, format);
      off.mockRestore();
      const at = whole.findIndex((line, n) => line !== quick[n]);
      expect(quick.slice(at - 3, at + 30), format.name).toEqual(whole.slice(at - 3, at + 30));
      expect(at).toBe(-1);
    }
    expect(used.mock.calls.length).toBeGreaterThan(20);
  },
);
