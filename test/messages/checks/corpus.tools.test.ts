import { basename } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { Random } from '../../../bench/soak/random.js';
import { createChecker } from '../../../src/messages/checks/checker.js';
import { groupBy } from '../../../src/support/collections.js';
import { lacksCorpus, lacksTools } from '../../support/tools.js';
import { withFaults } from './faults.js';
import { isBroken, judge } from './judges.js';
import { TOOLS } from './runtimes.js';
import { catalogsIn, corpusProjects, isError, rowsOf } from './support.js';

/** `npm run faults` takes every language of every project, and prints the table. The suite takes a sample. */
const IS_FULL = process.env.FAULTS === 'all';
const SAMPLE = /(?:^|[/._-])(?:ru|it)(?:[/._-]|$)|xcstrings$/;
/** Of each syntax in each catalog, this many messages get faults. */
const MESSAGES = IS_FULL ? 150 : 10;
const SEED = process.env.FAULTS_SEED ?? '1';

const real = [];
const seeded = [];
const skippedByFastPaths = [];

async function errorsIn(checker, messages) {
  const found = await checker.check(messages);
  return new Map(
    found.map(([message, all]) => [message, all.filter(isError)]).filter(([, errors]) => errors.length),
  );
}

async function examine(catalog, project) {
  const { source, messages, checker, trialOf } = catalog;
  const place = `${project}/${source.catalog.sourcePath}`;
  const errors = await errorsIn(checker, messages);
  for (const [message, found] of errors) real.push({ place, trial: trialOf(message), errors: found });
  if (source.isSource || source.catalog.language === null || !catalog.isRuntimeKnown) return;

  const random = new Random(`${SEED} ${place}`);
  const isSound = (each) =>
    each.translations[0] &&
    !each.obsolete &&
    !each.untranslatable &&
    !each.flags.includes('fuzzy') &&
    !errors.has(each);
  const faulty = [];
  for (const group of groupBy(messages.filter(isSound), (each) => trialOf(each).syntax).values()) {
    const shuffled = group.map((each) => [random.between(0, 1), each]).sort(([a], [b]) => a - b);
    let left = MESSAGES;
    for (const [, message] of shuffled) {
      const made = withFaults(message, catalog, random);
      faulty.push(...made);
      if (made.length > 0 && --left === 0) break;
    }
  }
  const mutants = faulty.map(([, message]) => message);
  const caught = await errorsIn(checker, mutants);
  for (const [kind, message] of faulty)
    seeded.push({ place, kind, trial: trialOf(message), errors: caught.get(message) ?? [] });

  const all = [...errors.keys(), ...mutants];
  const fast = await createChecker(source, { errorsOnly: true });
  const found = await errorsIn(
    fast,
    fast.suspects(rowsOf(all)).map((index) => all[index]),
  );
  for (const message of [...errors.keys(), ...caught.keys()])
    if (!found.has(message)) skippedByFastPaths.push(`${place}: ${message.translations}`);
}

function describeEach(cases) {
  return cases.map(({ place, kind = 'as it is', trial, verdict, errors }) =>
    [
      place,
      kind,
      JSON.stringify(trial.sources[0]),
      JSON.stringify(trial.texts),
      verdict,
      errors[0]?.text,
    ].join(' | '),
  );
}

const brokenBySyntax = () =>
  groupBy(
    seeded.filter(({ verdict }) => isBroken(verdict)),
    ({ trial }) => trial.syntax,
  );
const isCaught = ({ errors }) => errors.length > 0;

describe.skipIf(lacksCorpus() || lacksTools(...TOOLS))('the checks on the corpus', () => {
  it('report only errors that the runtimes confirm', { timeout: 1_800_000 }, async () => {
    for (const root of corpusProjects()) {
      const isWanted = (path) => IS_FULL || SAMPLE.test(path);
      for await (const catalog of catalogsIn(root, { isWanted })) await examine(catalog, basename(root));
    }
    const all = [...real, ...seeded];
    for (const [at, verdict] of judge(all.map(({ trial }) => trial)).entries()) all[at].verdict = verdict;
    expect(real.length).toBeGreaterThan(0);
    expect(describeEach(real.filter(({ verdict }) => !isBroken(verdict)))).toEqual([]);
  });

  it('report no error for a seeded change that the runtime takes well', () => {
    const harmless = seeded.filter(({ verdict }) => verdict === null);
    expect(harmless.length).toBeGreaterThan(100);
    expect(describeEach(harmless.filter(isCaught))).toEqual([]);
  });

  it('catch 99% of the seeded faults in each syntax', () => {
    expect(brokenBySyntax().size).toBeGreaterThan(10);
    // A sample has too few faults of some syntaxes to tell 99% from 100%, so one miss is always allowed.
    const missed = [...brokenBySyntax().values()]
      .filter((cases) => cases.filter(isCaught).length < Math.min(0.99 * cases.length, cases.length - 1))
      .flatMap((cases) => cases.filter((each) => !isCaught(each)));
    expect(describeEach(missed)).toEqual([]);
  });

  it('find the same errors by the short cuts that exports take', () => {
    expect(skippedByFastPaths).toEqual([]);
  });
});

afterAll(() => {
  if (!IS_FULL) return;
  const line = (cells) => `| ${cells.map((cell) => cell.toLocaleString('en-US')).join(' | ')} |\n`;
  const body = [...brokenBySyntax()].sort().map(([syntax, cases]) => {
    const own = (all) => all.filter(({ trial }) => trial.syntax === syntax);
    const harmless = own(seeded).filter(({ verdict }) => verdict === null);
    const share = Math.floor((1000 * cases.filter(isCaught).length) / cases.length) / 10;
    return line([
      `\`${syntax}\``,
      own(real).length,
      cases.length,
      `${share}%`,
      harmless.length,
      harmless.filter(isCaught).length,
    ]);
  });
  const head = [
    'Syntax',
    'Broken in the corpus',
    'Seeded faults',
    'Caught',
    'Harmless changes',
    'Taken for errors',
  ];
  process.stdout.write(`\n${line(head)}${line(head.map((_, at) => (at ? '--:' : '---')))}${body.join('')}\n`);
});
