import { NameSet } from '../support/fingerprint.js';
import type { CatalogSource, FormatOptions, FormatOutput } from './format.js';
import { type PluralTexts, textForMissingForm } from './keyed.js';
import { describeMessage, makeIdentifier, quote } from './keys.js';
import { type Catalog, holdsPlace, type Message } from './model.js';
import { cldrRule, PLURAL_CATEGORIES, type PluralCategory } from './plurals/cldr.js';
import { PluralForms } from './plurals/forms.js';

type Warner = Omit<FormatOutput, 'file'>;

/** A message as an app will look it up. */
export interface RuntimeEntry {
  message: Message;
  key: string;
  value: string | PluralTexts;
}

/** How a format names its messages. */
export interface KeyRules {
  key(message: Message): string;
  /** Lists the names that the key occupies in the file. Omit those that cannot clash, since the rest stay in memory. */
  claims(key: string, message: Message): readonly string[];
  /** The platform uses `zero` for a count of 0 in every language. */
  exactZero?: boolean;
  /** The reader whose files this format gives back as they were. */
  reader?: string;
}

/** The messages that an app should load, a batch at a time. The rest are left to the app's own fallback. */
export async function* runtimeEntries(
  source: Pick<CatalogSource, 'catalog' | 'origin' | 'messages'>,
  output: Warner,
  options: FormatOptions,
  platform: KeyRules,
): AsyncGenerator<RuntimeEntry[]> {
  const taken = new NameSet();
  const isOwn = source.catalog.sourceFormat === platform.reader;
  const hasFormKeys = isOwn && source.origin?.pluralSeparator !== undefined;
  const values = new RuntimeValues(source.catalog, output, options, platform, hasFormKeys);
  const variants = new GroupedWarning('Left out keys that the source does not have.');
  let held = 0;
  for await (const batch of source.messages()) {
    const entries: RuntimeEntry[] = [];
    for (const message of batch) {
      const isVariant = message.setAside === 'variant';
      if (isVariant && !isOwn) variants.note(message);
      if (!holdsPlace(message) && !(isVariant && isOwn)) continue;
      // Untranslated messages claim their names too, so that a clash ends alike in every language.
      const named = message.conversion?.before ?? message;
      const wanted = platform.key(named);
      const claims = platform.claims(wanted, message);
      const clashes = claims.some((name) => taken.has(name));
      if (!clashes) for (const name of claims) taken.add(name);

      const isLeftOut = isVariant ? clashes : message.obsolete;
      const value = isLeftOut || (!isOwn && source.origin?.isFiller?.(message)) ? null : values.of(message);
      if (value === null) continue;
      const key = clashes ? makeIdentifier(named.context, named.id) : wanted;
      if (clashes) {
        output.warn(
          `The key ${quote(wanted)} clashes with an earlier one, so ${describeMessage(message)} is under "${key}".`,
        );
      }
      entries.push({ message, key, value });
    }
    held += entries.length;
    if (entries.length > 0) yield entries;
  }
  output.countHeld?.(held);
  variants.report(output);
}

class RuntimeValues {
  private readonly warned = new Set<string>();
  private readonly forms: PluralForms;
  /** These differ from `forms` where the platform uses `zero` for a count of 0. */
  private readonly platformForms: PluralForms;

  constructor(
    private readonly catalog: Catalog,
    private readonly output: Warner,
    private readonly options: FormatOptions,
    private readonly platform: KeyRules,
    /** The app looks each plural form up by a key of its own, and falls back for each. */
    private readonly hasFormKeys: boolean,
  ) {
    this.forms = new PluralForms(catalog);
    this.platformForms = new PluralForms(catalog, platform.exactZero);
  }

  of(message: Message): string | PluralTexts | null {
    const { translations, flags, metadata, id, idPlural } = message;
    const hasValue = translations.some(Boolean) || metadata.isEmptyValue;
    if (this.catalog.language === null) {
      if (message.key === null || !hasValue) {
        return idPlural === null
          ? id
          : new Map<PluralCategory, string>().set('one', id).set('other', idPlural);
      }
    } else if (!hasValue || (flags.includes('fuzzy') && !this.options.useFuzzy)) return null;
    return idPlural === null ? (translations[0] ?? '') : this.plural(message);
  }

  private plural(message: Message): PluralTexts | null {
    const { translations } = message;
    const { isEmptyValue: mayBeEmpty, absentCategories = [] } = message.metadata;
    const mapping = this.platformForms.mapping(translations.length);
    // A form that the file lacks or leaves empty gets no key, so the app shows its fallback for just that one.
    const hasGaps = translations.includes('') || absentCategories.includes('other');
    if (this.hasFormKeys && message.sourceMessage && hasGaps && !mayBeEmpty) return this.forms.texts(message);
    const missing = [...mapping.reached].find((form) => !translations[form]);
    if (missing !== undefined && !mayBeEmpty) {
      this.output.warn(`Left out ${describeMessage(message)}: its plural form ${missing} is not translated.`);
      return null;
    }
    for (const warning of mapping.warnings) {
      if (!this.warned.has(warning)) this.output.warn(warning);
      this.warned.add(warning);
    }

    const texts = new Map<PluralCategory, string>();
    for (const [category, form] of mapping.categories) {
      const text = translations[form] ?? '';
      texts.set(category, text || mayBeEmpty ? text : (translations[mapping.generalForm] ?? ''));
    }
    // What the imported file lacked stays out, unless it has been translated since, or another platform needs it.
    const { language, sourceFormat } = this.catalog;
    const needed = sourceFormat === this.platform.reader ? ['other'] : cldrRule(language).categories;
    const { zeroAs } = this.forms;
    const isCopy = ([category, text]: [PluralCategory, string]): boolean =>
      !needed.includes(category) &&
      absentCategories.includes(category) &&
      text === textForMissingForm(texts, category, zeroAs);
    return new Map([...texts].filter((pair) => !isCopy(pair)));
  }
}

export function textsOf(value: string | PluralTexts): string[] {
  return typeof value === 'string' ? [value] : [...value.values()];
}

/** For formats that give each plural form a key of its own, this pairs each text with its key's suffix. */
export function suffixed(value: string | PluralTexts, separator: string): [string, string][] {
  if (typeof value === 'string') return [['', value]];
  return [...value].map(([category, text]) => [separator + category, text]);
}

/** Every key that `suffixed` could give the message, in any language. */
export function suffixedKeys(key: string, message: Message, separator: string): string[] {
  return message.idPlural === null ? [key] : PLURAL_CATEGORIES.map((category) => key + separator + category);
}

/** Gathers a problem that thousands of messages may share into one warning, which names the first of them. */
export class GroupedWarning {
  protected count = 0;
  private example = '';

  constructor(private readonly text: string) {}

  note(message: Message): void {
    if (this.count++ === 0) this.example = describeMessage(message);
  }

  report(output: Warner): void {
    if (this.count === 0) return;
    const others = this.count > 1 ? ` and ${this.count - 1} more` : '';
    output.warn(`${this.text} See ${this.example}${others}.`);
  }
}

/** A warning about entries that a writer was given and did not write. */
export class LeftOutWarning extends GroupedWarning {
  override report(output: Warner): void {
    super.report(output);
    output.countLeftOut?.(this.count);
  }
}
