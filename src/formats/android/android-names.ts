import { fileKey } from '../../messages/keyed.js';
import { makeIdentifier, messageKey } from '../../messages/keys.js';
import type { CatalogName, Message } from '../../messages/model.js';
import type { KeyRules } from '../../messages/runtime.js';

/** A resource's name becomes a field of the class `R`, so it cannot be one of Java's reserved words. */
const JAVA_WORDS = new Set(
  `_ abstract assert boolean break byte case catch char class const continue default do double else enum extends
  false final finally float for goto if implements import instanceof int interface long native new null package
  private protected public return short static strictfp super switch synchronized this throw throws transient
  true try void volatile while`.split(/\s+/),
);

export function androidLayout({ sourceFormat, language }: CatalogName): string {
  if (sourceFormat === 'android') return 'source';
  if (language === null) return 'values/strings.{ext}';
  return 'values-{language}/strings.{ext}';
}

export function isResourceName(key: string): boolean {
  return /^[\p{L}_][\p{L}\p{Nd}_.]*$/u.test(key) && !JAVA_WORDS.has(key);
}

/** These rules name the messages of catalogs from other formats. */
export const GENERATED_NAMES: KeyRules = {
  key(message: Message): string {
    // A generated key is a valid name already.
    if (message.key === null) return messageKey(message);
    const key = fileKey(message) ?? message.key;
    return isResourceName(key) ? key : makeIdentifier(null, key);
  },
  // `a.b` and `a_b` are one field of `R`.
  claims: (key: string, { key: own, idPlural }: Message): string[] =>
    own === null ? [] : [`${idPlural === null ? 'string' : 'plurals'}/${key.replaceAll('.', '_')}`],
};

/** These rules are for catalogs read from strings.xml, whose keys are already unique and may end in `[…]`. */
export const IMPORTED_NAMES: KeyRules = {
  key(message: Message): string {
    const key = fileKey(message) ?? '';
    return /^[\p{L}\p{N}_.-]+(?:\[[^\]]*\])*$/u.test(key) ? key : GENERATED_NAMES.key(message);
  },
  claims: (): string[] => [],
  reader: 'android',
};

export function resourceName(key: string): string {
  const end = key.indexOf('[');
  return end < 0 ? key : key.slice(0, end);
}

/** The array that a message is an item of, and its index there. An empty array's one message has no index. */
export function arrayPosition({ key, metadata }: Message): { array: string; index: number | null } | null {
  const match = metadata.isArrayItem ? /^(.+)\[(\d*)\]$/s.exec(key ?? '') : null;
  return match ? { array: match[1] ?? '', index: match[2] ? Number(match[2]) : null } : null;
}
