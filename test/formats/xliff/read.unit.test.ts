import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { exported, MESSAGES, outline, withoutRecords } from '../exchange.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, patched, readAs } from '../patching.js';
import { pluralHeader } from '../support.js';
import { AWKWARD_TEXTS, POLISH } from './cases.js';

const one = (units, facts = 'target-language="de"') =>
  `<xliff xmlns="urn:oasis:names:tc:xliff:document:1.2" version="1.2">\n  <file source-language="en" ${facts}>\n    <body>\n${units}    </body>\n  </file>\n</xliff>\n`;
const two = (units, facts = 'trgLang="de"') =>
  `<xliff xmlns="urn:oasis:names:tc:xliff:document:2.0" version="2.0" srcLang="en" ${facts}>\n  <file id="f">\n${units}  </file>\n</xliff>\n`;
const unit = (id, source, target = '', more = '') =>
  `      <trans-unit id="${id}"${more}>\n        <source>${source}</source>\n${target && `        ${target}\n`}      </trans-unit>\n`;

describe.each(['xliff', 'xliff2'])('an export as %s', (format) => {
  it('reads as the messages that it was made of', async () => {
    const messages = [
      ...MESSAGES,
      {
        ...MESSAGES[1],
        id: 'Shut',
        context: '',
        previousId: 'Shot',
        previousContext: 'x',
        previousIdPlural: 'y',
      },
      ...AWKWARD_TEXTS.map((text) => ({ ...MESSAGES[2], id: text, translations: [text] })),
    ];
    const parsed = await readAs('xliff', (await exported(format, messages)).bytes, { language: null });
    expect(parsed.messages).toEqual(messages);
    expect(parsed).toMatchObject({
      language: 'pl',
      template: false,
      header: pluralHeader(POLISH),
      warnings: [],
    });
  });

  it('has one form in Japanese, and no language in a template', async () => {
    const plural = { ...MESSAGES[3], translations: ['ファイル'] };
    const japanese = { language: 'ja', header: pluralHeader('nplurals=1; plural=0;') };
    expect((await readAs('xliff', (await exported(format, [plural], japanese)).bytes)).messages).toEqual([
      plural,
    ]);
    const template = await exported(format, [MESSAGES[2]], { language: null });
    expect(await readAs('xliff', template.bytes, { language: null })).toMatchObject({ template: true });
  });

  it('is patched into what a new export would be', async () => {
    const edits = {
      Close: { translations: ['Zamknij'], flags: ['fuzzy'] },
      'A dog': { translations: ['Pies', 'Psy', 'Psów'], flags: [] },
      'menu.save': { translations: ['<&>'] },
    };
    const after = MESSAGES.map((each) => ({ ...each, ...edits[each.key ?? each.id] }));
    const { text } = await patched('xliff', (await exported(format)).bytes, edits, { language: 'pl' });
    expect(withoutRecords(text)).toBe(withoutRecords((await exported(format, after)).text));
  });
});

