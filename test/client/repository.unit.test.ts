import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, it } from 'vitest';
import { surveyTree, writeSettings } from '../../src/client/repository/init.js';
import { findRepository, withFlags } from '../../src/client/repository/settings.js';
import { parseSettings } from '../../src/client/repository/settings-schema.js';
import { packagePath } from '../../src/support/package-root.js';
import { lacksTools } from '../support/tools.js';
import { treeOf, writeFiles } from './trees.js';

const isValid = new Ajv().compile(
  JSON.parse(readFileSync(packagePath('config/l10n-export.schema.json'), 'utf8')),
);

it('finds the settings from a subfolder, in any encoding, but not from another repository inside', async () => {
  const text = Buffer.from('\uFEFF{"project": "größe",\r\n"series": "2"}', 'utf16le');
  const root = treeOf({ 'l10n-export.json': text, 'a/b/c.txt': '', 'vendor/lib/.git': '' });
  const found = await findRepository(join(root, 'a/b/c.txt'));
  expect(found).toEqual({ root, settings: { project: 'größe', series: '2' } });
  expect(withFlags(found.settings, { project: 'other', series: undefined })).toEqual({
    project: 'other',
    series: '2',
  });
  expect(await findRepository(join(root, 'vendor/lib'))).toBeNull();
});

it.each([
  ['{\n"sourcelanguage": "de"}', /^f:2: there is no field "sourcelanguage". The fields are .*sourceLanguage/],
  [
    '{"token": "l10n_secret"}',
    /^f:1: there is no field "token". The token does not belong in this file: put it in L10N_EXPORT_TOKEN.$/,
  ],
  ['{"include": "po"}', /include must be a list of globs/],
  ['{"exclude": [\n"a",\n"/b"]}', /^f:3: exclude\[1\] must be relative/],
  ['{"checksOff": ["nonsense"]}', /checksOff\[0\] must be one of .*outdated/],
  ['[]', /the file must hold one JSON object/],
])('refuses %j, as the JSON Schema does', (text, message) => {
  expect(() => parseSettings(text, 'f')).toThrow(message);
  expect(isValid(JSON.parse(text))).toBe(false);
});

it('names the line of broken JSON', () => {
  expect(() => parseSettings('{\n"url": "a"\n"project": "b"}', 'f')).toThrow(
    'f:3: this is not valid JSON (comma expected).',
  );
  expect(() => parseSettings('', 'f')).toThrow(/^f:1: this is not valid JSON/);
});

it.skipIf(lacksTools('git'))(
  'surveys a tree without what git ignores, and writes globs that select the same files',
  async () => {
    const root = treeOf({
      '.gitignore': 'build/\n*.local.json\n',
      'package.json': '{"name": "x"}',
      'app/[lang]/locales/en.json': '{"a": "A"}',
      'app/[lang]/locales/de.json': '{"a": "Ä"}',
      'app/[lang]/locales/fr.local.json': '{"a": "À"}',
      'app/[lang]/locales/glossary.json': '{"a": "b"}',
      'build/locales/en.json': '{"a": "A"}',
      'build/locales/de.json': '{"a": "Ä"}',
      'lib/test/fixtures/de.po': 'broken on purpose',
      'po/fr.po': 'msgid "a"\nmsgstr "b"\n',
      'po/it.po': 'msgid "a"\nnonsense\n',
    });
    execFileSync('git', ['init', '-q'], { cwd: root });
    const { sets, remarks, settings } = await surveyTree(root, {
      project: 'app',
      url: 'https://l10n.example.org',
    });
    expect(sets).toMatchObject([
      { languages: ['de', 'en'], sources: ['app/[lang]/locales/en.json'] },
      { format: 'po', files: ['po/fr.po', 'po/it.po'], languages: ['fr'] },
    ]);
    expect(remarks).toMatchObject([
      { path: 'lib/test/', text: 'excluded: its catalogs look like test data' },
      { path: 'app/[lang]/locales/glossary.json', text: 'skipped: the name gives no language' },
      { path: 'po/it.po', line: 2 },
    ]);
    await writeSettings(root, settings);
    const written = JSON.parse(readFileSync(join(root, 'l10n-export.json'), 'utf8'));
    expect([isValid(written), written.saved]).toEqual([true, 'app']);

    writeFiles(root, {
      'app/[lang]/locales/nl.json': '{"a": "Aa"}',
      'samples/de.po': 'msgid "a"\nmsgstr "b"\n',
    });
    const again = await surveyTree(root, { ...written, exclude: ['po/it.*'] });
    expect(again.sets.map(({ languages, files }) => [languages, files.length])).toEqual([
      [['de', 'en', 'nl'], 3],
      [['fr'], 1],
    ]);
  },
);
