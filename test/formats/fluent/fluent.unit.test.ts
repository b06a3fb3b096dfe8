import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { prepare } from '../../messages/checks/support.js';
import { bundleOf, showFluent } from '../../messages/convert/meaning/fluent.js';
import { exportCatalog, readCatalog } from '../../messages/convert/support.js';
import { foundIn } from '../finding.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, filesOf, patched, readAs, textsIn } from '../patching.js';

const ENGLISH = `-app = Ferry
# On the quay
hello = { -app } greets { $name }
seats =
    { $n ->
        [one] One seat
       *[other] { $n } seats
    }
search = Search
    .title = Search { -app }
sank = { -app } sank
`;
const POLISH = `# Licence

-app =
    { $case ->
       *[nominative] Prom
        [genitive] Promu
    }
    .gender = masculine
-port = Port
hello = Witaj na pokładzie { -app(case: "genitive") }, { $name }
search =
  .title = Szukaj: { -port }
sank = { -app.gender ->
    [masculine] { -app } zatonął
   *[other] { -app } zatonęło
}
`;

async function exported(format, own = POLISH) {
  const [polish, english] = await Promise.all([
    readCatalog('fluent', own, 'pl'),
    readCatalog('fluent', ENGLISH, 'en'),
  ]);
  return exportCatalog(polish, english, format);
}

describe('reading', () => {
  it('gives values, attributes and terms their keys', async () => {
    expect(Object.keys(await textsIn('fluent', POLISH))).toEqual([
      '-app',
      '-app.gender',
      '-port',
      'hello',
      'search.title',
      'sank',
    ]);
    expect((await readAs('fluent', ENGLISH)).messages[1].extractedComments).toEqual(['On the quay']);
  });

  it('keeps the first of two definitions and the text of a broken one, with warnings', async () => {
    const text = 'a = 1\na = 2\nb = { $x\nstray words\nc = 3\n';
    expect(await textsIn('fluent', text)).toEqual({ a: '1', b: '{ $x', c: '3' });
    expect((await readAs('fluent', text)).warnings.map((each) => each.split(':')[0]).sort()).toEqual([
      'Line 2',
      'Line 3',
      'Line 4',
    ]);
    expect((await patched('fluent', text, { b: '{ $x }' })).text).toBe(text.replace('{ $x', '{ $x }'));
  });

  it.each([
    ['a = 1\nmast\u00a0= Mast\n', /^Line 2: .* skips "mast"\. Line 2 has a no-break space/],
    ['a = 1\nsail =\n\u00a0\u00a0.title = Segel\n', /^Line 2: .* skips "sail"\. Line 3 has a no-break space/],
    ['a = 1\n\u3000.title = Segel\n', /^Line 2: .* skips "\.title"\. Line 2 has a special space/],
    ['a = 1\nb = 5\u00a0km { $x\n', /^Line 2: .* skips "b"\.$/],
  ])('names a message that the app skips, and a space that causes it (%#)', async (text, warning) =>
    expect((await readAs('fluent', text)).warnings).toEqual([expect.stringMatching(warning)]),
  );

  it.each([
    ['a = 1\n<<<<<<< HEAD\nb = 2\n', /merge conflict/],
    ['<!DOCTYPE html>\n<p>Not found</p>', /not valid Fluent/],
    [`a = ${'{'.repeat(100_000)}`, /nested too deeply/],
    [`a = ${'x'.repeat(17 << 20)}`, /16 MiB at most/],
  ])('refuses what is no Fluent file, or is past a limit (%#)', (text, message) =>
    expect(readAs('fluent', text)).rejects.toThrow(message),
  );

  it("finds Fluent's files, and not FreeMarker's", async () => {
    const template = '<#import "base.ftl" as base>\n<p>${user}</p>\n';
    expect(
      await foundIn({
        'l10n/pl/ferry.ftl': POLISH,
        'mail/de/hello.ftl': template,
        'mail/en/hello.ftl': template,
      }),
    ).toEqual({
      'l10n/pl/ferry.ftl': 'fluent pl ferry',
    });
  });
});

