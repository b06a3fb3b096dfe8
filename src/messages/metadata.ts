// What a file or a query says about a message, where a PO entry has no field for it.
import type { PluralCategory } from './plurals/cldr.js';

/** A place in a file of nested keys. A number is an index in an array. */
export type KeyPath = readonly (string | number)[];

/** What a WebExtension's `$NAME$` stands for. */
export interface Placeholder {
  content: string;
  example?: string;
}

/** A field that does not apply is left out. `stored-flags.ts` says how a row holds each field. */
export interface Metadata {
  /** The file had the key with an empty value. An app shows that value, so it is not simply untranslated. */
  readonly isEmptyValue?: true;
  /** The plural categories that the file lacked. Their forms hold copies of the text that stands in for them. */
  readonly absentCategories?: readonly PluralCategory[];

  /** JSON and YAML: the text spells a number, a boolean or an empty container. An empty text is null. */
  readonly isLiteral?: true;
  /** JSON and YAML: each dot in the key is one level of nesting. */
  readonly isNested?: true;
  /** JSON and YAML: the message's place in the file, where the dots in its key do not tell it. */
  readonly path?: KeyPath;
  /** YAML: the forms of a plural that is shown as one text, because the source has one text. */
  readonly hiddenForms?: ReadonlyMap<PluralCategory, string>;

  /** Android: an item of a `string-array`. Its key is `name[index]`, or `name[]` for an empty array. */
  readonly isArrayItem?: true;
  /** Android: the resource's attributes other than its name, in the file's order. */
  readonly androidAttributes?: ReadonlyMap<string, string>;
  /** Android: the text names another resource, as `@string/app_name` does. */
  readonly isReference?: true;
  /** Android: the texts are XML fragments, with tags such as `<b>` and `<xliff:g>`. */
  readonly hasMarkup?: true;

  /** WebExtensions: the placeholders by name, as the file spells it. Browsers ignore the letter case. */
  readonly placeholders?: ReadonlyMap<string, Placeholder>;
  /** ARB: the JSON of `@key`, without its description. Each language may have its own number and date formats. */
  readonly arbAttributes?: string;

  /** Apple: the name and the directive, such as `lu`, that a .stringsdict gave a plural's count. */
  readonly countVariable?: { name: string; type: string };
  /** Apple: the file does not spell the text out. It is the key, or what the app shows for a missing variation. */
  readonly isImplied?: true;
  /** String catalogs: the text has the state `new`. */
  readonly isNew?: true;
  /** String catalogs: the key has `"shouldTranslate" : false`. */
  readonly shouldNotTranslate?: true;
  /** String catalogs: the key's `extractionState`. */
  readonly extractionState?: string;
  /** String catalogs: this language has a single text for a key that has plural forms in another. */
  readonly isSingleText?: true;

  /** Symfony's XLIFF: the unit's id, which a new unit in another language's file takes over. */
  readonly unitId?: string;
  /** Angular's XLIFF: the names of the placeholders, which the text has as `{NAME}`. */
  readonly inlineCodes?: readonly string[];

  /** The message has one of the tags that the export asks for. */
  readonly hasWantedTag?: true;
  /** The message has one of the tags that the export leaves out. */
  readonly hasUnwantedTag?: true;
  /** The translation is approved. This is known only where an export asks for `approved` beside other states. */
  readonly isApproved?: true;
  /** The platform has no source text for the message, so the key stands in for one. */
  readonly lacksSourceText?: true;
  /** Tolgee: the key is a plural. This is the msgid_plural of the PO file that it came from, or is empty. */
  readonly tolgeePluralId?: string;
  /** Tolgee: the Android file that the key came from had it as CDATA, so its tags are text. */
  readonly isCdata?: true;
}

/** Most messages have no metadata, and share this object. The functions here return it for any empty result. */
export const NO_METADATA: Metadata = Object.freeze({});

/**
 * What a field describes, which decides where it goes when one message is made from two.
 * - `message`: the message in every language. The source's value counts.
 * - `text`: how to read one language's text. It stays with that text, and a conversion drops it.
 * - `value`: what one language's file had or lacked under the key.
 * - `query`: what a query found out for a step of the export. No file shows it.
 */
export type Scope = 'message' | 'text' | 'value' | 'query';

const SCOPES: Readonly<Record<keyof Metadata, Scope>> = {
  isEmptyValue: 'value',
  absentCategories: 'value',
  isLiteral: 'text',
  isNested: 'message',
  path: 'message',
  hiddenForms: 'text',
  isArrayItem: 'message',
  androidAttributes: 'text',
  isReference: 'text',
  hasMarkup: 'text',
  placeholders: 'text',
  arbAttributes: 'text',
  countVariable: 'text',
  isImplied: 'text',
  isNew: 'text',
  shouldNotTranslate: 'message',
  extractionState: 'message',
  isSingleText: 'text',
  unitId: 'message',
  inlineCodes: 'message',
  hasWantedTag: 'query',
  hasUnwantedTag: 'query',
  isApproved: 'query',
  lacksSourceText: 'query',
  tolgeePluralId: 'query',
  isCdata: 'query',
};

/** Android's attributes are one field so that they keep their order, but these two describe the message. */
const MESSAGE_ATTRIBUTES = ['translatable', 'product'];

/** The fields of these scopes. Where that is all of them, the result is the same object. */
export function pickMetadata(metadata: Metadata, ...scopes: Scope[]): Metadata {
  if (metadata === NO_METADATA) return metadata;
  const names = Object.keys(metadata) as (keyof Metadata)[];
  const kept = names.filter((name) => name !== 'androidAttributes' && scopes.includes(SCOPES[name]));
  if (kept.length === names.length) return metadata;
  const fields = kept.map((name): [string, unknown] => [name, metadata[name]]);
  const attributes = [...(metadata.androidAttributes ?? [])].filter(([name]) =>
    scopes.includes(MESSAGE_ATTRIBUTES.includes(name) ? 'message' : 'text'),
  );
  if (attributes.length > 0) fields.push(['androidAttributes', new Map(attributes)]);
  return fields.length > 0 ? Object.fromEntries(fields) : NO_METADATA;
}

/** The fields of both. Where both have one, the second wins. */
export function mergeMetadata(first: Metadata, second: Metadata): Metadata {
  if (first === NO_METADATA) return second;
  if (second === NO_METADATA) return first;
  if (!first.androidAttributes || !second.androidAttributes) return { ...first, ...second };
  const androidAttributes = new Map([...first.androidAttributes, ...second.androidAttributes]);
  return { ...first, ...second, androidAttributes };
}

/** For a message whose empty text no longer stands for an empty value in its file. */
export function withoutEmptyValue(metadata: Metadata): Metadata {
  if (!metadata.isEmptyValue) return metadata;
  const { isEmptyValue: _, ...rest } = metadata;
  return Object.keys(rest).length > 0 ? rest : NO_METADATA;
}

export function withAbsentCategories(metadata: Metadata, absent: readonly PluralCategory[]): Metadata {
  if (absent.length === 0) return metadata;
  return { ...metadata, absentCategories: [...new Set([...(metadata.absentCategories ?? []), ...absent])] };
}
