import type { CatalogSource, Origin } from './format.js';
import { pluralKey } from './keyed.js';
import { type MessageIndex, nameOf } from './lookup.js';
import { NO_METADATA } from './metadata.js';
import { createMessage, type Message } from './model.js';
import { isPluralCategory, PLURAL_CATEGORIES, type PluralCategory } from './plurals/cldr.js';
import { PluralForms } from './plurals/forms.js';

export function isTranslatable(message: Message, origin: Origin | undefined): boolean {
  return origin?.isTranslatable?.(message) ?? true;
}

/**
 * Finds what one catalog has for another's messages. Where each plural form has a key of its own, a reader
 * can only guess: `kind_other` alone is a plural in Japanese, and `item_one` alone is none in German.
 */
export class Counterparts {
  readonly forms: PluralForms;
  private readonly separator: string | undefined;
  private readonly origin: Origin | undefined;

  constructor({ catalog, origin }: Pick<CatalogSource, 'catalog' | 'origin'>) {
    this.forms = new PluralForms(catalog);
    this.separator = origin?.pluralSeparator;
    this.origin = origin;
  }

  /** Lists the names under which the catalog may have these messages. */
  lookupNames(messages: readonly Message[]): string[] {
    const names: string[] = [];
    for (const message of messages) {
      const name = nameOf(message);
      const stem = message.idPlural === null ? this.stemOf(name) : name;
      names.push(name);
      if (stem !== null) names.push(stem, pluralKey(stem), ...this.formKeys(stem).values());
    }
    return names;
  }

  /** Finds the catalog's message for `wanted`, as a plural if that is one and as a plain text if not. */
  find(wanted: Message, index: MessageIndex): Message | undefined {
    const name = nameOf(wanted);
    const isPlural = wanted.idPlural !== null;
    // A user's table may give the plural source text only in the source's rows.
    const same =
      index.get(name, isPlural, wanted) ??
      (isPlural && !this.origin ? index.get(name, false, wanted) : undefined);
    const other = !same && this.origin?.reshape && index.get(name, !isPlural, wanted);
    if (other) return this.origin?.reshape?.(other, this.forms);
    return same ?? (isPlural ? this.pluralFromKeys(wanted, index) : this.formFromPlural(wanted, index));
  }

  /** Returns what is left of one of the catalog's messages once those of `source` have taken their parts. */
  unmatchedParts(own: Message, source: MessageIndex): Message[] {
    const name = nameOf(own);
    const isPlural = own.idPlural !== null;
    const mayDiffer = this.origin ? this.origin.reshape !== undefined : !isPlural;
    const row = source.get(name, isPlural, own) ?? (mayDiffer ? source.get(name, !isPlural, own) : undefined);
    if (row) return isTranslatable(own, this.origin) && !isTranslatable(row, this.origin) ? [own] : [];
    if (isPlural) {
      const keys = this.splitIntoKeys(own);
      const left = keys.filter((each) => !source.get(nameOf(each), false, own));
      return left.length < keys.length ? left : [own];
    }
    const stem = this.stemOf(name);
    const isForm =
      stem && source.get(stem, true, own) && [...this.usedFormKeys(stem).values()].includes(name);
    return isForm ? [] : [own];
  }

