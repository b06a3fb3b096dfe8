import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { createMessage } from '../../../src/messages/model.js';
import { CORPUS, lacksCorpus, lacksTools } from '../../support/tools.js';
import { checkPatching, originalFormat, patched, readAs } from '../patching.js';
import { runFormat, sourceOf } from '../support.js';

const header = (charset = 'UTF-8') =>
  `msgid ""\nmsgstr ""\n"Language: de\\n"\n"Content-Type: text/plain; charset=${charset}\\n"\n`;
const file = (...entries) => [header(), ...entries.map((entry) => `${entry}\n`)].join('\n');

/** Exports the file after `change` has had its way with the parsed catalog. */
async function changed(bytes, change, options = {}) {
  const parsed = await readAs('po', bytes);
  const { messages, ...catalog } = { ...parsed, ...change(parsed), language: 'de', sourceFormat: 'po' };
  return runFormat(originalFormat, sourceOf(messages, catalog), options);
}

const LONG =
  'Die Seilbahn fährt alle zehn Minuten vom Tal zum Gipfel, außer bei Sturm oder wenn es gewittert.';
const OTHER =
  'Der Wanderweg führt über die alte Brücke und dann steil hinauf durch den Wald bis zur Hütte am See.';

describe('a PO file as `original`', () => {
  it.each([
    ['no wrapping', `"${LONG}"`, `"${OTHER}"`],
    [
      "gettext's wrapping at 50 columns",
      '""\n"Die Seilbahn fährt alle zehn Minuten vom Tal "\n"zum Gipfel, außer bei Sturm oder wenn es "\n"gewittert."',
      '""\n"Der Wanderweg führt über die alte Brücke und "\n"dann steil hinauf durch den Wald bis zur "\n"Hütte am See."',
    ],
    [
      'lines that start with the space',
      '""\n"Die Seilbahn fährt alle zehn Minuten vom"\n" Tal zum Gipfel, außer bei Sturm oder"\n" wenn es gewittert."',
      '""\n"Der Wanderweg führt über die alte Brücke"\n" und dann steil hinauf durch den Wald"\n" bis zur Hütte am See."',
    ],
  ])('writes an edit as a file with %s would have it', async (_, existing, expected) => {
    const withText = (text) =>
      file(`msgid "lift"\nmsgstr ${existing}`, `#: b.c:2 a.c:1\nmsgid "path"\nmsgstr ${text}`);
    expect((await patched('po', withText('"Weg"'), { path: OTHER })).text).toBe(withText(expected));
  });

  it('keeps the first line of a text beside its keyword where the file does', async () => {
    const withText = (text) => file('msgid "a\\n"\n"b"\nmsgstr "x\\n"\n"y"', `msgid "c"\nmsgstr ${text}`);
    expect((await patched('po', withText('""'), { c: 'p\n"q"' })).text).toBe(withText('"p\\n"\n"\\"q\\""'));
  });

  it('changes states, comments and single forms, and keeps flags that gettext does not know', async () => {
    const before = file(
      '#old\n#. note\n#, fuzzy, own-flag\n#| msgid "Ropes"\nmsgid "Rope"\nmsgstr "Seile"',
      '#: a.c:1\nmsgid "Hook"\nmsgstr  "Haken"',
      'msgid "ski"\nmsgid_plural "skis"\nmsgstr[0] "S" "ki"\nmsgstr[1] ""',
    );
    const edits = {
      Rope: { translations: ['Seil'], flags: [], previousId: null, comments: [] },
      Hook: { flags: ['fuzzy'], comments: ['unsure'], references: [] },
      ski: ['Ski', 'Skier'],
    };
    expect(await patched('po', before, edits)).toMatchObject({
      warnings: [],
      text: file(
        '#. note\n#, own-flag\nmsgid "Rope"\nmsgstr "Seil"',
        '# unsure\n#: a.c:1\n#, fuzzy\nmsgid "Hook"\nmsgstr  "Haken"',
        'msgid "ski"\nmsgid_plural "skis"\nmsgstr[0] "S" "ki"\nmsgstr[1] "Skier"',
      ),
    });
  });

  it('adds, removes and revives entries in their places', async () => {
    const [a, c] = ['msgid "a"\nmsgstr "A"', 'msgid  "c"\nmsgstr "C"'];
    const before = file(
      a,
      'msgid "b"\nmsgstr "B"',
      c,
      '#~ msgid "d"\n#~ msgstr "D"',
      '#~ msgid "e"\n#~ msgstr ""',
    );
    const added = createMessage({ id: 'd', translations: ['Neu'], references: ['d.c:4'] });
    const result = await changed(before, ({ messages }) => ({ messages: [messages[0], added, messages[2]] }));
    expect(result.text).toBe(file(a, '#: d.c:4\nmsgid "d"\nmsgstr "Neu"', c, '#~ msgid "e"\n#~ msgstr ""'));
    expect(result.warnings).toEqual([]);
  });

  it('keeps its charset while the edits fit, and then becomes UTF-8 with the same layout', async () => {
    const text = (charset, value) =>
      `${header(charset)}\nmsgid  "a"\nmsgstr "Tür"\n\nmsgid "b"\nmsgstr "${value}"\n`;
    const before = iconv.encode(text('ISO-8859-1', ''), 'latin1');
    const saved =
      (value) =>
      ({ header, messages: [a, b] }) => ({
        header: { ...header, translations: [header.translations[0].replace('ISO-8859-1', 'UTF-8')] },
        messages: [a, { ...b, translations: [value] }],
      });
    expect((await changed(before, saved('Öl'))).bytes).toEqual(
      iconv.encode(text('ISO-8859-1', 'Öl'), 'latin1'),
    );
    expect(await changed(before, saved('5 €'))).toMatchObject({
      text: text('UTF-8', '5 €'),
      warnings: [expect.stringContaining('now in UTF-8')],
    });
  });

  it("stays in KDE's legacy form", async () => {
    const withText = (text) => file(`msgid "_n: hut\\nhuts"\nmsgstr "${text}"`);
    expect((await patched('po', withText(''), { hut: ['Hütte', 'Hütten'] })).text).toBe(
      withText('Hütte\\nHütten'),
    );
  });

  it('comes as `po` writes it when another layout is asked for', async () => {
    const result = await patched('po', file('#: a.c:1\nmsgid  "a"\nmsgstr "A"'), {}, { location: false });
    expect(result.text).toBe(file('msgid "a"\nmsgstr "A"'));
  });

  it('leaves the lines of other messages alone, in any encoding and with any line ends', async () => {
    const entry = (plural, n) =>
      plural
        ? `#: k${n}k.c:1\nmsgid "k${n}k"\nmsgid_plural "k${n}ks"\nmsgstr[0] "k${n}k Ж"\nmsgstr[1]   "k${n}k"\n`
        : `# k${n}k\nmsgid "k${n}k"\nmsgstr "k${n}k" " Ж"\n`;
    await checkPatching({
      kind: 'po',
      files: fc
        .array(fc.boolean(), { minLength: 1, maxLength: 5 })
        .map((all) => ({ text: all.map(entry).join('\n') })),
      texts: fc.constantFrom('', ' ', '"', '\\', '\t', 'Ж', '#~'),
      structure: /msgstr(\[\d\])? ""/g,
      numRuns: 60,
    });
  });

  it.skipIf(lacksCorpus() || lacksTools('msgcat'))(
    "rewrites real files' long texts as their own tools did, and msgcat reads the result",
    async () => {
      for (const folder of ['apps/paperless', 'sphinx']) {
        const names = readdirSync(join(CORPUS, folder), { recursive: true });
        const path = names.find((name) => /(^|\/)(fr|fr_FR|de|de_DE)(\.po|\/.*\.po)$/.test(name));
        const bytes = readFileSync(join(CORPUS, folder, path));
        expect((await patched('po', bytes)).bytes.equals(bytes), path).toBe(true);

        const { messages } = await readAs('po', bytes);
        const long = messages
          .filter((each) => !each.obsolete && each.translations[0].length > 70)
          .filter((_, index) => index % 2 === 1)
          .slice(0, 20);
        const isLong = new Set(long.map(({ id }) => id));
        const emptied = await changed(bytes, (parsed) => ({
          messages: parsed.messages.map((each) =>
            isLong.has(each.id) ? { ...each, translations: each.translations.map(() => '') } : each,
          ),
        }));
        expect(long.length).toBeGreaterThan(1);
        expect(emptied.bytes.length).toBeLessThan(bytes.length - 70 * long.length);
        execFileSync('msgcat', ['-o', '/dev/null', '-'], { input: emptied.bytes });
        expect((await changed(emptied.bytes, () => ({ messages }))).text, path).toBe(bytes.toString());
      }
    },
  );
});
