import { isCategoryFolder } from '../../messages/catalog-path.js';
import { parseLanguage } from '../../messages/language.js';
import type { SourceTree } from './files.js';
import { familyKey, isLanguageFolder, kindOf, readPath } from './paths.js';

/** A path in the imported tree becomes one in the project's by losing `strip` characters and gaining `prefix`. */
export interface Placement {
  prefix: string;
  strip: number;
}

/**
 * Finds where the tree fits among the catalogs already imported. Importing `git/git-gui` after `git` must
 * put its `po/de.po` at `git-gui/po/de.po`, so each tail of the tree's real location is tried as a prefix.
 */
export function findPlacement(tree: SourceTree, storedPaths: readonly string[]): Placement | null {
  const known = new Set(storedPaths.map((sourcePath) => familyKey(sourcePath)));
  const kinds = new Set(storedPaths.map((sourcePath) => kindOf(sourcePath)));
  const files = tree.files.filter(({ path }) => kinds.has(kindOf(path)));
  const placements = [...tree.above, ''].map((_, start) => ({
    prefix: asPrefix(tree.above.slice(start)),
    strip: 0,
  }));
  const top = /^[^/]+\//.exec(files[0]?.path ?? '')?.[0];
  if (tree.kind === 'archive' && top && files.every((file) => file.path.startsWith(top))) {
    placements.push({ prefix: '', strip: top.length });
  }
  const topOf = (path: string): string => path.slice(0, Math.max(path.indexOf('/'), 0));
  const tops = new Set(storedPaths.map((sourcePath) => topOf(sourcePath)));
  const atRoot = [...known].some((key) => key.includes('\0\0'));
  let best = null;
  let bestScore = 0;
  for (const placement of placements) {
    const fitting = files.filter((file) => {
      const path = placement.prefix + file.path.slice(placement.strip);
      // Reading a path costs far more than seeing that no catalog lies that way.
      return (atRoot || tops.has(topOf(path))) && known.has(familyKey(path));
    });
    if (fitting.length > bestScore) [best, bestScore] = [placement, fitting.length];
  }
  return best;
}

/** When the tree lies inside a language's folder, that folder is kept, or all languages would share a path. */
export function languagePrefix({ above, files }: SourceTree): string {
  const parent = above.at(-1) ?? '';
  if (isCategoryFolder(parent)) return parseLanguage(above.at(-2) ?? '') ? asPrefix(above.slice(-2)) : '';
  const holdsCategory = files.some((file) => isCategoryFolder(file.path.split('/')[0] ?? ''));
  if (!(holdsCategory ? parseLanguage(parent) : isLanguageFolder(parent))) return '';
  return files.some((file) => readPath(file.path)[0].sure) ? '' : `${parent}/`;
}

function asPrefix(folders: readonly string[]): string {
  return folders.map((folder) => `${folder}/`).join('');
}
