import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { androidReader } from '../../../src/formats/android/read-android.js';
import { originOf } from '../../../src/formats/index.js';
import { RULES } from '../../../src/messages/checks/rules.js';
import { keyedCatalog } from '../../../src/messages/keyed.js';
import { inMemoryCatalog } from '../../../src/messages/lookup.js';
import { createMessage } from '../../../src/messages/model.js';
import { scratch } from '../../formats/support.js';
import { lacksTools } from '../../support/tools.js';
import { CASES } from './cases.js';
import { isBroken, judge, OMITS, UNJUDGED } from './judges.js';
import { TOOLS } from './runtimes.js';
import { isError, prepare } from './support.js';

/** The reader of a syntax's usual files, where it has another name. */
const READERS = { dotnet: 'resx', java: 'properties', i18next: 'json', ruby: 'yaml', apple: 'strings' };

function keyed(syntax, value, language, metadata) {
  const entry = {
    key: 'key',
    value: typeof value === 'string' ? value : new Map(Object.entries(value)),
    line: 1,
    metadata,
  };
  const { header, messages } = keyedCatalog([entry], { language, warnings: [] });
  const origin = originOf(READERS[syntax] ?? syntax);
  return inMemoryCatalog({ language, header, syntax }, origin?.keyed ? origin : originOf('json'), messages);
}

function catalogOf(name, [source, translation, , language = 'de'], metadata) {
  if (!name.endsWith('-format'))
    return prepare(keyed(name, translation, language, metadata), keyed(name, source, 'en', metadata));
  const [id, idPlural] = [source].flat();
  const header = createMessage({ id: '', translations: ['Plural-Forms: nplurals=2; plural=(n != 1);\n'] });
  const message = createMessage({ id, idPlural, translations: [translation].flat(), flags: [name] });
  return prepare(inMemoryCatalog({ language, header }, originOf('po'), [message]));
}

async function expectAgreement(name, cases, metadata) {
  const results = [];
  for (const each of cases) {
    const { messages, checker, trialOf } = await catalogOf(name, each, metadata);
    const [[, findings = []] = []] = await checker.check(messages);
    results.push({ findings, trial: trialOf(messages[0]) });
  }
  const verdicts = judge(results.map(({ trial }) => trial));
  for (const [at, { findings }] of results.entries()) {
    const label = `${JSON.stringify(cases[at])}: ${verdicts[at]}`;
    expect
      .soft([...new Set(findings.map(({ rule }) => rule))], label)
      .toEqual(cases[at].slice(2, 3).filter(Boolean));
    expect.soft(verdicts[at], label).not.toBe(UNJUDGED);
    expect.soft(isBroken(verdicts[at]), label).toBe(findings.some(isError));
    if (verdicts[at] === OMITS) expect.soft(findings, label).not.toEqual([]);
  }
}

function aapt2Status(resources) {
  const { dir, put } = scratch();
  return spawnSync('aapt2', [
    'compile',
    '-o',
    dir,
    put('values/a.xml', `<resources>${resources}</resources>`),
  ]).status;
}

it('has a case for every error rule', () => {
  const covered = Object.values(CASES).flatMap((cases) => cases.map(([, , rule]) => rule));
  expect(RULES.filter((rule) => isError(rule) && !covered.includes(rule.name))).toEqual([]);
});

describe.skipIf(lacksTools(...TOOLS))('an error is reported exactly where the runtime fails', () => {
  it.each(Object.entries(CASES))('in %s', (name, cases) => expectAgreement(name, cases));

  it("in Android's markup", () =>
    expectAgreement(
      'android',
      [
        ['<b>%1$s</b>', '<i><b>%1$s</b></i>', 'different-tags'],
        ['<b>%1$s</b>', '<b>%1$s', 'broken-markup'],
        ['<b><i>%1$s</i></b>', '<b><i>%1$s</b></i>', 'broken-markup'],
      ],
      { hasMarkup: true },
    ));

  it('where aapt2 runs without --legacy, which the judge passes', () => {
    expect(aapt2Status('<string name="a">%s und %s</string>')).toBe(1);
    expect(aapt2Status('<string name="a" formatted="false">%s und %s</string>')).toBe(0);
  });

  it.each([
    [`<string name="a">l'eau</string>`, 1],
    [`<string name="a">l\\'eau</string><string name="b">"l'eau"</string>`, 0],
    [`<plurals name="a"><item quantity="other">l'eau</item></plurals>`, 1],
    ['<string name="a">eau</string><string name="a">vin</string>', 1],
    ['<string name="a">eau</string><string name="a" product="tv">vin</string>', 0],
    ['<string name="a">eau</string><plurals name="a"><item quantity="other">vin</item></plurals>', 0],
  ])('in the spelling of %s', async (resources, faults) => {
    const { buildFaults } = await androidReader.read(Buffer.from(`<resources>${resources}</resources>`), {});
    expect([buildFaults.length, aapt2Status(resources)]).toEqual([faults, faults]);
  });
});
