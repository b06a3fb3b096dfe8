import { hash as digest } from 'node:crypto';
import { BoundedCache } from '../support/collections.js';
import type { Message } from './model.js';
import { withoutDirectives } from './syntax/printf.js';

const MAX_WORDS_LENGTH = 40;
const MAX_QUOTED_LENGTH = 60;
const MAX_CACHED_LENGTH = 300;

/** Identifiers are cached because every language of a catalog has the same source texts. */
const identifiers = new BoundedCache<string>(10_000);

/**
 * A readable identifier, such as `open_file_3fa2c1d0`, that is valid in Java, XML and file names.
 * The hash is always there: adding it only on a clash would rename a message when another one came.
 */
export function makeIdentifier(context: string | null, text: string): string {
  if (context !== null || text.length > MAX_CACHED_LENGTH) return computeIdentifier(context, text);
  return identifiers.get(text, () => computeIdentifier(null, text));
}

function computeIdentifier(context: string | null, text: string): string {
  const whole = withoutDirectives(context === null ? text : `${context} ${text}`);
  const isAscii = !/[^\0-\x7f]/.test(whole);
  const plain = isAscii
    ? whole
    : whole
        .normalize('NFKD')
        .replace(/[\p{M}’]/gu, '')
        .toLowerCase();
  const firstWords = wordsOf(plain);
  const words = shorten(firstWords);
  // Many messages can share words that were cut or lost, so those get more of the hash.
  const lossy = words !== firstWords || (!isAscii && /[^\P{L}a-z]/u.test(plain));
  const named = `[${context === null ? 'null' : JSON.stringify(context)},${JSON.stringify(text)}]`;
  const hash = digest('sha256', named).slice(0, lossy ? 12 : 8);
  if (words === '') return `msg_${hash}`;
  return words.charCodeAt(0) < 0x61 ? `msg_${words}_${hash}` : `${words}_${hash}`;
}

/**
 * The runs of ASCII letters and digits, in lower case and joined by `_`, as far as `shorten` looks. It is a loop
 * because it runs for every message of an export.
 */
function wordsOf(text: string): string {
  const codes: number[] = [];
  let isBetween = false;
  for (let at = 0; at < text.length && codes.length <= MAX_WORDS_LENGTH; at++) {
    const unit = text.charCodeAt(at);
    const code = unit >= 0x41 && unit <= 0x5a ? unit + 0x20 : unit;
    if ((code >= 0x61 && code <= 0x7a) || (code >= 0x30 && code <= 0x39)) {
      if (isBetween && codes.length > 0) codes.push(0x5f);
      codes.push(code);
      isBetween = false;
    } else if (code !== 0x27) isBetween = true;
  }
  return String.fromCharCode(...codes);
}

function shorten(words: string): string {
  if (words.length <= MAX_WORDS_LENGTH) return words;
  const end = words.lastIndexOf('_', MAX_WORDS_LENGTH);
  return words.slice(0, end > 0 ? end : MAX_WORDS_LENGTH);
}

/** The message's own key, or one that depends on nothing but its context and source text. */
export function messageKey(message: Message): string {
  return message.key ?? makeIdentifier(message.context, (message.conversion?.before ?? message).id);
}

/** How a warning names a message: short, on one line, and with control characters spelled out. */
export function describeMessage(message: Message): string {
  if (message.key !== null) return quote(message.key);
  const { id } = message.conversion?.before ?? message;
  return quote(id) + (message.context === null ? '' : ` (context ${quote(message.context)})`);
}

export function quote(text: string): string {
  return quoteShortened(text, MAX_QUOTED_LENGTH);
}

export function quoteShortened(text: string, maxLength: number): string {
  return JSON.stringify(text.length > maxLength ? `${text.slice(0, maxLength)}…` : text);
}
