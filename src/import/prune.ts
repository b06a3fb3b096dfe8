import type { Discovery } from './find/discover.js';
import { isWithin } from './find/paths.js';
import type { ListedMessage } from './result.js';
import type { ImportRun } from './run.js';
import type { ImportedCatalog } from './store/catalogs.js';
import { readMessages } from './store/revisions.js';
import { type CatalogReport, listing, textOf } from './tally.js';

/** Removes the catalogs that lie within the imported tree and have no file in it. */
export async function prune(run: ImportRun, { prefix, overlapsProject }: Discovery): Promise<void> {
  const { options, stored, matcher, staging, tally, result } = run;
  if (matcher.redirected || (!overlapsProject && result.failures.length > 0)) {
    result.notes.push({
      path: '',
      text: 'nothing was pruned: it is not clear which part of the project this tree is',
    });
    return;
  }
  const place = prefix + (options.within ?? '');
  for (const catalog of stored) {
    const { id, sourcePath: path, domain } = catalog;
    if (matcher.claimed.has(id) || !isWithin(path, place) || domain !== (options.domain ?? domain)) continue;
    if (result.failures.some((unread) => isWithin(path, prefix + unread.path))) continue;
    if (catalog.upstreamRevisionId && !options.discardEdits) {
      result.notes.push({
        path,
        text: 'not pruned, since it has local edits; add --discard-edits to remove it',
      });
      continue;
    }
    const listed = await listEdits(run, catalog);
    const report: CatalogReport = {
      name: catalog,
      outcome: 'removed',
      messages: 0,
      edits: {},
      counts: null,
      listed,
    };
    staging.remove(catalog, report);
    tally.notePlanned(report);
    result.notes.push({
      path,
      text: `${options.dryRun ? 'would be ' : ''}removed, since it is no longer in the tree`,
    });
  }
}

async function listEdits({ primary }: ImportRun, catalog: ImportedCatalog): Promise<ListedMessage[]> {
  const messages = catalog.upstreamRevisionId ? await readMessages(primary, catalog.revisionId) : [];
  return messages
    .filter(({ changed }) => changed)
    .map((edit) => ({
      ...listing(catalog.sourcePath, catalog, edit),
      kind: 'replaced',
      stored: textOf(edit),
      reason: 'local edits are discarded',
    }));
}
