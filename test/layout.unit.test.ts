import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../src/support/package-root.js';

/** A folder imports only from rows below its own. The command line starts the workers, so it stands above them. */
const ROWS = [
  ['cli', 'index.ts'],
  ['workers'],
  ['http', 'web', 'embedded'],
  ['operations', 'report', 'client'],
  ['queue'],
  ['importing'],
  ['exporting'],
  ['requests'],
  ['archive', 'delivery', 'import'],
  ['sources'],
  ['formats', 'db'],
  ['messages'],
  ['log', 'settings', 'options'],
  ['support'],
];

const partOf = (path) => (path.startsWith('src/') ? path.split('/')[1] : path.split('/')[0]);
const rowOf = (path) => ROWS.findIndex((row) => row.includes(partOf(path)));

const FILES = ['src', 'workers'].flatMap((top) =>
  readdirSync(packagePath(top), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => join(top, file)),
);

/** Type imports, re-exports and `import()` count too. */
const IMPORTS = FILES.flatMap((file) => {
  const source = readFileSync(packagePath(file), 'utf8');
  const found = source.matchAll(/(?:^(?:import|export|\}) [^'\n]*from |^import |\bimport\(\s*)'([^']+)'/gm);
  return [...found].map(([, name]) => {
    const own = name.startsWith('.');
    return { file, own, name: own ? join(dirname(file), name) : name };
  });
});

const importsOf = (folder) => IMPORTS.filter(({ file }) => file.startsWith(`src/${folder}/`));

it('gives every folder a row', () => {
  expect(FILES.filter((file) => rowOf(file) < 0)).toEqual([]);
});

it('imports only from rows below', () => {
  const across = IMPORTS.filter(({ file, own, name }) => own && partOf(file) !== partOf(name));
  expect(across.length).toBeGreaterThan(300);
  expect(across.filter(({ file, name }) => rowOf(name) <= rowOf(file))).toEqual([]);
});

it('has no circle of imports between files', () => {
  const imported = new Map(FILES.map((file) => [file, []]));
  for (const { file, own, name } of IMPORTS) if (own) imported.get(file).push(name.replace(/\.js$/, '.ts'));

  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    else if (!finished.has(file)) {
      for (const next of imported.get(file)) visit(next, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of FILES) visit(file, []);
  expect(circles).toEqual([]);
});

it('keeps each format to itself, and only their table at the root', () => {
  const folderOf = (path) => path.split('/')[2];
  const inside = importsOf('formats').filter(({ name }) => name.startsWith('src/formats/'));
  const strays = inside.filter(({ file, name }) => ![folderOf(name), 'index.ts'].includes(folderOf(file)));
  expect(strays).toEqual([]);
  expect(FILES.filter((file) => /^src\/formats\/[^/]+$/.test(file))).toEqual(['src/formats/index.ts']);
});

it('keeps the primary out of the build, and every server out of the formats', () => {
  expect(importsOf('archive').filter(({ name }) => /^pg|db\/(primary|pool)/.test(name))).toEqual([]);
  expect(
    [...importsOf('formats'), ...importsOf('messages')].filter(({ name }) =>
      /^(pg|bullmq|ioredis|@aws-sdk|node:(net|http|child_process))/.test(name),
    ),
  ).toEqual([]);
});

it('has the same folders in test', () => {
  const folders = readdirSync(packagePath('test'), { withFileTypes: true }).filter((each) =>
    each.isDirectory(),
  );
  const known = [...ROWS.flat(), 'released', 'fixtures'];
  expect(folders.map(({ name }) => name).filter((name) => !known.includes(name))).toEqual([]);
});
