// What the files of one import share, and the one way by which any of them changes a catalog.
import { hasText } from '../messages/patch/edits.js';
import { countOf } from '../support/units.js';
import { type Differences, findDifferences } from './changes/differences.js';
import type { CatalogMatcher } from './changes/match.js';
import { type Change, type Plan, planChange } from './changes/plan.js';
import type { SourceCatalogs } from './changes/source-catalogs.js';
import type { ImportOptions } from './options.js';
import { type ImportResult, isHeldBack, type ListedMessage, type MessageCounts } from './result.js';
import type { ImportedCatalog } from './store/catalogs.js';
import type { Database } from './store/database.js';
import type { Choices } from './store/series.js';
import type { Staging } from './store/staging.js';
import { listing, type Tally, textOf } from './tally.js';

export interface ImportRun {
  primary: Database;
  options: ImportOptions & { series: string };
  /** The choices of earlier imports, which count where `options` make none. */
  remembered: Choices;
  /** The catalogs that this import may change. */
  stored: readonly ImportedCatalog[];
  matcher: CatalogMatcher;
  sources: SourceCatalogs;
  staging: Staging;
  tally: Tally;
  /** Catalogs are stored one at a time, because the server has refused the data of one among several. */
  oneByOne: boolean;
  /** This collects the notes and failures. The counts are in `tally`. */
  result: ImportResult;
}

/** A change to one catalog, and what is known of it from the file that brings it. */
export interface FileChange extends Change {
  path: string;
  /** How many of the file's messages went into it. */
  messages: number;
  listed?: ListedMessage[];
  /** The file says what each message held when it left, so it replaces no edit that its translator has not seen. */
  hasRecords?: boolean;
  /** The catalog has no file in this import, and changes only because its source does. */
  onlyMarks?: boolean;
  /** Lists what is wrong with the new texts, if the file has not been checked yet. */
  check?(plan: Plan, differences: Differences): Promise<ListedMessage[]>;
}

export function editableCatalogs({ stored, options }: ImportRun): ImportedCatalog[] {
  return stored.filter(({ domain }) => domain === (options.domain ?? domain));
}

export async function applyChange(run: ImportRun, change: FileChange): Promise<void> {
  const { primary, options, sources, staging, tally } = run;
  const { name, stored, messages } = change;
  const plan = await planChange(primary, change, sources.rewordingsFor(stored));
  const rewordings = await sources.rewordingsIn(change, plan);
  const differences = findDifferences(plan.before, plan.content.messages, name.language === null);
  const checked = (await change.check?.(plan, differences)) ?? [];
  const listed = [...(change.listed ?? []), ...listLosses(change, differences), ...checked];

  const counts = countMessages(messages, differences, listed);
  const { missing, restored, ...edits } = change.onlyMarks ? {} : plan.counts;
  const report = { name, messages, edits, counts, listed, onlyMarks: change.onlyMarks };

  // A source and the marks that its change causes are stored together, so that no stop can come between them.
  const waitsForEnd = options.edits || rewordings.length > 0 || sources.rewordingsFor(stored).length > 0;
  const outcome = await staging.save(change, plan, waitsForEnd, report);
  sources.notePlanned(change, rewordings);
  if (!change.onlyMarks || outcome !== 'unchanged') tally.notePlanned({ ...report, outcome });

  const note = (text: string): void => void run.result.notes.push({ path: change.path, text });
  if (missing) note(`it lacks ${missing} of upstream's messages, and the catalog now does too`);
  if (restored) note(`restored ${countOf(restored, 'message')} that the local edits had left out`);
  if (edits.replaced) note(`upstream's changes replaced ${countOf(edits.replaced, 'local edit')}`);
}

export function countMessages(
  inFile: number,
  differences: Differences,
  listed: readonly ListedMessage[],
): MessageCounts {
  const { added, changed, removed, outdated, replaced } = differences;
  const heldBack = listed.filter(isHeldBack).length;
  const emptied = removed - replaced.filter(({ now }) => !now).length;
  return {
    added,
    changed,
    removed,
    heldBack,
    leftAlone: Math.max(0, inFile - added - changed - emptied - heldBack),
    outdated,
  };
}

/** A file of edits may not empty a translation in silence, and nothing may replace a local edit in silence. */
function listLosses(
  { path, name, action, hasRecords }: FileChange,
  { replaced }: Differences,
): ListedMessage[] {
  const reasons = {
    upstream: 'upstream has changed too',
    overwrite: 'local edits are discarded',
    edits: null,
  };
  return replaced.flatMap(({ was, now }): ListedMessage | [] => {
    const isEmptied = action.kind === 'edits' && hasText(was) && !hasText(now);
    const lostForm =
      action.kind === 'edits' &&
      was.translations.some((text, form) => text && now?.translations[form] === '');
    const replacesEdit = was.changed && !hasRecords && (hasText(was) || action.kind !== 'edits');
    if (!isEmptied && !lostForm && !replacesEdit) return [];
    const texts = { stored: textOf(was), incoming: textOf(now), reason: reasons[action.kind] };
    return { ...listing(path, name, was), ...texts, kind: isEmptied ? 'emptied' : 'replaced' };
  });
}
