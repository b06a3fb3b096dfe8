// With `--placeholders keep`, texts stay as they are, and the requester is warned of those that the target cannot use.

import type { CatalogSource } from '../format.js';
import { NO_METADATA } from '../metadata.js';
import type { Message } from '../model.js';
import { catchUnconvertible, type Syntax } from '../syntax/syntax.js';
import { readSource, type Source, SourceCache, sourceOf } from './source.js';
import { signatureOf } from './variants.js';

const readsAlikeCache = new SourceCache<boolean>();

/** Whether both syntaxes read the source as the same text and arguments. */
function readsAlike(source: Source, from: Syntax, to: Syntax): boolean {
  const { patterns } = readSource(source, from);
  const isPlain = [...patterns].every(([text, pattern]) => signatureOf(pattern) === text);
  if (isPlain) return true;
  const inTarget = readSource({ ...source, metadata: NO_METADATA, isFlagged: false }, to).patterns;
  return [...patterns].every(
    ([text, pattern]) => signatureOf(pattern) === signatureOf(inTarget.get(text) ?? []),
  );
}

export class KeepChecker {
  constructor(
    private readonly source: CatalogSource,
    private readonly scope: string,
    private readonly from: Syntax,
    private readonly to: Syntax,
  ) {}

  /** Returns `null` if the target can use the texts, or else what its runtime will do with them (empty if unknown). */
  fault(message: Message, texts: readonly string[]): string | null {
    const { from, to } = this;
    if (from === to) return null;
    for (const text of texts) {
      const hazard = to.special.test(text) ? to.hazard?.(text) : null;
      if (hazard) return hazard;
    }
    if (!texts.some((text) => from.special.test(text))) return null;
    const source = sourceOf(message, this.source, from);
    return readsAlikeCache.get(
      this.scope,
      source,
      () => catchUnconvertible(() => readsAlike(source, from, to)) === true,
    )
      ? null
      : '';
  }
}
