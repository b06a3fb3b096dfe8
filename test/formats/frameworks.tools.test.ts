// Any text, written with `--placeholders native`, is shown as it was by the framework's own runtime.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { RUNTIMES } from '../messages/convert/meaning/runtimes.js';
import { exportCatalog, readCatalog } from '../messages/convert/support.js';
import { lacksTools } from '../support/tools.js';

const PIECES = [
  ...' \n\t\\"\'&<>=:#@?%{}[]*.|$-',
  'a',
  'Ж😀',
  '{0}',
  '[1,2]',
  'word: ',
  '@:a',
  ':x',
  ' | ',
  '%x%',
];
const piece = fc.array(fc.constantFrom(...PIECES), { maxLength: 3 }).map((parts) => parts.join(''));
const SAMPLES = fc.sample(fc.tuple(piece, piece), { numRuns: 400, seed: 5 });
const COUNTS = [0, 1, 2, 3, 5, 11, 12, 21, 22, 100, 101];

/** What each calls the argument `who`, and the count. */
const ARGUMENTS = {
  resx: [1, 1],
  fluent: ['who', 'count'],
  symfony: ['%who%', '%count%'],
  laravel: ['who', 'count'],
  vue: ['who', 'count'],
};

/** Exports i18next's texts, and shows each of `calls`. What was left out gives `undefined`. */
async function shownIn(format, language, texts, calls) {
  const runtime = RUNTIMES[format];
  const own = await readCatalog('json', JSON.stringify(texts), language, { syntax: 'i18next' });
  const { files, warnings } = await exportCatalog(own, own, format);
  const set = { files: { ...files, isExported: true }, language };
  const [entries] = runtime.load([set]);
  const shipped = calls
    .filter(({ key }) => entries.has(key))
    .map((call) => ({ ...call, call, set, entry: entries.get(call.key), english: entries.get(call.key) }));
  const shown = new Map(runtime.show(shipped).map((text, at) => [shipped[at].call, text]));
  return { shown: calls.map((call) => shown.get(call)), warnings };
}

describe.skipIf(lacksTools('php', 'mcs', 'mono')).each(Object.keys(ARGUMENTS))('%s', (format) => {
  const [who, count] = ARGUMENTS[format];

  it('shows any text as it is, alone, around an argument and in a plural', async () => {
    const [texts, calls] = [{}, []];
    for (const [at, [before, after]] of SAMPLES.entries()) {
      // These would be i18next's own syntax.
      if (/\{\{|\}\}|\{$/.test(before) || /\{\{|\}\}|^\}/.test(after)) continue;
      Object.assign(texts, {
        [`t${at}`]: `${before}x${after}`,
        [`a${at}`]: `${before}{{who}}${after}`,
        [`p${at}_one`]: `${before}{{count}}${after}`,
        [`p${at}_other`]: `${before}{{count}}!${after}`,
      });
      calls.push(
        { key: `t${at}`, values: new Map(), expected: `${before}x${after}` },
        { key: `a${at}`, values: new Map([[who, 'Ada']]), expected: `${before}Ada${after}` },
        {
          key: `p${at}`,
          isPlural: true,
          count: 2,
          values: new Map([[count, 2]]),
          expected: `${before}2!${after}`,
        },
      );
    }
    const { shown, warnings } = await shownIn(format, 'en', texts, calls);
    const results = calls.map(({ key, expected }, at) => ({ key, expected, shown: shown[at] }));
    const differing = results.filter((each) => each.shown !== each.expected);
    // Only the bars of PHP's frameworks cannot hold every form, and a warning names only its first hundred messages.
    const mayDiffer = ['symfony', 'laravel'].includes(format);
    const isExcused = ({ key }) =>
      mayDiffer && key.startsWith('p') && warnings.some((text) => text.includes(`"${key}"`));
    expect(differing.filter((each) => !isExcused(each))).toEqual([]);
    expect(differing.length).toBeLessThan(calls.length / 8);
  });

  it("picks each language's plural forms", async () => {
    for (const language of format === 'resx' ? ['ru'] : ['fr', 'pt_BR', 'ru', 'pl', 'ar', 'ja']) {
      const rules = new Intl.PluralRules(language.replace('_', '-'));
      const forms = rules
        .resolvedOptions()
        .pluralCategories.map((name) => [`n_${name}`, `${name} {{count}}`]);
      const calls = COUNTS.map((n) => ({
        key: 'n',
        isPlural: true,
        count: n,
        values: new Map([[count, n]]),
      }));
      const { shown } = await shownIn(format, language, Object.fromEntries(forms), calls);
      expect(
        shown.map((text) => text.split(' ')[0]),
        language,
      ).toEqual(COUNTS.map((n) => rules.select(n)));
    }
  });
});
