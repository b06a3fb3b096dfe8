import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { PathFilter } from '../../import/find/files.js';
import { nearestFolderWith, SETTINGS_FILE } from './settings.js';
import type { RepositorySettings } from './settings-schema.js';

/** Lists what git ignores below `folder`. A folder's path ends with a slash, and stands for all that is in it. */
async function ignoredByGit(folder: string): Promise<Set<string>> {
  if (nearestFolderWith(folder, '.git') === null) return new Set();
  // Only git knows all of its rules, and that a tracked file is never ignored.
  const args = ['ls-files', '-z', '--others', '--ignored', '--exclude-standard', '--directory'];
  return promisify(execFile)('git', args, { cwd: folder, maxBuffer: 2 ** 28 }).then(
    ({ stdout }) => new Set(stdout.split('\0')),
    // A CI image may have a checkout and no git, and then it has no build output to leave out either.
    () => new Set(),
  );
}

/** A glob that matches a folder matches everything in it. */
async function matcherOf(globs: readonly string[] | undefined): Promise<((path: string) => boolean) | null> {
  if (!globs?.length) return null;
  const { default: picomatch } = await import('picomatch');
  const trimmed = globs.map((glob) => glob.replace(/\/+$/, ''));
  return picomatch(
    trimmed.flatMap((glob) => (glob === '.' ? '**' : [glob, `${glob}/**`])),
    { dot: true },
  );
}

/** Accepts the paths below `root` that the globs select and git does not ignore. */
export async function repositoryFilter(
  root: string,
  { include, exclude }: Pick<RepositorySettings, 'include' | 'exclude'>,
): Promise<PathFilter> {
  const [ignored, isIncluded, isExcluded] = await Promise.all([
    ignoredByGit(root),
    matcherOf(include),
    matcherOf(exclude),
  ]);
  return (path, isFolder) =>
    path !== SETTINGS_FILE &&
    !ignored.has(path) &&
    !ignored.has(`${path}/`) &&
    !isExcluded?.(path) &&
    (isFolder || !isIncluded || isIncluded(path));
}
