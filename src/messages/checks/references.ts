// Finds references to messages that do not exist, at which Fluent and vue-i18n show the key.
import { referredNames, referredTexts } from '../convert/references.js';
import type { CatalogSource } from '../format.js';
import type { References } from '../syntax/syntax.js';
import { type Finding, finding } from './rules.js';

export type ReferenceCheck = (text: string) => Finding[];

const isTerm = (name: string): boolean => name.startsWith('-');

/** This reads the catalog and its source. Without a source nothing says which keys the app's other files have. */
export async function referenceCheck(
  source: CatalogSource,
  references: References,
  useFuzzy: boolean,
): Promise<ReferenceCheck | null> {
  const { base, isSource } = source;
  if (!base || isSource) return null;
  const own = source.stored ?? source;
  const used = await referredNames(own, references);
  if (used.size === 0) return null;
  const usedBySource = await referredNames(base, references);
  const inSource = await referredTexts(base, new Set([...used, ...usedBySource]), true);
  const inOwn = await referredTexts(own, used, useFuzzy);
  // A source that refers to what it does not define is loaded with other files, which may define anything of that kind.
  const outside = new Set([...usedBySource].filter((name) => !inSource.has(name)).map(isTerm));
  const isMissing = (name: string): boolean => {
    // A selector takes its default variant for a term that lacks the attribute.
    if (inOwn.has(name) || !used.has(name) || (isTerm(name) && name.includes('.'))) return false;
    return inSource.has(name) ? !references.fallsBack : !outside.has(isTerm(name));
  };
  return (text) =>
    references
      .namesIn(text)
      .filter(isMissing)
      .map((name) => {
        const has = inSource.has(name)
          ? 'which only the source has'
          : 'which the source does not have either';
        return finding('unknown-reference', `it refers to ${JSON.stringify(name)}, ${has}`);
      });
}
