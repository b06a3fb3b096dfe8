import { type PluralTexts, textForMissingForm } from '../keyed.js';
import { NO_METADATA, withAbsentCategories } from '../metadata.js';
import { type Catalog, createMessage, headerField, type Message } from '../model.js';
import { cldrPluralForms, cldrRule, type PluralCategory } from './cldr.js';
import { CATEGORIES_FIELD, commonest, type PluralMapping, perPair, pluralMapping } from './mapping.js';

type Rules = Pick<Catalog, 'language' | 'header'>;

/** A plural's numbered forms, and the metadata that says which of them only stand in for a missing category. */
export type Forms = Pick<Message, 'translations' | 'metadata'>;

/** Adds CLDR's rule for the language to a header that has no plural rule. */
export function withPluralRule({ language, header }: Rules): Message {
  if (header && headerField(header, 'Plural-Forms') !== null) return header;
  const rule = cldrRule(language);
  const text =
    header?.translations[0] ?? `Language: ${language ?? ''}\nContent-Type: text/plain; charset=UTF-8\n`;
  const fields = `Plural-Forms: ${cldrPluralForms(rule)}\n${CATEGORIES_FIELD}: ${rule.categories.join(', ')}\n`;
  return createMessage({ ...header, id: '', translations: [text.replace(/(?<=[^\n])$/, '\n') + fields] });
}

/** What the numbered forms of one catalog's plurals mean. */
export class PluralForms {
  /** Mappings are kept by the number of forms, which decides the rule when the catalog has no formula. */
  private readonly mappings = new Map<number, PluralMapping>();

  constructor(
    private readonly catalog: Rules,
    private readonly exactZero = false,
  ) {}

  /** How many forms a new plural has. */
  get count(): number {
    return this.mapping().forms;
  }

  /** The category that a count of 0 has. */
  get zeroAs(): PluralCategory {
    return cldrRule(this.catalog.language).samples[0] ?? 'other';
  }

  blank(): string[] {
    return Array.from({ length: this.count }, () => '');
  }

  /** Whether every whole number finds a text. */
  isWhole({ translations }: Forms): boolean {
    return [...this.mapping(translations.length).reached].every((form) => translations[form]);
  }

  /** The categories that have a text, without those that only hold the reader's copy of another. */
  texts({ translations, metadata }: Forms): PluralTexts {
    const texts = new Map<PluralCategory, string>();
    for (const [category, form] of this.mapping(translations.length).categories) {
      const text = translations[form];
      if (text) texts.set(category, text);
    }
    const own = new Map([...texts].filter(([category]) => !metadata.absentCategories?.includes(category)));
    return new Map(
      [...texts].filter(([c, text]) => own.has(c) || text !== textForMissingForm(own, c, this.zeroAs)),
    );
  }

  /** Numbers the texts as a reader would have stored them. Without `other`, the missing forms stay empty. */
  fromTexts(texts: PluralTexts): Forms {
    const translations = this.blank();
    const absent: PluralCategory[] = [];
    for (const [category, form] of this.mapping().categories) {
      if (!texts.has(category)) absent.push(category);
      translations[form] ||=
        texts.get(category) ?? (texts.has('other') ? textForMissingForm(texts, category, this.zeroAs) : '');
    }
    return { translations, metadata: withAbsentCategories(NO_METADATA, absent) };
  }

  /** Rearranges another catalog's plural into these forms. Each form gets the text that most of its counts have there. */
  fit(translations: readonly string[], from: PluralForms): string[] {
    const theirs = from.mapping(translations.length);
    const matches = cachedFormMatches(this.mapping(), theirs);
    // A form that only fractions pick is often left empty.
    const spare = (form: number): number => (theirs.reached.has(form) ? form : theirs.generalForm);
    return matches.map((form) => translations[form] || (translations[spare(form)] ?? ''));
  }

  /** Whether `fit` gives the text for 1, which shows no number, to a form that also serves numbers such as 21. */
  hidesNumber(translations: readonly string[], from: PluralForms): boolean {
    const [ours, theirs] = [this.mapping(), from.mapping(translations.length)];
    const [ourOne, theirOne = 0] = [ours.picks[1], theirs.picks[1]];
    const showsNumber = (form: number): boolean => /[%{#$]/.test(translations[form] ?? '');
    if (ourOne === ours.generalForm || showsNumber(theirOne) || !showsNumber(theirs.generalForm))
      return false;
    return ours.picks.some((form, index) => form === ourOne && theirs.picks[index] !== theirOne);
  }

  mapping(forms: number = cldrRule(this.catalog.language).categories.length): PluralMapping {
    let mapping = this.mappings.get(forms);
    if (!mapping) {
      mapping = pluralMapping(this.catalog, { forms, exactZero: this.exactZero });
      this.mappings.set(forms, mapping);
    }
    return mapping;
  }
}

const cachedFormMatches = perPair(matchForms);

function matchForms(ours: PluralMapping, theirs: PluralMapping): number[] {
  return Array.from({ length: ours.forms }, (_, form) => {
    // The form for 1 may also serve 21, 31 and so on, which would outvote it.
    if (form === ours.picks[1] && form !== ours.generalForm) return theirs.picks[1] ?? 0;
    const votes = theirs.picks.filter((_, index) => ours.picks[index] === form);
    return commonest(votes) ?? theirs.categories.get('other') ?? theirs.generalForm;
  });
}
