// Compares a catalog before and after an import, so that the summary can count what changed and name what was lost.
import type { Message } from '../../messages/model.js';
import { hasText, sameTexts } from '../../messages/patch/edits.js';
import type { MessageCounts } from '../result.js';
import { identity, index, isFuzzy } from './merge.js';

export interface Differences extends Pick<MessageCounts, 'added' | 'changed' | 'removed' | 'outdated'> {
  /** The messages whose texts are replaced, each with what it becomes. One that is gone becomes undefined. */
  replaced: { was: Message; now: Message | undefined }[];
  /** The messages that have a text which they did not have. */
  retyped: Message[];
}

/** A POT has no translations, so with `isTemplate` a new message counts as added without one. */
export function findDifferences(
  before: readonly Message[],
  after: readonly Message[],
  isTemplate = false,
): Differences {
  const found: Differences = { added: 0, changed: 0, removed: 0, outdated: 0, replaced: [], retyped: [] };
  if (before === after) return found;
  const left = index(before.filter(({ obsolete }) => !obsolete));
  for (const now of after) {
    if (now.obsolete) continue;
    const name = left.size > 0 ? identity(now) : '';
    const was = left.get(name);
    left.delete(name);
    if (now.outdated && !was?.outdated) found.outdated++;
    if (was && sameTexts(was, now)) {
      if (hasText(now) && (isFuzzy(was) !== isFuzzy(now) || (was.outdated && !now.outdated))) found.changed++;
      continue;
    }
    if (was) found.replaced.push({ was, now });
    if (hasText(now)) found.retyped.push(now);
    if (hasText(was)) found[hasText(now) ? 'changed' : 'removed']++;
    else if (hasText(now) || (isTemplate && !was)) found.added++;
  }
  for (const was of left.values()) {
    if (!hasText(was)) continue;
    found.removed++;
    found.replaced.push({ was, now: undefined });
  }
  return found;
}
