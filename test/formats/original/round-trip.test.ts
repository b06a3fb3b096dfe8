import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { useImports } from '../../import/support.js';
import { filesBelow, po, unpack } from '../../support/exports.js';
import { CORPUS, lacksCorpus, lacksTools } from '../../support/tools.js';

const t = useImports();

const resources = (...lines) =>
  `<?xml version="1.0" encoding="utf-8"?>\r\n<resources xmlns:tools="http://schemas.android.com/tools" tools:ignore="MissingTranslation">\r\n${lines.map((line) => `  ${line}\r\n`).join('\r\n')}</resources>`;

const REPOSITORY = {
  'res/values/strings.xml': resources(
    '<string name="a">A</string>',
    '<string name="b">B</string>',
    '<string name="c">C</string>',
    '<string name="url" translatable="false">u</string>',
  ),
  'res/values-iw/strings.xml': resources(
    '<string name="a">"א"</string>',
    '<string name="c">ג</string>',
    '<string name="gone">x</string>',
  ),
  'web/locales/en.json':
    '{\n    "a": "A",\n    "kind_other": "K",\n    "n_one": "1",\n    "n_other": "N",\n    "e": "E"\n}\n',
  'web/locales/ja.json': '\uFEFF{\n\t"kind_other": "\\u305d", // note\n\t"e": "",\n\t"n": "ん"\n}',
  'web/locales/de.json': '{\n    "a": "Ä",\n    "n_other": "viele"\n}\n',
  'java/m.properties': '# Licence\n\nyes = Yes\nno = No\n',
  'java/m_ru.properties': iconv.encode('# Да\n\nyes = Да\n', 'windows-1251'),
};

const load = async (files, options = {}) => {
  const result = await t.loadTree(files, { charset: 'windows-1251', ...options });
  expect(result.failures).toEqual([]);
  return result;
};
const asBytes = (files) =>
  Object.fromEntries(Object.entries(files).map(([path, data]) => [path, Buffer.from(data)]));
const shown = (files) =>
  Object.fromEntries(Object.entries(asBytes(files)).map(([path, bytes]) => [path, bytes.toString('latin1')]));

async function exported(...flags) {
  const args = [
    'export',
    '--project',
    t.project,
    '--format',
    'original',
    '--archive',
    'tar.gz',
    '-o',
    'out.tar.gz',
  ];
  const { code, stderr } = await t.site.cli([...args, ...flags]);
  expect(code, stderr).toBe(0);
  return { files: unpack(t.site, readFileSync(join(t.site.dir, 'out.tar.gz'))), stderr };
}

/** A translator's PO file, with texts by key. */
async function translate(language, texts) {
  const entries = Object.entries(texts).map(
    ([key, text]) => `\nmsgctxt "${key}"\nmsgid "x"\nmsgstr "${text}"\n`,
  );
  const result = await t.loadFile(`${language}.po`, po(language, {}) + entries.join(''), { edits: true });
  expect(result).toMatchObject({ failures: [], updated: 1 });
}

