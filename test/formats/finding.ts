import { findCatalogs } from '../../src/import/find/discover.js';
import { openTree } from '../../src/import/find/tree.js';
import { scratch } from './support.js';

/** What an import would take from these files: `origin language domain` for each path. */
export async function foundIn(files) {
  const { dir, put } = scratch();
  for (const [path, text] of Object.entries(files)) put(path, text);
  const tree = await openTree(dir, { failures: [], notes: [] });
  const { found } = await findCatalogs(tree);
  await tree.close();
  return Object.fromEntries(
    found.map(({ path, origin, readings: [{ language, domain }] }) => [
      path,
      `${origin.name} ${language} ${domain}`,
    ]),
  );
}
