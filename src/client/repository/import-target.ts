import { stat } from 'node:fs/promises';
import type { PathFilter } from '../../import/find/files.js';
import { isWithin } from '../../import/find/paths.js';
import { openTree } from '../../import/find/tree.js';
import { UsageError } from '../../support/errors.js';
import { repositoryFilter } from './file-filter.js';
import { pathWithin, required, settingsFor, withFlags } from './settings.js';
import type { RepositorySettings } from './settings-schema.js';

type Given = RepositorySettings & { edits?: boolean | undefined };

/** What `import` and `push` work on, once the flags and the settings file have been put together. */
export interface ImportTarget<Flags> {
  /** The folder, file or archive to open. In a repository, it is the root. */
  path: string;
  /** Whether it is a repository's root, whose paths are the project's own. */
  exactPaths: boolean;
  /** The part of the repository that was asked for. It is absent for the whole. */
  within: string | undefined;
  accepts: PathFilter | undefined;
  choices: RepositorySettings & Flags & { project: string };
}

/** Without a path, the target is the repository around the current folder, or else that folder. */
export async function findImportTarget<Flags extends Given>(
  given: string | undefined,
  flags: Flags,
): Promise<ImportTarget<Flags>> {
  // A variable that a script forgot to set must not stand for the whole repository.
  if (given === '') throw new UsageError('The path is empty. For the current folder, give "."');
  const { root, settings } = await settingsFor(given ?? '.');
  const path = given ?? root ?? '.';
  const stats = await stat(path).catch(() => null);
  // The file's `prune` describes the repository's own states, and says nothing of edits or of one file.
  const own = flags.edits || stats?.isFile() ? { ...settings, prune: undefined } : settings;
  const merged = withFlags(own, flags);
  const choices = { ...merged, project: required(merged.project, '--project', 'project') };
  const alone = { path, exactPaths: false, within: undefined, choices };
  if (root === null) {
    const hasGlobs = stats?.isDirectory() && (choices.include || choices.exclude);
    return { ...alone, accepts: hasGlobs ? await repositoryFilter(path, choices) : undefined };
  }
  const accepts = await repositoryFilter(root, choices);
  const within = pathWithin(root, path) || undefined;
  // What came back from a translator may have been saved anywhere in the checkout, even where git ignores it.
  if (!stats || (flags.edits && within && (stats.isFile() || !(await holdsCatalogs(root, within, accepts)))))
    return { ...alone, accepts: undefined };
  return { path: root, exactPaths: true, within, accepts, choices };
}

async function holdsCatalogs(root: string, within: string, accepts: PathFilter): Promise<boolean> {
  const tree = await openTree(root, { failures: [], notes: [] }, accepts);
  await tree.close();
  return tree.files.some(({ path }) => isWithin(path, within));
}
