import { sourceRank } from '../../import/find/paths.js';
import type { FoundFile } from '../../import/find/recognise.js';
import { pathLanguage } from '../../import/read.js';
import { groupBy } from '../../support/collections.js';

/** The files that hold one set of messages in different languages. */
export interface FileGroup {
  files: FoundFile[];
  /** The key-based files that can give the others their source text, best first. */
  sources: FoundFile[];
}

/** Groups a tree's catalogs, and ranks their sources as an export would after an import. */
export function groupWithSources(
  found: readonly FoundFile[],
  sourceLanguage: string | undefined,
): FileGroup[] {
  const rank = (each: FoundFile): number => {
    const language = pathLanguage(each, {});
    if (!each.origin.keyed) return Number.POSITIVE_INFINITY;
    return sourceRank(language, sourceLanguage ?? null);
  };
  return [...groupBy(found, (each) => (each.sourceOf ?? each).family).values()].map((files) => ({
    files,
    sources: files
      .filter((each) => Number.isFinite(rank(each)))
      .sort((a, b) => rank(a) - rank(b) || (a.path < b.path ? 1 : -1)),
  }));
}