describe('states', () => {
  it.each([
    ['<target>Ja</target>', ['Ja']],
    ['<target state="signed-off">Ja</target>', ['Ja']],
    ['<target state="needs-l10n">Ja</target>', ['Ja', '?']],
    ['<target state="new">Yes</target>', ['']],
    ['<target state="needs-translation">Ja</target>', ['Ja']],
    ['<alt-trans><target>Jo</target></alt-trans>', ['']],
  ])('reads %s', async (target, expected) => {
    expect(outline(await readAs('xliff', one(unit(1, 'Yes', target))))).toEqual([['Yes', ...expected]]);
  });

  it('joins the segments of a unit, and takes an edit of them', async () => {
    const segment = (source, target) => `<segment><source>${source}</source>${target}</segment>`;
    const gap = '<ignorable><source> </source></ignorable>';
    const file = two(
      `<unit id="a">${segment('A.', '<target order="3">X.</target>')}${gap}${segment('B.', '<target order="1">Y.</target>')}</unit>
       <unit id="b">${segment('C.', '<target>Z.</target>')}${segment('D.', '')}</unit>`,
    );
    expect(outline(await readAs('xliff', file))).toEqual([
      ['a', 'Y. X.'],
      ['b', 'Z.', '?'],
    ]);
    const { bytes } = await patched('xliff', file, { a: 'Neu', b: { translations: ['Z.'], flags: [] } });
    expect(outline(await readAs('xliff', bytes))).toEqual([
      ['a', 'Neu'],
      ['b', 'Z.'],
    ]);
  });

  it('keeps apart units that have one source, or one id in two files', async () => {
    const file = (name, units) =>
      `<file original="${name}" target-language="de"><body>${units}</body></file>`;
    const [a, b] = [unit('ok', 'OK', '<target>A</target>'), unit('ok', 'OK', '<target>B</target>')];
    const numbered = unit(1, 'Go', '<target>C</target>') + unit(2, 'Go', '<target>D</target>');
    const parsed = await readAs(
      'xliff',
      `<xliff version="1.2">${file('a', a)}${file('b', b + numbered)}</xliff>`,
    );
    expect(Object.fromEntries(outline(parsed))).toEqual({ ok: 'A', 'b/ok': 'B', Go: 'C', 2: 'D' });
  });
});

describe('inline elements', () => {
  it('are their native codes, and come back as elements', async () => {
    const text = (word) => `<g id="1">${word}</g> <ph id="2">%s</ph><x id="3"/>`;
    const file = one(unit('a', text('Hi'), `<target><mrk mtype="seg">${text('Hallo')}</mrk></target>`));
    expect(outline(await readAs('xliff', file))).toEqual([['a', '<g1>Hallo</g1> %s{x3}']]);
    expect((await patched('xliff', file, { a: '%s & <g1>du</g1>' })).text).toContain(
      '<target><ph id="2">%s</ph> &amp; <g id="1">du</g></target>',
    );
    expect(await patched('xliff', file, { a: '<g1>du' })).toMatchObject({
      text: file,
      warnings: ['An edit of "a" was left out: its tags are not in pairs.'],
    });
  });

  it('take their codes from the original data in 2.0', async () => {
    const data = '<originalData><data id="d1">&lt;b></data><data id="d2">&lt;/b></data></originalData>';
    const text = '<pc id="1" dataRefStart="d1" dataRefEnd="d2">a<cp hex="1B"/></pc>';
    const file = two(
      `<unit id="a">${data}<segment><source>${text}</source><target>${text}</target></segment></unit>`,
    );
    expect(outline(await readAs('xliff', file))).toEqual([['a', '<b>a\x1b</b>']]);
  });

  it("are named placeholders in Angular's files, also in a unit that is new", async () => {
    const name = '<x id="INTERPOLATION" equiv-text="{{ name }}"/>';
    const source = one(unit(11, `Hi ${name}`) + unit(12, `Bye ${name}`), '');
    const file = one(unit(11, `Hi ${name}`, `<target state="translated">Hallo ${name}</target>`));
    expect(await readAs('xliff-angular', source, { language: null })).toMatchObject({
      template: true,
      messages: [{ key: '11', translations: ['Hi {INTERPOLATION}'] }, { key: '12' }],
    });
    const edits = { 11: '{INTERPOLATION}!', 12: 'Ade {INTERPOLATION}' };
    const bare = '<x id="INTERPOLATION"/>';
    expect((await patched('xliff-angular', file, edits, { source })).text).toBe(
      one(
        unit(11, `Hi ${name}`, `<target state="translated">${name}!</target>`) +
          unit(12, `Bye ${bare}`, `<target state="translated">Ade ${bare}</target>`),
      ),
    );
    const link = '<pc id="0" equivStart="START_LINK" equivEnd="CLOSE_LINK"><ph id="1" equiv="PH"/></pc>';
    const second = two(`<unit id="7"><segment><source>a</source><target>${link}</target></segment></unit>`);
    expect(outline(await readAs('xliff-angular', second))).toEqual([['7', '{START_LINK}{PH}{CLOSE_LINK}']]);
  });
});

