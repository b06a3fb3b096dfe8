import { FormatError } from './format-error.js';
import { quote } from './keys.js';
import { LIMITS } from './limits.js';
import { type Metadata, mergeMetadata, NO_METADATA, withAbsentCategories } from './metadata.js';
import { createMessage, type Message, NONE } from './model.js';
import { cldrPluralForms, cldrRule, PLURAL_CATEGORIES, type PluralCategory } from './plurals/cldr.js';
import { CATEGORIES_FIELD } from './plurals/mapping.js';
import type { FormLines, ParsedCatalog } from './reader.js';

const EMPTY_VALUE: Metadata = Object.freeze({ isEmptyValue: true });

/** This ends the key of a plural message that shares its name with a plain one. */
const PLURAL_SUFFIX = '[plural]';

export function pluralKey(name: string): string {
  return name + PLURAL_SUFFIX;
}

/** The key as its file spells it. */
export function fileKey({ key, idPlural }: Message): string | null {
  return idPlural !== null && key?.endsWith(PLURAL_SUFFIX) ? key.slice(0, -PLURAL_SUFFIX.length) : key;
}

export type PluralTexts = ReadonlyMap<PluralCategory, string>;

/** The text that stands in for a category that a message lacks. `zeroAs` is the category of a count of 0. */
export function textForMissingForm(
  texts: PluralTexts,
  category: PluralCategory,
  zeroAs: PluralCategory,
): string {
  const instead = category === 'zero' && zeroAs !== 'zero' ? texts.get(zeroAs) : undefined;
  return instead ?? texts.get('other') ?? texts.get('many') ?? [...texts.values()].at(-1) ?? '';
}

/** One key of a key-based file. */
export interface KeyedEntry {
  key: string;
  value: string | PluralTexts;
  line: number;
  /** Where the text or the plural's forms are, if that may not be on `line`. */
  textLine?: number | FormLines | undefined;
  flags?: readonly string[];
  metadata?: Metadata;
  comments?: readonly string[];
}

export interface KeyedOptions {
  language: string | null | undefined;
  warnings: string[];
  /** The platform uses `zero` for a count of 0 in every language. */
  exactZero?: boolean;
}

/** Makes a catalog of a key-based file's entries. Where a key comes twice, the later value wins. */
export function keyedCatalog(all: readonly KeyedEntry[], options: KeyedOptions): ParsedCatalog {
  const { warnings } = options;
  const pluralKeys = new Set<string>();
  for (const { key, value } of all) if (typeof value !== 'string') pluralKeys.add(key);
  const shared = new Set<string>();
  for (const { key, value } of pluralKeys.size > 0 ? all : []) {
    if (typeof value === 'string' && pluralKeys.has(key)) shared.add(key);
  }
  const entries = new Map<string, KeyedEntry>();
  for (const entry of all) {
    checkEntry(entry);
    const key = typeof entry.value !== 'string' && shared.has(entry.key) ? pluralKey(entry.key) : entry.key;
    const earlier = entries.get(key);
    if (earlier) warnings.push(repeatedKey(entry.key, earlier.line, entry.line));
    entries.set(key, entry);
  }

  const rule = cldrRule(options.language ?? null);
  const plurals: PluralTexts[] = [];
  for (const { value } of entries.values()) if (typeof value !== 'string') plurals.push(value);
  const extras = PLURAL_CATEGORIES.filter(
    (category) => !rule.categories.includes(category) && plurals.some((texts) => texts.has(category)),
  );
  // The extras go in the middle, so that English keeps its singular first and its plural last.
  const categories = [...rule.categories.slice(0, -1), ...extras, 'other' as const];

  const messages = Array.from(
    entries,
    ([key, { value, line, flags, metadata = NO_METADATA, comments = NONE }]) => {
      const extractedComments = comments.length > 0 ? comments : NONE;
      if (typeof value === 'string') {
        return createMessage({
          key,
          id: key,
          translations: [value],
          flags,
          metadata: value ? metadata : mergeMetadata(metadata, EMPTY_VALUE),
          extractedComments,
        });
      }
      if (!value.has('other')) {
        warnings.push(`Line ${line}: ${quote(key)} has no "other" form, so a copy of another one was added.`);
      }
      const translations = categories.map(
        (c) => value.get(c) ?? textForMissingForm(value, c, rule.samples[0] ?? 'other'),
      );
      const absent = categories.filter((c) => !value.has(c));
      const empty = translations.includes('') ? EMPTY_VALUE : NO_METADATA;
      return createMessage({
        key,
        id: key,
        idPlural: key,
        translations,
        flags,
        metadata: mergeMetadata(withAbsentCategories(metadata, absent), empty),
        extractedComments,
      });
    },
  );

  const pluralForms = cldrPluralForms(rule, categories, options.exactZero && extras.includes('zero'));
  const fields = [
    ...(options.language ? [`Language: ${options.language}`] : []),
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
    ...(plurals.length > 0
      ? [`Plural-Forms: ${pluralForms}`, `${CATEGORIES_FIELD}: ${categories.join(', ')}`]
      : []),
  ];
  const header = createMessage({ id: '', translations: [`${fields.join('\n')}\n`] });
  const lines = Array.from(entries.values(), ({ line, textLine = line }) =>
    typeof textLine === 'number' ? textLine : { start: line, forms: textLine },
  );
  return { header, headerPosition: 0, messages, lines, language: null, warnings };
}

export function repeatedKey(key: string, earlierLine: number, line: number): string {
  return `Line ${line}: the key ${quote(key)} is on line ${earlierLine} too, and the later value was kept.`;
}

/** Whether a text can be stored without a closer look. Three such texts stay within a message's size limit. */
function isSurelyStorable(text: string): boolean {
  return text.length < LIMITS.messageBytes / 16 && !/[\0\ud800-\udfff]/.test(text);
}

/** Throws for a message that cannot be stored. */
export function checkEntry({ key, value, line, comments = NONE }: KeyedEntry): void {
  if (
    typeof value === 'string' &&
    comments.length < 2 &&
    isSurelyStorable(key) &&
    isSurelyStorable(value) &&
    comments.every(isSurelyStorable)
  )
    return;
  const text = [key, ...comments, ...(typeof value === 'string' ? [value] : value.values())].join('\n');
  if (Buffer.byteLength(text) > LIMITS.messageBytes) {
    throw new FormatError(`the message ${quote(key)} is larger than ${LIMITS.messageBytes} bytes`, line);
  }
  if (text.includes('\0')) {
    throw new FormatError(`the message ${quote(key)} has a NUL character, which cannot be stored`, line);
  }
  if (/\p{Surrogate}/u.test(text)) {
    throw new FormatError(`the message ${quote(key)} has an escape for half of a surrogate pair`, line);
  }
}
