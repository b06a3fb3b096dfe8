// A message's source texts define its arguments. This file finds them, parses them and caches what comes of them.

import type { CatalogSource } from '../format.js';
import type { Metadata } from '../metadata.js';
import type { Message } from '../model.js';
import { type Pattern, partsOf } from '../pattern/model.js';
import { flaggedSyntax } from '../syntax/names.js';
import type { ParseContext, Syntax } from '../syntax/syntax.js';
import { parseKey } from '../syntax/syntax.js';

export interface Source {
  /** A plain message has one text. A plural has its general form, then its singular, then any others. */
  texts: readonly string[];
  hasForms: boolean;
  metadata: Metadata;
  language: string | null;
  /** Whether a flag says that the app formats the text, even if it has no arguments. */
  isFlagged: boolean;
  /** Whether the source is unknown, so that `texts` are the translation's. */
  isTranslation: boolean;
}

export interface ParsedSource {
  /** The source's texts, parsed. */
  patterns: ReadonlyMap<string, Pattern>;
  isFormatted: boolean;
  /** Whether the source's own runtime would refuse it, so that it is rewritten even for that runtime. */
  isRepaired: boolean;
  notes: Set<string>;
}

/** Finds the texts that say what a message's arguments are. */
export function sourceOf(
  message: Message,
  { catalog, base }: CatalogSource,
  syntax: Pick<Syntax, 'special'>,
): Source {
  const { id, idPlural, key, sourceMessage, translations } = message;
  const stored = sourceMessage?.translations.filter(Boolean) ?? [];
  // Many apps use the source text itself as the key.
  const isTranslation =
    id === key && stored.length === 0 && translations.some(Boolean) && !syntax.special.test(id);
  const own = isTranslation ? translations.filter(Boolean) : [];
  const [general, singular] = isTranslation ? [own.at(-1) ?? '', own[0] ?? ''] : [idPlural ?? id, id];
  const { metadata } = sourceMessage && !isTranslation ? sourceMessage : message;
  return {
    texts: idPlural === null ? [singular] : [general, singular, ...(isTranslation ? own : stored)],
    hasForms: idPlural !== null,
    metadata,
    language: isTranslation ? catalog.language : (base?.catalog.language ?? null),
    isFlagged: flaggedSyntax(message.flags) !== undefined,
    isTranslation,
  };
}

export function readSource(source: Source, from: Syntax): ParsedSource {
  const notes = new Set<string>();
  const faults = new Set<string>();
  const context: ParseContext = {
    metadata: source.metadata,
    language: source.language,
    note: (text) => notes.add(text),
    noteRepair: (text) => faults.add(text),
  };
  const patterns = new Map(source.texts.map((text) => [text, from.parse(text, context)]));
  const takesArguments = [...patterns.values()].some((pattern) =>
    partsOf(pattern).some(({ kind }) => kind !== 'markup'),
  );
  const isFormatted = takesArguments || source.isFlagged || source.hasForms || !from.unformatted;
  if (isFormatted)
    return { patterns, notes: new Set([...notes, ...faults]), isFormatted, isRepaired: faults.size > 0 };
  for (const text of patterns.keys()) patterns.set(text, from.unformatted?.(text, context) ?? [text]);
  return { patterns, notes, isFormatted, isRepaired: false };
}

/** This is enough for a large app's texts with placeholders, and takes a few megabytes. */
const MAX_CACHED = 10_000;
const MAX_CACHED_LENGTH = 2000;

function sameTexts(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((text, index) => text === b[index]);
}

/** Caches what was computed from a source, for the other languages of its catalog. */
export class SourceCache<Value> {
  /** The key is the first text alone, since joining all the texts would cost more than most look-ups save. */
  private readonly scopes = new Map<string, Map<string, { source: Source; value: Value }>>();
  private size = 0;

  get(scope: string, source: Source, make: () => Value): Value {
    const { texts, metadata, language, isFlagged, isTranslation } = source;
    const [key = ''] = texts;
    const known = this.scopes.get(scope)?.get(key);
    const isAlike =
      !isTranslation && known?.source.language === language && known.source.isFlagged === isFlagged;
    if (
      isAlike &&
      sameTexts(known.source.texts, texts) &&
      parseKey(known.source.metadata) === parseKey(metadata)
    )
      return known.value;
    const value = make();
    if (isTranslation || key.length > MAX_CACHED_LENGTH) return value;
    if (!known && this.size++ >= MAX_CACHED) {
      this.scopes.clear();
      this.size = 1;
    }
    this.scopes.set(scope, (this.scopes.get(scope) ?? new Map()).set(key, { source, value }));
    return value;
  }
}
