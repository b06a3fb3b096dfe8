// Thousands of messages differ only in their words. A skeleton is a message with each stretch of words replaced by one
// character. It is converted once, and each message then gets its own words back.
import { pickMetadata } from '../metadata.js';
import type { Message } from '../model.js';
import { parseKey } from '../syntax/syntax.js';

/** In a skeleton, this private-use character replaces a stretch of text to which no syntax gives a meaning. */
const WORDS_SLOT = '\uE000';
/** Matches a possible placeholder with the word after it, quoted or not, or a character that a writer may double or move. */
const TOKEN = /(%(?:%|\{\w+\}|(?:\(\w+\))?[-+#$.\d]{0,9}[\w@])[\w']*|\{\{? ?[\w.]+ ?\}\}?[\w']*|['\n])/;
/** A text with one of these outside its tokens has no skeleton, because some syntax may give it a meaning. */
const SYNTAX_CHARACTER = /[%{}<>$&|#@\\\uE000]|:[a-zA-Z_]/;
/** Skeletons are cached, so they must stay small. */
const MAX_TEXT_LENGTH = 2000;

const TOKEN_OR_SIGN = new RegExp(`${TOKEN.source}|${SYNTAX_CHARACTER.source}`, 'g');

/** Joins a text's possible placeholders. It gives `null` if some syntax may see more in the text than those. */
export function simplePlaceholders(text: string): string | null {
  let joined = '';
  for (const token of text.match(TOKEN_OR_SIGN) ?? []) {
    if (token === "'" || token === '\n') continue;
    if (token.length === 1 || token.startsWith(':')) return null;
    joined += `${token}\0`;
  }
  return joined;
}

interface SplitText {
  skeleton: string;
  words: string[];
}

function split(text: string): SplitText | null {
  if (text.length > MAX_TEXT_LENGTH) return null;
  const pieces = text.split(TOKEN);
  const words: string[] = [];
  let skeleton = '';
  for (let at = 0; at < pieces.length; at += 2) {
    const piece = pieces[at] as string;
    if (SYNTAX_CHARACTER.test(piece)) return null;
    if (piece !== '') words.push(piece);
    skeleton += (piece === '' ? '' : WORDS_SLOT) + (pieces[at + 1] ?? '');
  }
  return { skeleton, words };
}

function interleave(pieces: readonly string[], words: readonly string[]): string {
  let text = pieces[0] as string;
  for (let at = 0; at < words.length; at++) text += (words[at] as string) + pieces[at + 1];
  return text;
}

/** The result of converting a skeleton. Each text is given as the pieces between its words. */
export interface ConvertedSkeleton extends Pick<Message, 'flags'> {
  id: readonly string[];
  translation: readonly string[];
  parameters: NonNullable<Message['conversion']>['parameters'];
}

export class Skeleton {
  /** Messages that convert alike have the same cache key. */
  readonly cacheKey: string;

  private constructor(
    private readonly original: Message,
    private readonly id: SplitText,
    private readonly translation: SplitText,
  ) {
    const { flags, metadata, sourceMessage } = original;
    const parsing = `${parseKey(metadata)}${WORDS_SLOT}${sourceMessage && parseKey(sourceMessage.metadata)}`;
    this.cacheKey = `${id.skeleton}\0${translation.skeleton}\0${flags.join('\0')}${WORDS_SLOT}${parsing}`;
  }

  /** Returns `null` for a plural, a message whose source text is unknown, and a text too long or complex to split. */
  static of(message: Message): Skeleton | null {
    const { translations } = message;
    if (message.idPlural !== null || translations.length !== 1 || message.id === message.key) return null;
    const id = split(message.id);
    const translation = id && split(translations[0] as string);
    return translation && new Skeleton(message, id, translation);
  }

  message(): Message {
    return { ...this.original, id: this.id.skeleton, translations: [this.translation.skeleton] };
  }

  /** Returns `null` unless the converted skeleton has arguments and still has a place for each stretch of words. */
  splitConverted({ id, idPlural, translations, flags, conversion }: Message): ConvertedSkeleton | null {
    if (!conversion?.parameters.length || idPlural !== null) return null;
    const [ownId, translation] = [id.split(WORDS_SLOT), (translations[0] ?? '').split(WORDS_SLOT)];
    const hasEverySlot =
      ownId.length === this.id.words.length + 1 && translation.length === this.translation.words.length + 1;
    return hasEverySlot ? { id: ownId, translation, flags, parameters: conversion.parameters } : null;
  }

  withWords({ id, translation, flags, parameters }: ConvertedSkeleton): Message {
    return {
      ...this.original,
      id: interleave(id, this.id.words),
      translations: [interleave(translation, this.translation.words)],
      flags,
      metadata: pickMetadata(this.original.metadata, 'message', 'value', 'query'),
      conversion: { parameters, before: this.original },
    };
  }
}