it("keys Symfony's messages as Symfony does, and removes a unit that it would show empty", async () => {
  const [a, b] = [
    unit(1, 'app.a', '<target>A</target>'),
    unit(2, 'Text', '<target>B</target>', ' resname="app.b"'),
  ];
  expect(outline(await readAs('xliff-symfony', one(a + b)))).toEqual([
    ['app.a', 'A'],
    ['app.b', 'B'],
  ]);
  const { text } = await patched(
    'xliff-symfony',
    one(a),
    { 'app.a': '', 'app.b': 'B' },
    { source: one(a + b) },
  );
  expect(text.replace(/^ +/gm, '')).toBe(one(b).replace(/^ +/gm, ''));
});

it.each([
  ['<html/>', /not XLIFF.*<html>/],
  [one(unit(1, '<g>'.repeat(100))), /nested more than 64/],
  [one(unit(1, 'a', `<target>${'x'.repeat(2 ** 20)}</target>`)), /larger than/],
  [two('<unit id="a"><segment><source>a<cp hex="0"/></source></segment></unit>'), /NUL/],
  ['<xliff><file target-language="de"/><file target-language="fr"/></xliff>', /both de and fr/],
  [`<!DOCTYPE xliff [<!ENTITY a SYSTEM "other.xml">]>${one(unit(1, '&a;'))}`, /other files are never read/],
  [`<!DOCTYPE xliff [<!ENTITY a "&a;&a;">]>${one(unit(1, '&a;'))}`, /expands without a sensible end/],
])('refuses bad file %#', async (file, message) => {
  await expect(readAs('xliff', file)).rejects.toThrow(message);
});

const entry = fc.record({ has: fc.boolean(), shape: fc.nat(5) });
const files = fc.tuple(fc.array(entry, { minLength: 1, maxLength: 6 }), fc.boolean()).map(([list, isTwo]) => {
  const spell = ({ key, shape }, isSource) => {
    const state = shape === 1 ? ' state="final"' : '';
    const texts = [`Я &amp; ${key}`, key, `<![CDATA[<b>${key}]]>`, `${key}\n  ${key}`];
    const target =
      shape < 4 || isSource
        ? `<target${isTwo ? '' : state}>${texts[shape % 4]}</target>`
        : shape === 4
          ? '<target/>'
          : '';
    if (!isTwo) return `      <!-- Я -->\n${unit(key, key, target)}`;
    return `\t<unit id='${key}'>\n\t\t<segment${state}>\n\t\t\t<source>${key}</source>\n\t\t\t${target}\n\t\t</segment>\n\t</unit>\n`;
  };
  const entries = list.map((each, index) => ({ ...each, key: `k${index}k` }));
  const write = (some, isSource) => (isTwo ? two : one)(some.map((each) => spell(each, isSource)).join(''));
  return {
    source: write(entries, true),
    text: write(
      entries.filter(({ has }) => has),
      false,
    ),
  };
});

describe.each(['xliff', 'xliff-symfony', 'xliff-angular'])('%s', (kind) => {
  it('gives the edits and changes no other line, for any file', () =>
    checkPatching({
      kind,
      files,
      // A line break would put part of an edit on a line without its mark.
      texts: fc.string({ unit: fc.constantFrom(...' \t"\'&<>{}]äЖ😀', ']]>', '&amp;'), maxLength: 6 }),
      structure: /<\/(?:trans-unit|unit|segment)>|<segment[^>]*>|<target[^>]*(?:\/>|><\/target>)/g,
      numRuns: 80,
    }));

  it('reads or refuses a damaged file', async () => {
    const own = await Promise.all(['xliff', 'xliff2'].map(async (format) => (await exported(format)).text));
    const samples = fc.sample(files, { numRuns: 6, seed: 1 }).map(({ source }) => source);
    await fuzzReader({ kind, samples: [...own, ...samples], numRuns: 150 });
  });
});