describe('writing', () => {
  it("keeps the language's own terms, and fills what the app cannot fall back for", async () => {
    const { text, warnings } = await exported('fluent');
    const bundle = bundleOf(text, 'pl');
    expect(
      ['hello', 'search', 'search.title', 'sank'].map((key) => showFluent(bundle, key, { name: 'Ola' })),
    ).toEqual(['Witaj na pokładzie Promu, Ola', 'Search', 'Szukaj: Port', 'Prom zatonął']);
    expect(bundle.hasMessage('seats')).toBe(false);
    expect(warnings).toEqual([expect.stringMatching(/does not fall back.*"search"/)]);
  });

  it('writes terms out for another platform', async () => {
    expect(JSON.parse((await exported('json')).text)).toMatchObject({
      '-app': 'Prom',
      hello: 'Witaj na pokładzie Promu, {{name}}',
      'search.title': 'Szukaj: Port',
      sank: 'Prom zatonął',
    });
  });

  it('leaves out a broken text', async () => {
    const { text, warnings } = await exported(
      'fluent',
      'hello = { $name\nsearch = Szukaj\n    .title = Tu\n',
    );
    expect(text).toBe('search = Szukaj\n    .title = Tu\n');
    expect(warnings.join()).toMatch(/not valid.*"hello"/);
  });
});

it('has an error for a term that only the source has, and none for the arguments of its own terms', async () => {
  const english = await readCatalog('fluent', ENGLISH, 'en');
  const rulesIn = async (text) => {
    const { checker, messages } = await prepare(await readCatalog('fluent', text, 'pl'), english);
    return (await checker.check(messages)).flatMap(([{ key }, findings]) =>
      findings.map(({ rule }) => `${key} ${rule}`),
    );
  };
  expect(await rulesIn(POLISH)).toEqual([]);
  expect(await rulesIn('sank = { -app } zatonął')).toEqual(['sank unknown-reference']);
  expect(showFluent(bundleOf('sank = { -app } zatonął', 'pl'), 'sank')).toHaveProperty('error');
});

describe('original', () => {
  const edited = (edits, own = POLISH) => patched('fluent', own, edits, { source: ENGLISH });

  it('changes, adds and removes the parts of a message', async () => {
    const { text } = await edited({
      search: 'Szukaj',
      'search.title': 'a\nb',
      seats: '{ $n }',
      '-app.gender': 'feminine',
    });
    expect(text).toBe(
      POLISH.replace(
        'search =\n  .title = Szukaj: { -port }',
        'seats = { $n }\nsearch = Szukaj\n  .title =\n      a\n      b',
      ).replace('= masculine', '= feminine'),
    );
    expect((await edited({ 'search.title': '' })).text).toBe(POLISH.replace(/search =\n.*\n/, ''));
  });

  it('never leaves a reference without its text', async () => {
    expect(await edited({ '-port': '' })).toMatchObject({
      text: POLISH,
      warnings: [expect.stringContaining('refers to it')],
    });
    const { text, warnings } = await edited({ sank: '{ -app } zatonął' }, '# Licence');
    expect([text, warnings.length]).toEqual(['# Licence\n\n-app = Ferry\nsank = { -app } zatonął\n', 1]);
  });

  it('leaves out an edit that is not valid', async () => {
    expect(await edited({ hello: 'Witaj {' })).toMatchObject({
      text: POLISH,
      warnings: [expect.stringContaining('not valid Fluent')],
    });
  });

  it('changes only the edits of any file', () =>
    checkPatching({
      kind: 'fluent',
      files: filesOf(
        { gap: fc.constantFrom('\n', '\n\n'), end: fc.constantFrom('', '\n') },
        (entries, { gap, end }) => {
          const units = entries.map(({ key, shape, note }) => {
            const rest = [' = Я', '=Я', ` =\n  .label = ${key}`, ` =\n    ${key}\n    ${key}`][shape % 4];
            return `${note ? `# ${key}\n` : ''}${key}${rest}`;
          });
          return `### Я\n\n${units.join(gap)}${end}`;
        },
      ),
      texts: fc.constantFrom('', 'Ж', '"\\', '{ $n }', '#', '='),
      numRuns: 80,
    }));
});

it('reads or refuses any damaged file', () => fuzzReader({ kind: 'fluent', samples: [ENGLISH, POLISH] }));
