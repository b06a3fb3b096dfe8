// What a message is in a string catalog.
import { countArgument, joinNested, soleText, substituted } from '../../messages/apple/plurals.js';
import type { PluralTexts } from '../../messages/keyed.js';
import type { Message } from '../../messages/model.js';
import { printfDirectives } from '../../messages/syntax/printf.js';
import { type Text, TRANSLATED, type Tree } from './localization.js';

/** `isOwn` says that the message came from a string catalog. */
export function textOf(value: string | PluralTexts, message: Message, isOwn: boolean): Text {
  return {
    value: typeof value === 'string' ? value : pluralOf(value, message, isOwn),
    state: stateOf(message),
  };
}

function stateOf({ flags, metadata, changed, isFallback }: Message): string {
  if (metadata.isNew && !changed) return 'new';
  return flags.includes('fuzzy') || isFallback ? 'needs_review' : TRANSLATED;
}

function pluralOf(texts: PluralTexts, message: Message, isOwn: boolean): string | PluralTexts {
  if (isOwn) return (message.metadata.isSingleText ? soleText(texts) : undefined) ?? texts;
  // Xcode finds the count of a plain plural in its texts. Where it could not, a substitution names it.
  const [first = '', ...others] = printfDirectives(texts.get('other') ?? '');
  const showsCount = others.length === 0 && /^%(?:1\$)?\d*(?:hh|ll|[hlqzjt])?[diu]$/.test(first);
  if (showsCount && countArgument(message, texts).position === 1) return texts;
  return joinNested(substituted(texts, message), null);
}

/** What a key has beside its localizations. Xcode would remove a key that is not in the code, unless it is manual. */
export function fieldsOf({ extractedComments, metadata, untranslatable }: Message, isOwn: boolean): Tree {
  const fields: Tree = new Map();
  if (extractedComments.length > 0) fields.set('comment', extractedComments.join('\n'));
  const own = metadata.extractionState;
  if (own || !isOwn) fields.set('extractionState', own ?? 'manual');
  if (metadata.shouldNotTranslate || untranslatable) fields.set('shouldTranslate', false);
  return fields;
}
