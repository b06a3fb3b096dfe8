// The last stage of an import: storing a catalog so that it changes entirely or not at all.

import { FormatError } from '../../messages/format.js';
import { messageState } from '../../messages/model.js';
import { type Change, type ChangeCounts, type Plan, type Prepared, planChange } from '../changes/plan.js';
import { findCatalog, type ImportedCatalog, swapCatalog } from './catalogs.js';
import type { Database } from './database.js';
import { abandonRevisions, deleteRevision, fillRevision, type Revision } from './revisions.js';

export interface Saved {
  outcome: 'added' | 'updated' | 'unchanged';
  counts: ChangeCounts;
}

const ATTEMPTS = 5;
/** Plans and stores one change. If another import gets there first, it plans again from what that one stored. */
export async function saveCatalog(primary: Database, change: Change): Promise<Saved> {
  let { stored } = change;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const plan = await planChange(primary, change, stored);
    const outcome = plan && (await storePlan(primary, change, stored, plan));
    if (outcome) return { outcome, counts: plan.counts };
    stored = await findCatalog(primary, change.name, stored?.id);
  }
  throw new FormatError('other imports kept changing this catalog; import it again');
}

/** Returns null if the catalog is no longer as it was read. */
async function storePlan(
  primary: Database,
  { name, sourceLanguage, syntax: given }: Change,
  stored: ImportedCatalog | undefined,
  { content, upstream }: Plan,
): Promise<Saved['outcome'] | null> {
  const isSame = content.digest === stored?.digest;
  const upstreamIsSame = upstream
    ? upstream.revisionId === stored?.upstreamRevisionId
    : !stored?.upstreamRevisionId;
  const syntax = given ?? stored?.syntax ?? null;
  const sameSyntax = syntax === (stored?.syntax ?? null);
  if (isSame && upstreamIsSame && sameSyntax && sourceLanguage === stored?.sourceLanguage) return 'unchanged';

  const created: Revision[] = [];
  const fill = ({ rows, original }: Prepared): Promise<string> =>
    fillRevision(primary, rows, original, created);
  const live = content.messages.filter((message) => !message.obsolete);
  let discarded: Revision[] | null = null;
  try {
    discarded = await swapCatalog(primary, stored, {
      ...name,
      header: content.header,
      headerPosition: content.headerPosition,
      digest: content.digest,
      messageCount: live.length,
      translatedCount: live.filter((message) => messageState(message) === 'translated').length,
      sourceLanguage,
      syntax,
      revisionId: stored && isSame ? stored.revisionId : await fill(content),
      upstream: upstream && {
        revisionId: upstream.revisionId ?? (await fill(upstream)),
        header: { header: upstream.header, headerPosition: upstream.headerPosition },
      },
    });
  } finally {
    // If the database is gone this fails too, and a later import clears up.
    if (!discarded) await abandonRevisions(primary, created).catch(() => {});
  }
  if (!discarded) return null;
  for (const revision of discarded) await deleteRevision(primary, revision);
  if (!stored) return 'added';
  return isSame && sameSyntax ? 'unchanged' : 'updated';
}