describe('--format original', () => {
  it('gives every file back once, byte for byte, whatever is selected or converted', async () => {
    await load(REPOSITORY);
    const { files, stderr } = await exported('--only', 'untranslated', '--placeholders', 'native');
    expect(shown(files)).toEqual(shown(REPOSITORY));
    expect(stderr).toContain('given back whole');
    expect(stderr).toMatch(/\b[1-9]\d* messages/);
  });

  it("changes only the lines of translators' edits, also after upstream has changed its layout", async () => {
    await load(REPOSITORY);
    await translate('he', { b: 'ב', c: '' });
    await translate('ru', { no: 'Нет ✓' });
    await load({ 'web/locales/de.json': '{"n_other":"viele","a":"Äh"}' }, { edits: true });
    const commented = {
      ...REPOSITORY,
      'java/m_ru.properties': iconv.encode('# Новый\nyes = Да\n', 'windows-1251'),
    };
    expect(await load(commented)).toMatchObject({ updated: 1 });

    expect(shown((await exported()).files)).toEqual(
      shown({
        ...REPOSITORY,
        'res/values-iw/strings.xml': resources(
          '<string name="a">"א"</string>',
          '<string name="b">ב</string>',
          '<string name="gone">x</string>',
        ),
        'web/locales/de.json': '{\n    "a": "Äh",\n    "n_other": "viele"\n}\n',
        'java/m_ru.properties': iconv.encode('# Новый\nyes = Да\nno = Нет \\u2713\n', 'windows-1251'),
      }),
    );
  });

  it('adds what --fallback fills as new keys, but nothing untranslatable', async () => {
    await load(REPOSITORY);
    const { files } = await exported('--fallback', 'source');
    expect(JSON.parse(files['web/locales/de.json'])).toEqual({
      a: 'Ä',
      kind_other: 'K',
      n_other: 'viele',
      e: 'E',
    });
    expect(String(files['web/locales/en.json'])).toBe(REPOSITORY['web/locales/en.json']);
    expect(String(files['res/values-iw/strings.xml'])).toBe(
      REPOSITORY['res/values-iw/strings.xml'].replace(
        '  <string name="c"',
        '  <string name="b">B</string>\r\n\r\n$&',
      ),
    );
  });

  it('writes afresh what an earlier release stored, until it is imported again', async () => {
    const files = { 'locales/en.json': '{"a":"A"}', 'locales/de.json': '{"a":"Ä"}' };
    await load(files);
    await t.rows(
      `WITH old AS (UPDATE l10n_export.catalog SET digest = md5(digest) WHERE project = $1 RETURNING revision_id)
       DELETE FROM l10n_export.original_part WHERE revision_id IN (SELECT revision_id FROM old)`,
      [t.project],
    );
    const afresh = await exported();
    expect(String(afresh.files['locales/de.json'])).toBe('{\n  "a": "Ä"\n}\n');
    expect(afresh.stderr).toContain('Importing it again will mend that');
    expect(await load(files)).toMatchObject({ updated: 2 });
    expect((await exported()).files).toEqual(asBytes(files));
  });

  it('gives PO files back, once an import has stored them, and keeps their layout under a returned file', async () => {
    const file = (text) => `${po('de', {})}\nmsgid   "a"\nmsgstr "A"\n\nmsgid "b"\nmsgstr "${text}"\n`;
    const files = { 'po/de.po': file(''), 'po/app.pot': 'msgid   "a"\r\nmsgstr ""\r\n' };
    await load(files);
    await t.rows(
      `WITH old AS (UPDATE l10n_export.catalog SET digest = md5(digest) WHERE project = $1 RETURNING revision_id)
       DELETE FROM l10n_export.original_part WHERE revision_id IN (SELECT revision_id FROM old)`,
      [t.project],
    );
    const afresh = await exported();
    expect(String(afresh.files['po/de.po'])).toContain('msgid "a"');
    expect(afresh.stderr).toContain('Importing it again will mend that');
    await load(files);
    expect(shown((await exported()).files)).toEqual(shown(files));
    await load({ 'po/de.po': file('B').replace('msgid   ', 'msgid ') }, { edits: true });
    expect(shown((await exported()).files)).toEqual(shown({ ...files, 'po/de.po': file('B') }));
  });

  it.skipIf(lacksCorpus() || lacksTools('git'))(
    'unpacks over real apps with only the edit in git diff',
    async () => {
      const apps = ['antennapod', 'excalidraw', 'petclinic'];
      const all = Object.entries(filesBelow(join(CORPUS, 'apps'))).filter(([path]) =>
        apps.includes(path.split('/')[0]),
      );
      const root = t.tree(Object.fromEntries(all));
      const git = (...args) => execFileSync('git', ['-C', root, ...args], { encoding: 'utf8' });
      expect((await t.load(root)).failures).toEqual([]);
      git('init', '-q');
      git('add', '.');
      await translate('fr', { queue_label: "File d'attente !" });

      const { files } = await exported();
      expect(Object.keys(files)).toEqual((await t.paths()).sort());
      t.tree(files, root);
      expect(git('ls-files', '--others')).toBe('');
      expect(git('diff', '-U0').match(/^[-+] .*/gm)).toEqual([
        expect.stringMatching(/^- +<string name="queue_label">/),
        expect.stringMatching(/^\+ +<string name="queue_label">File d\\'attente !<\/string>$/),
      ]);
    },
  );
});
