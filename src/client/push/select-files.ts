import { findCatalogs } from '../../import/find/discover.js';
import type { SourceFile, SourceTree } from '../../import/find/files.js';
import { familyKey, isWithin, readPath } from '../../import/find/paths.js';
import { skippedNotes } from '../../import/find/skipped.js';
import type { FileOptions, KnownCatalog, Remark, Remarks } from '../../import/options.js';
import { UserError } from '../../support/errors.js';

export interface Selection {
  files: SourceFile[];
  /** The paths of the catalogs. The other files only help the server to read those, or to report a fault. */
  catalogs: Set<string>;
  /** The look-alikes that are not sent, each with the reason. */
  skipped: Remark[];
  notes: Remark[];
}

/** Picks the files of a tree that a push sends. `remarks` holds what went wrong when the tree was listed. */
export async function selectFiles(
  tree: SourceTree,
  remarks: Remarks,
  within: string | undefined,
  options: FileOptions,
  stored: readonly KnownCatalog[],
): Promise<Selection> {
  const isWanted = ({ path }: { path: string }): boolean => isWithin(path, within);
  // A file that is missing from the push would be taken for one that was deleted.
  const failure = remarks.failures.find(isWanted);
  if (failure) throw new UserError(`${failure.path}: ${failure.text}. Nothing was sent.`);
  const discovery = await findCatalogs(tree, options, stored);
  const { found, prefix } = discovery;
  const families = new Set(found.map(({ family }) => family));
  const catalogs = new Set(found.map(({ file }) => file.path));
  const chosen = new Set([...catalogs, ...discovery.consulted.map(({ path }) => path)]);
  const doubtful = new Set(discovery.skipped.map(({ path }) => path));
  // The server may know a language's file that looks like no catalog now, such as a damaged one, and must then report it.
  const isSent = ({ path }: SourceFile): boolean =>
    chosen.has(path) ||
    tree.kind === 'file' ||
    (readPath(prefix + path)[0].sure && (doubtful.has(path) || families.has(familyKey(prefix + path))));
  const files = tree.files.filter((file) => isWanted(file) && isSent(file));
  const sent = new Set(files.map(({ path }) => path));
  const skipped = discovery.skipped.filter((each) => isWanted(each) && !sent.has(each.path));
  return { files, catalogs, skipped, notes: [...remarks.notes, ...skippedNotes(skipped)] };
}
