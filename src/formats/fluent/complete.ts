// An app falls back for a whole message only, and a reference never falls back. So what is translated may need
// texts that are not.
import { fluentReferences } from '../../messages/syntax/fluent.js';
import { unitId } from '../../messages/text/fluent-file.js';
import { groupBy } from '../../support/collections.js';

export const FILLED_WARNING =
  "Fluent does not fall back for a reference or for a part of a message, so untranslated ones have the source's text.";

/**
 * Lists the keys of `spare` that the `written` texts need: what they refer to, and the other parts of their messages.
 * `has` says which keys the file has already. A term's attributes are needed only where a selector asks for them.
 */
export function neededKeys(
  written: ReadonlyMap<string, string>,
  spare: ReadonlyMap<string, string>,
  has: (key: string) => boolean,
): Set<string> {
  const partsOf = groupBy([...spare.keys()], unitId);
  const needed = new Set<string>();
  // A Map's iterator also visits what is added meanwhile.
  const texts = new Map(written);
  for (const [key, text] of texts) {
    const id = unitId(key);
    const siblings = id.startsWith('-') ? [id] : (partsOf.get(id) ?? []);
    for (const name of [...siblings, ...fluentReferences.namesIn(text)]) {
      if (texts.has(name) || has(name) || !spare.has(name)) continue;
      needed.add(name);
      texts.set(name, spare.get(name) as string);
    }
  }
  return needed;
}
