import { type Metadata, NO_METADATA } from './metadata.js';
import type { Parameter } from './pattern/model.js';

/** One entry of a catalog, with everything that a PO entry can hold. */
export interface Message {
  /** `null` and the empty string are different contexts. `(context, id)` is unique in a catalog. */
  context: string | null;
  /** The source text. For a keyed message whose source text is unknown, the key. */
  id: string;
  idPlural: string | null;
  /** One string, or one for each plural form. An empty string is untranslated. */
  translations: readonly string[];
  /** The identifier in a key-based format (JSON, Android, XPI). It is the default context too. */
  key: string | null;
  /** `fuzzy`, `c-format`, `no-wrap` and so on. */
  flags: readonly string[];
  /** What the message's file says about it beyond that. A row holds it among its flags. */
  metadata: Metadata;
  /** Translators' comments (`#`), one a line. */
  comments: readonly string[];
  /** Developers' comments (`#.`), one a line. */
  extractedComments: readonly string[];
  /** Places in the source (`#:`), one an item, such as `src/main.c:12`. */
  references: readonly string[];
  previousContext: string | null;
  previousId: string | null;
  previousIdPlural: string | null;
  obsolete: boolean;
  /** True when the translation differs from the one last imported from upstream. */
  changed: boolean;
  /**
   * The source text has changed since the translation was made, and `previousId` and `previousIdPlural` have the text
   * that it was made for. Apps still get the translation, and translators get it as needing review.
   */
  outdated?: boolean;
  /** In an export of a key-based catalog: the source's message as stored, with its texts in `translations`. */
  sourceMessage?: Message;
  /** This is set when the texts, the source's too, were rewritten for the format. It is never stored. */
  conversion?: Conversion;
  /** In an export: the source says that the message is not for translators. */
  untranslatable?: boolean;
  /** In an export: the text was filled in from a fallback language. */
  isFallback?: boolean;
  /** In an export: the checks found an error in the translation. */
  failsCheck?: boolean;
  /** In an export: why a message that is current in its catalog is written as an obsolete one. */
  setAside?: SetAside;
  /** In an export for translators: the source's own text for a count of 0, where the app would use such a form. */
  zeroSource?: string;
}

/**
 * - `not-in-source`: the language has the key, and the source does not.
 * - `variant`: likewise, but the key is one of the source's with a suffix that the language needs, such as `_few`.
 * - `not-selected`: the export did not ask for the message. It keeps its name, and its place in an array.
 */
export type SetAside = 'not-in-source' | 'variant' | 'not-selected';

export interface Conversion {
  /** What the app passes, by position. Empty for a text that is shown as it is. */
  parameters: readonly Parameter[];
  /** The message before the conversion. Keys and generated names come from it, so that they do not change. */
  before: Message;
}

/** The fields that identify a catalog. Its path in an archive is made from these alone. */
export interface CatalogName {
  project: string;
  series: string;
  component: string;
  domain: string;
  /** `null` for a template. */
  language: string | null;
  /** Relative to the imported tree, with `/` between its parts. */
  sourcePath: string;
  /** The name of the reader that imported it, such as `po` or `xpi`. */
  sourceFormat: string;
  /** The language of its source texts, where an export knows it. */
  sourceLanguage?: string | null;
  /** In an export: the code that its file is named for, where the platform does not know its language's own. */
  fileCode?: string;
  /** How its texts write placeholders, where the importer or the view says so. */
  syntax?: string | null;
  /** For a file that `--complete` adds to an export, this is the path of the source or template that it is made from. */
  modelPath?: string;
}

export interface CatalogHeader {
  /** The entry with the empty id. It is never among the messages. */
  header: Message | null;
  /** How many messages come before the header: 0 in all but odd files. */
  headerPosition: number;
}

/** Everything about one language's file except its messages. */
export interface Catalog extends CatalogName, CatalogHeader {}

/** Messages share this list, since an empty one for each would take more memory than the texts do. */
export const NONE: readonly string[] = Object.freeze([]);

export function createMessage(fields: Partial<Message> & Pick<Message, 'id'>): Message {
  return {
    context: fields.context ?? fields.key ?? null,
    id: fields.id,
    idPlural: fields.idPlural ?? null,
    translations: fields.translations ?? [''],
    key: fields.key ?? null,
    flags: fields.flags ?? NONE,
    metadata: fields.metadata ?? NO_METADATA,
    comments: fields.comments ?? NONE,
    extractedComments: fields.extractedComments ?? NONE,
    references: fields.references ?? NONE,
    previousContext: fields.previousContext ?? null,
    previousId: fields.previousId ?? null,
    previousIdPlural: fields.previousIdPlural ?? null,
    obsolete: fields.obsolete ?? false,
    changed: fields.changed ?? false,
    // V8 copies an object several times as fast if the copy gains no field.
    outdated: fields.outdated,
    sourceMessage: undefined,
    conversion: undefined,
    untranslatable: undefined,
    isFallback: undefined,
    setAside: undefined,
  };
}

/** Whether the message is one of the catalog's, whether or not this export writes it. */
export function holdsPlace({ obsolete, setAside }: Message): boolean {
  return !obsolete || setAside === 'not-selected';
}

export function isMissingFromSource({ setAside }: Message): boolean {
  return setAside === 'not-in-source' || setAside === 'variant';
}

/** Whether a fallback copied a text that is not for translation. Apps find such a text in the source's file. */
export function isCopyOfUntranslatable({ isFallback, untranslatable }: Message): boolean {
  return isFallback === true && untranslatable === true;
}

export type MessageState = 'translated' | 'untranslated' | 'fuzzy' | 'obsolete';

/** Counts as `msgfmt --statistics` does: the first form decides, and an empty fuzzy one is untranslated. */
export function messageState(message: Message): MessageState {
  if (message.obsolete) return 'obsolete';
  if (!message.translations[0]) return 'untranslated';
  return message.flags.includes('fuzzy') ? 'fuzzy' : 'translated';
}

/** Whether a translator should look at the translation again, if there is one. */
export function needsReview({ flags, outdated }: Pick<Message, 'flags' | 'outdated'>): boolean {
  return outdated === true || flags.includes('fuzzy');
}

/** The value of a header field such as `Plural-Forms`, whatever the case of its name. */
export function headerField(header: Message | null, name: string): string | null {
  const prefix = `${name.toLowerCase()}:`;
  const line = header?.translations[0]?.split('\n').find((text) => text.toLowerCase().startsWith(prefix));
  return line === undefined ? null : line.slice(prefix.length).trim();
}

/** The texts from which the app's call was written, or `null` where only the key is known. */
export function sourceTextsOf({ id, idPlural, key, sourceMessage }: Message): string[] | null {
  if (id === key) return null;
  return idPlural === null ? [id] : [idPlural, id, ...(sourceMessage?.translations ?? [])];
}
