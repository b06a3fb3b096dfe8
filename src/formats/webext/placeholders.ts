import type { Placeholder } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';

/** The names are as the file spells them, though the browser ignores their letter case. */
export type Placeholders = Map<string, Placeholder>;

export const VALID_NAME = /^[\w@]+$/;

export function placeholdersOf(message: Message | undefined): Placeholders {
  const placeholders = message?.metadata.placeholders;
  return new Map(placeholders && [...placeholders].filter(([name]) => VALID_NAME.test(name)));
}

/** Finds the `$NAME$`s of a text that are not defined. A single one keeps the whole extension from loading. */
export function undefinedNames(text: string, placeholders: Placeholders): string[] {
  if (!text.includes('$')) return [];
  const known = new Set([...placeholders.keys()].map((name) => name.toLowerCase()));
  return [...text.matchAll(/\$([\w@]+)\$/g)].flatMap(([, name = '']) =>
    known.has(name.toLowerCase()) || !known.add(name.toLowerCase()) ? [] : name,
  );
}

/**
 * A translator writes only the text, so the placeholders that it lacks are taken from `lenders`. Returns `null` if
 * one of them is defined nowhere.
 */
export function borrowPlaceholders(
  text: string,
  own: Placeholders,
  lenders: readonly (Message | undefined)[],
): Placeholders | null {
  const borrowed: Placeholders = new Map();
  for (const wanted of undefinedNames(text, own)) {
    const found = lenders
      .flatMap((lender) => [...placeholdersOf(lender)])
      .find(([name]) => name.toLowerCase() === wanted.toLowerCase());
    if (!found) return null;
    borrowed.set(...found);
  }
  return borrowed;
}

export const UNDEFINED_WARNING =
  'Left out texts with a $NAME$ that is not among their placeholders, since the browser would refuse the extension.';
