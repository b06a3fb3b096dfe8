import { join, relative } from 'node:path';
import { expect, it } from 'vitest';
import { checkPaths } from '../../src/client/check/check-tree.js';
import { asAnnotation, asLine } from '../../src/client/check/output.js';
import { FAULTY_APP, treeOf } from './trees.js';

async function placesIn(root, { paths = ['.'], repository = null, ...options } = {}) {
  const { findings } = await checkPaths(
    repository,
    paths.map((path) => join(root, path)),
    options,
  );
  return [
    ...new Set(
      findings.map(
        (each) => `${relative(root, each.path)}:${each.line} ${each.language} ${each.severity} ${each.key}`,
      ),
    ),
  ];
}

const ERRORS = [
  'po/de.po:6 de error %d of %s',
  'res/values-de/strings.xml:4 de error eggs',
  'web/de.json:5 de error hens',
];

it('gives each finding its file, line, language and key, with any line ends', async () => {
  const withCrlf = Object.entries(FAULTY_APP).map(([path, text]) => [path, text.replaceAll('\n', '\r\n')]);
  for (const files of [FAULTY_APP, Object.fromEntries(withCrlf)])
    expect(await placesIn(treeOf(files))).toEqual([...ERRORS, 'web/fr.json:2 fr warning by']);
});

it('checks one file or folder against a source that lies outside it', async () => {
  const root = treeOf(FAULTY_APP);
  expect(await placesIn(root, { paths: ['res/values-de/strings.xml'] })).toEqual([ERRORS[1]]);
  expect(await placesIn(root, { paths: ['res/values-de'] })).toEqual([ERRORS[1]]);
  expect(await placesIn(root, { paths: ['po/de.po'] })).toEqual([ERRORS[0]]);
  expect(await placesIn(root, { paths: ['res/values-de', 'web/de.json'], repository: root })).toEqual(
    ERRORS.slice(1),
  );
  expect(await placesIn(root, { repository: root, exclude: ['web', '**/*.po'] })).toEqual([ERRORS[1]]);
});

it("checks the files that a commit hook names, and passes over the commit's other files", async () => {
  const root = treeOf({
    ...FAULTY_APP,
    'README.md': '',
    'package.json': '{"name": "{"}',
    'main.ts': 'export {};',
  });
  const paths = ['README.md', 'package.json', 'main.ts', 'web/de.json', 'web/en.json'];
  for (const repository of [null, root])
    expect(await placesIn(root, { paths, repository })).toEqual([ERRORS[2]]);
});

it('notes a key that comes twice, with its line', async () => {
  const root = treeOf({ 'locales/en.json': '{"a": "A",\n"a": "B"}', 'locales/de.json': '{"a": "Ä"}' });
  const { notes } = await checkPaths(null, [root], {});
  expect(notes).toEqual([
    { path: join(root, 'locales/en.json'), line: 2, text: expect.stringContaining('on line 1 too') },
  ]);
});

it('takes another source language, and says when there is no source', async () => {
  const root = treeOf({
    'locales/de.json': '{"a": "{n, number} Eier"}',
    'locales/fr.json': '{"a": "{m, number} œufs"}',
  });
  expect(await placesIn(root, { sourceLanguage: 'de' })).toContain('locales/fr.json:1 fr error a');
  expect(await checkPaths(null, [root], {})).toMatchObject({
    findings: [],
    notes: [{ text: expect.stringMatching(/^no source/) }],
  });
});

it('reports a file that cannot be read as an error, and goes on', async () => {
  const root = treeOf({ ...FAULTY_APP, 'po/fr.po': 'msgid "a"\nmsgstr "b\n' });
  expect(await placesIn(root)).toEqual(expect.arrayContaining([...ERRORS, 'po/fr.po:2 fr error null']));
});

it("keeps a finding on one line, and a file's text from issuing a workflow command", () => {
  const finding = {
    path: 'a,b:c.po',
    line: 3,
    key: 'x\n::error::\x1b',
    severity: 'error',
    rule: 'syntax',
    message: '100%\nsure',
  };
  expect(asLine(finding)).toBe('a,b:c.po:3: error: x\\n::error::\\x1b: 100%\\x0asure [syntax]');
  expect(asAnnotation(finding)).toBe(
    '::error file=a%2Cb%3Ac.po,line=3,title=syntax::x\\n::error::\\x1b: 100%25%0Asure',
  );
});