  /**
   * Returns the rows that give `wanted` these translations, as a plural or as separate keys, whichever the file has.
   */
  rowsFor(wanted: Message, translations: readonly string[], index: MessageIndex): Message[] {
    const name = nameOf(wanted);
    const isPlural = wanted.idPlural !== null;
    const asRow = (key: string, texts: readonly string[]): Message =>
      createMessage({
        key,
        id: key,
        idPlural: texts === translations && isPlural ? key : null,
        translations: texts,
      });
    const same = index.get(name, isPlural, wanted);
    if (same) return [{ ...same, translations }];

    const stem = isPlural ? null : this.stemOf(name);
    const plural = stem ? index.get(stem, true, wanted) : undefined;
    const category = [...this.usedFormKeys(stem ?? '')].find(([, key]) => key === name)?.[0];
    const form = category && this.forms.mapping().categories.get(category);
    if (plural && form !== undefined) {
      return [{ ...plural, translations: plural.translations.with(form, translations[0] ?? '') }];
    }
    if (!isPlural || !this.pluralFromKeys(wanted, index)) return [asRow(wanted.key ?? name, translations)];
    return [...this.usedFormKeys(name)].flatMap(([each, key]) => {
      const texts = [translations[this.forms.mapping().categories.get(each) ?? 0] ?? ''];
      const row = index.get(key, false, wanted);
      return row ? { ...row, translations: texts } : texts[0] ? asRow(key, texts) : [];
    });
  }

  /** Splits a plural into one message for each form, if its kind of file gives each form a key. */
  private splitIntoKeys(message: Message): Message[] {
    if (message.idPlural === null || this.separator === undefined) return [message];
    const flags = message.flags.filter((flag) => flag === 'fuzzy');
    const plain = { ...message, idPlural: null, flags, metadata: NO_METADATA };
    return [...this.forms.texts(message)].map(([category, text]) => {
      const key = nameOf(message) + this.separator + category;
      return { ...plain, key, context: key, id: key, translations: [text] };
    });
  }

  /** Lists the keys to which a language may have added a suffix to get this one, as in `friend_male` or `file_2`. */
  *parentKeys(message: Message): Generator<string> {
    const { separator } = this;
    if (separator === undefined) return;
    const name = nameOf(message);
    const stems = message.idPlural === null ? [] : [name];
    for (let stem = name; stems.length < 2 && stem.lastIndexOf(separator) > 0; stems.push(stem)) {
      stem = stem.slice(0, stem.lastIndexOf(separator));
    }
    for (const stem of stems) yield* [stem, `${stem}${separator}other`];
  }

  private pluralFromKeys(wanted: Message, index: MessageIndex): Message | undefined {
    const texts = new Map<PluralCategory, string>();
    const rows: Message[] = [];
    for (const [category, key] of this.usedFormKeys(nameOf(wanted))) {
      const row = index.get(key, false, wanted);
      if (!row) continue;
      rows.push(row);
      if (row.translations[0]) texts.set(category, row.translations[0]);
    }
    if (!rows[0]) return undefined;

    return {
      ...rows[0],
      ...this.forms.fromTexts(texts),
      flags: rows.some((row) => row.flags.includes('fuzzy')) ? ['fuzzy'] : [],
      changed: rows.some((row) => row.changed),
      // A translator who has changed one form has seen the new source text.
      outdated: texts.size > 0 && rows.every((row) => row.outdated || !row.translations[0]),
    };
  }

  private formFromPlural(wanted: Message, index: MessageIndex): Message | undefined {
    const stem = this.stemOf(nameOf(wanted));
    const plural = stem && index.get(stem, true, wanted);
    return plural ? this.splitIntoKeys(plural).find(({ key }) => key === nameOf(wanted)) : undefined;
  }

  private formKeys(name: string): Map<PluralCategory, string> {
    const { separator } = this;
    return new Map(separator === undefined ? [] : PLURAL_CATEGORIES.map((c) => [c, name + separator + c]));
  }

  /** Returns only the keys of the categories that the catalog has forms for. */
  private usedFormKeys(name: string): Map<PluralCategory, string> {
    return new Map(
      [...this.formKeys(name)].filter(([category]) => this.forms.mapping().categories.has(category)),
    );
  }

  private stemOf(name: string): string | null {
    const at = this.separator === undefined ? -1 : name.lastIndexOf(this.separator);
    const suffix = name.slice(at + (this.separator?.length ?? 0));
    return at > 0 && isPluralCategory(suffix) ? name.slice(0, at) : null;
  }
}
