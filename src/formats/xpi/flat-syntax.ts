import {
  applySplices,
  type Entry,
  InvalidValue,
  isStorable,
  type Revision,
  type Skip,
  type Splice,
  type Syntax,
  tryValue,
} from './syntax.js';

/** An entry, and where its value is written. */
export interface PlacedEntry extends Entry {
  start: number;
  end: number;
}

export interface ValueContext {
  name: string;
  /** The pack's value and the English one, as far as they are known. */
  known: string[];
  revision: Revision;
}

export interface FlatRules {
  scan(text: string, skip: Skip): PlacedEntry[];
  /** Which of two entries with one name Firefox uses. */
  winner: 'first' | 'last';
  name: RegExp;
  /** Throws `InvalidValue`. */
  writeValue(value: string, context: ValueContext): string;
  writeEntry(name: string, written: string): string;
}

/**
 * A file of independent names and values. Firefox has no fallback for these: a missing property throws and
 * a missing entity breaks its window. So an entry that has no translation is never left out.
 */
export function flatSyntax(rules: FlatRules): Syntax {
  function entriesOf(text: string, skip: Skip): Map<string, PlacedEntry> {
    const entries = new Map<string, PlacedEntry>();
    for (const entry of rules.scan(text, skip)) {
      const earlier = entries.get(entry.name);
      if (earlier && earlier.value !== entry.value) {
        skip(entry.start, `${entry.name} is defined again; the ${rules.winner} one counts`);
      }
      if (!earlier || rules.winner === 'last') entries.set(entry.name, entry);
    }
    return entries;
  }

  function revise(text: string, revision: Revision): string {
    const entries = entriesOf(text, () => {});
    const splices: Splice[] = [];
    const additions: string[] = [];

    function write(name: string, value: string): string | null {
      const known = [entries.get(name)?.value ?? '', revision.wanted.get(name)?.english ?? ''];
      return tryValue(name, revision, () => {
        if (!entries.has(name) && !rules.name.test(name)) throw new InvalidValue('its name is not valid');
        return rules.writeValue(value, { name, known, revision });
      });
    }

    for (const { name, value, start, end } of entries.values()) {
      const { translation = null, english = null } = revision.wanted.get(name) ?? {};
      // An empty value is deliberate in a pack, though a catalog calls it untranslated.
      if (value === (translation ?? '') || !isStorable(name + value)) continue;
      if (translation === null) {
        const outcome = english === null ? "keeps the pack's text" : 'has the English text';
        revision.warn(name, `has no finished translation and cannot be left out, so it ${outcome}`);
      }
      const next = translation ?? english ?? value;
      const written = next === value ? null : write(name, next);
      if (written !== null) splices.push({ start, end, text: written });
    }
    for (const [name, { translation }] of revision.wanted) {
      const written = translation === null || entries.has(name) ? null : write(name, translation);
      if (written !== null) additions.push(rules.writeEntry(name, written));
    }
    return applySplices(text, splices, additions);
  }

  return { parse: (text, skip) => [...entriesOf(text, skip).values()], revise };
}
