import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/support/package-root.js';

const BASE = ['settings', 'support'];

/** What each folder of src may import besides itself. Entry points may import anything. */
const ALLOWED = {
  support: [],
  settings: ['support'],
  formats: ['support'],
  db: BASE,
  catalogs: [...BASE, 'formats', 'db'],
  build: [...BASE, 'formats', 'db', 'catalogs'],
  delivery: [...BASE, 'db', 'catalogs', 'observe'],
  requests: [...BASE, 'formats', 'db', 'catalogs', 'build', 'delivery', 'observe'],
  queue: [...BASE, 'db', 'build', 'requests', 'observe'],
};

function importsOf(folder) {
  const files = readdirSync(packagePath('src', folder), { recursive: true }).filter((file) =>
    file.endsWith('.ts'),
  );
  return files.flatMap((file) => {
    const source = readFileSync(packagePath('src', folder, file), 'utf8');
    return [...source.matchAll(/(?:^(?:import|export|\}) [^'\n]*from |\bimport\()'([^']+)'/gm)].map(
      ([, name]) => ({
        file: join(folder, file),
        name: name.startsWith('.') ? join('src', folder, dirname(file), name) : name,
      }),
    );
  });
}

it.each(Object.entries(ALLOWED))('src/%s imports only from below', (folder, allowed) => {
  const imports = importsOf(folder);
  const upward = imports.filter(
    ({ name }) => /^(src|workers)\//.test(name) && ![folder, ...allowed].includes(name.split('/')[1]),
  );
  expect(imports.length).toBeGreaterThan(0);
  expect(upward).toEqual([]);
});

it('keeps the primary out of the build, and every server out of the formats', () => {
  expect(
    importsOf('build').filter(({ name }) => /^pg|db\/(primary|pool)|catalogs\/import/.test(name)),
  ).toEqual([]);
  expect(
    importsOf('formats').filter(({ name }) =>
      /^(pg|bullmq|ioredis|@aws-sdk|node:(net|http|child_process))/.test(name),
    ),
  ).toEqual([]);
});
