import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { findCatalogs } from '../../src/import/find/discover.js';
import { openTree } from '../../src/import/find/tree.js';
import { readCatalogs } from '../../src/import/read.js';

vi.mock('pg', () => {
  throw new Error('pg was loaded');
});

it('finds and reads the catalogs of a tree without loading pg', async () => {
  const root = mkdtempSync(join(tmpdir(), 'tree'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, 'locales'));
  writeFileSync(join(root, 'package.json'), '{"name": "app"}');
  writeFileSync(join(root, 'locales/en.json'), '{"hi": "Hello"}');
  writeFileSync(join(root, 'locales/de.json'), '{"hi": "Hallo"}');

  const { found } = await findCatalogs(await openTree(root, { failures: [], notes: [] }));
  const catalogs = (await Promise.all(found.map((file) => readCatalogs(file)))).flat();
  expect(
    catalogs.map((each) => [each.found.path, each.language, each.parsed.messages[0].translations]),
  ).toEqual([
    ['locales/de.json', 'de', ['Hallo']],
    ['locales/en.json', 'en', ['Hello']],
  ]);
});
