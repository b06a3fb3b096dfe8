import type { Placeholder } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';

/** By name, as the file spells it. The browser ignores the letter case. */
export type Placeholders = Map<string, Placeholder>;

export const NAME = /^[\w@]+$/;

export function placeholdersOf(message: Message | undefined): Placeholders {
  const placeholders = message?.metadata.placeholders;
  return new Map(placeholders && [...placeholders].filter(([name]) => NAME.test(name)));
}

/** The `$NAME$`s of a text that are not defined. One of them keeps the whole extension from loading. */
export function undefinedNames(text: string, placeholders: Placeholders): string[] {
  if (!text.includes('$')) return [];
  const known = new Set([...placeholders.keys()].map((name) => name.toLowerCase()));
  return [...text.matchAll(/\$([\w@]+)\$/g)].flatMap(([, name = '']) =>
    known.has(name.toLowerCase()) || !known.add(name.toLowerCase()) ? [] : name,
  );
}

/** A translator writes only the text, so what it lacks is taken from `models`. `null` if that is not enough. */
export function lackedBy(
  text: string,
  own: Placeholders,
  models: readonly (Message | undefined)[],
): Placeholders | null {
  const lacked: Placeholders = new Map();
  for (const wanted of undefinedNames(text, own)) {
    const found = models
      .flatMap((model) => [...placeholdersOf(model)])
      .find(([name]) => name.toLowerCase() === wanted.toLowerCase());
    if (!found) return null;
    lacked.set(...found);
  }
  return lacked;
}

export const UNDEFINED =
  'Left out texts with a $NAME$ that is not among their placeholders, since the browser would refuse the extension.';
