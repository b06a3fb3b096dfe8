import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { prepare } from '../../messages/checks/support.js';
import { loadInPhp, showInPhp } from '../../messages/convert/meaning/php.js';
import { exportCatalog, readCatalog } from '../../messages/convert/support.js';
import { lacksTools } from '../../support/tools.js';
import { foundIn } from '../finding.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, filesOf, patched, readAs, textsIn } from '../patching.js';

const FILE = `# Kasse
till:
    open: 'Hallo %name%, wie geht''s?'
    answer: yes
    smile: :wink
    time.left: "{0} Vorbei|]0,Inf[ Noch %count%"
    todo: ~
    help: >-
        Zwei
        Zeilen
Pay now.: Jetzt zahlen.
404: Fehlt
days: [Mo, Di]
`;

it("finds Symfony's files, and leaves Rails's and other YAML alone", async () => {
  expect(
    await foundIn({
      'translations/messages.pt_BR.yaml': FILE,
      'translations/messages.fr.yaml': '',
      'translations/messages+intl-icu.de.yml': 'a: b',
      'config/locales/devise.de.yml': 'de:\n  a: b',
      'config/locales/devise.fr.yml': '# Nothing yet',
      'mkdocs.de.yml': 'site_name: a',
      'mkdocs.fr.yml': 'site_name: a',
    }),
  ).toEqual({
    'translations/messages.pt_BR.yaml': 'symfony pt_BR messages',
    'translations/messages.fr.yaml': 'symfony fr messages',
    'translations/messages+intl-icu.de.yml': 'symfony-icu de messages+intl-icu',
    'config/locales/devise.de.yml': 'yaml de devise',
    'config/locales/devise.fr.yml': 'yaml fr devise',
  });
});

it.each([
  ['- a\n- b\n', /not a YAML map/],
  ['a: b\n---\nc: d\n', /second document/],
  [`a: ${'['.repeat(99)}`, /nested more than 64/],
])('refuses %j', (text, message) => expect(readAs('symfony', text)).rejects.toThrow(message));

describe.skipIf(lacksTools('php'))('Symfony', () => {
  const loaded = (...texts) =>
    loadInPhp(
      'symfony',
      texts.map((yml) => ({ files: { yml }, language: 'de' })),
    ).map(Object.fromEntries);

  it('reads a file as the import does, also once it is edited', async () => {
    const source = 'till:\n  open:\n    now: x\n  todo: x\nnew:\n  key: x\n';
    const edits = {
      'till.open.now': '%a% #',
      'till.todo': 'no',
      'new.key': '@ "x"\n',
      404: '',
      'till.help': 'eins\nzwei',
    };
    const results = await Promise.all(
      [FILE, '{  }\n', '[]', ''].map((text) => patched('symfony', text, edits, { source })),
    );
    const texts = [FILE, ...results.map(({ text }) => text)];
    expect(loaded(...texts)).toEqual(await Promise.all(texts.map((text) => textsIn('symfony', text))));
    for (const each of loaded(...texts.slice(1)))
      expect(each).toMatchObject({ 'till.open.now': '%a% #', 'new.key': '@ "x"\n' });
    expect((await readAs('symfony', FILE)).warnings).toEqual([]);
  });

  it.each([
    ['{n}', ['argument-type']],
    ['{n, number}', []],
    ['#', []],
  ])('throws at a count shown as %s exactly if the checks say so', async (count, rules) => {
    const yml = `eggs: '{n, plural, other {${count} Eier}}'`;
    const english = await readCatalog('symfony-icu', "eggs: '{n, plural, other {# eggs}}'", 'en');
    const { checker, messages } = await prepare(await readCatalog('symfony-icu', yml, 'de'), english);
    expect((await checker.check(messages)).flatMap(([, found]) => found.map(({ rule }) => rule))).toEqual(
      rules,
    );
    const set = { files: { yml, layout: '+intl-icu' }, language: 'de' };
    const [shown] = showInPhp('symfony', [{ set, key: 'eggs', values: { n: 2 } }]);
    expect(shown === '2 Eier').toBe(rules.length === 0);
  });

  it('gets an ICU source as ICU, with its selects and tags', async () => {
    const text =
      "{who, select, she {Sie <b>hat</b>} other {Er hat}} '<'i> {n, plural, one {# Ei} other {{n} Eier}}";
    const own = await readCatalog('icu', JSON.stringify({ eggs: text }), 'de');
    const { files, layout } = await exportCatalog(own, own, 'symfony');
    expect(layout).toBe('translations/{domain}+intl-icu.{language}.{ext}');
    const set = { files: { ...files, layout }, language: 'de' };
    expect(showInPhp('symfony', [{ set, key: 'eggs', values: { who: 'she', n: 2 } }])).toEqual([
      'Sie <b>hat</b> <i> 2 Eier',
    ]);
  });
});

it('changes only the edits of any file', () =>
  checkPatching({
    kind: 'symfony',
    files: filesOf({ indent: fc.constantFrom('  ', '    ') }, (entries, { indent }) => {
      const line = ({ key, shape }, lead) => `${lead}${key}: ${['Я', "'Я'", '"Я"'][shape % 3]}\n`;
      const [inner, outer] = [
        entries.filter(({ shape }) => shape >= 8),
        entries.filter(({ shape }) => shape < 8),
      ];
      const group = inner.length > 0 ? `group:\n${inner.map((each) => line(each, indent)).join('')}` : '';
      return `# Я\n${outer.map((each) => line(each, '')).join('')}${group}`;
    }),
    structure: /group:|\{\}/g,
    numRuns: 80,
  }));

it('reads or refuses any damaged file', () => fuzzReader({ kind: 'symfony', samples: [FILE] }));
