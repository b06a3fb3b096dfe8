// Decides which trees `check` searches. A tree may be wider than the paths given, because a translation needs its source.
import { stat } from 'node:fs/promises';
import { basename, dirname, resolve, sep } from 'node:path';
import { ARCHIVE, mayBeCatalog, type PathFilter } from '../../import/find/files.js';
import { isLanguageFolder, originsFor, readPath } from '../../import/find/paths.js';
import { describeFileError } from '../../import/find/tree.js';
import { groupBy } from '../../support/collections.js';
import { UsageError } from '../../support/errors.js';
import { repositoryFilter } from '../repository/file-filter.js';
import { pathWithin } from '../repository/settings.js';
import type { RepositorySettings } from '../repository/settings-schema.js';

type Globs = Pick<RepositorySettings, 'include' | 'exclude'>;

export interface Scope {
  /** The folder, file or archive that is searched. */
  tree: string;
  accepts?: PathFilter | undefined;
  /** The absolute paths in it that are to be checked. */
  wanted: string[];
}

/** The paths all lie in the repository at `root`, or else in none. Those that share a source share a scope. */
export async function scopesOf(
  root: string | null,
  paths: readonly string[],
  globs: Globs,
): Promise<Scope[]> {
  const scopes: Scope[] = [];
  for (const path of paths) {
    const stats = await stat(path).catch((error: unknown) => {
      throw new UsageError(`${path}: ${describeFileError(error)}`);
    });
    const full = resolve(path);
    if (root !== null) continue;
    if (stats.isDirectory()) scopes.push(await aroundFolder(full, globs));
    // A commit hook names every file of the commit.
    else if (mayBeCatalog(basename(full)) || ARCHIVE.test(full)) scopes.push(aroundFile(full));
  }
  if (root !== null)
    return [
      {
        tree: root,
        accepts: await repositoryFilter(root, globs),
        wanted: paths.map((path) => resolve(path)),
      },
    ];
  return [...groupBy(scopes, ({ tree }) => tree)].map(([tree, shared]) => ({
    tree,
    accepts: (path, isFolder) => shared.some(({ accepts }) => accepts?.(path, isFolder) ?? true),
    wanted: shared.flatMap(({ wanted }) => wanted),
  }));
}

/** One language's folder is searched together with the other languages' beside it. */
async function aroundFolder(folder: string, globs: Globs): Promise<Scope> {
  const accepts = await repositoryFilter(folder, globs);
  const name = basename(folder);
  if (globs.include || globs.exclude || !isLanguageFolder(name))
    return { tree: folder, accepts, wanted: [folder] };
  return {
    tree: dirname(folder),
    accepts(path, isFolder): boolean {
      const [top = '', ...below] = path.split('/');
      return top === name && below.length > 0 ? accepts(below.join('/'), isFolder) : isLanguageFolder(top);
    },
    wanted: [folder],
  };
}

/** The source of a key-based file lies no deeper than the file itself in the languages' common folder. */
function aroundFile(file: string): Scope {
  const [{ home, language }] = readPath(file.split(sep).join('/'));
  const own = home === '' ? null : pathWithin(resolve(home), file);
  if (!own || language === null || !originsFor(file).some(({ keyed }) => keyed))
    return { tree: file, wanted: [file] };
  const depth = own.split('/').length;
  return {
    tree: resolve(home),
    accepts: (path, isFolder) => !isFolder || path.split('/').length < depth,
    wanted: [file],
  };
}
