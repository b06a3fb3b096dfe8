import type { Catalog, CatalogName, Message } from './model.js';
import type { Patcher } from './patch/patcher.js';
import type { StoredFile } from './patch/stored-file.js';
import type { PluralForms } from './plurals/forms.js';
import type { Reader } from './reader.js';
import type { Recognition } from './recognition.js';
import type { SyntaxName } from './syntax/names.js';

// These are defined apart because the files imported above need them too.
export { FormatError } from './format-error.js';
export type { ParsedCatalog, Reader, ReadOptions } from './reader.js';

export interface FormatOptions {
  /** The page width of PO files. */
  width: number;
  wrap: boolean;
  obsolete: boolean;
  location: boolean;
  /** Write UTF-8 whatever charset the catalog declares. */
  utf8: boolean;
  useFuzzy: boolean;
  /** The languages that fill untranslated messages before a format sees them. */
  fallback?: readonly string[];
  /** The file goes back into a repository and not to a translator, so its rows get no hand-out record. */
  withoutRecords?: boolean;
}

export const DEFAULT_FORMAT_OPTIONS: FormatOptions = {
  width: 79,
  wrap: true,
  obsolete: true,
  location: true,
  utf8: false,
  useFuzzy: false,
};

/** One catalog as of one snapshot. Use one of its methods at a time. */
export interface CatalogSource {
  catalog: Catalog;
  /** The kind of file that it was imported from, if it was. */
  origin?: Origin | undefined;
  /** Imported catalogs with equal content have the same digest. Other catalogs have none. */
  digest?: string | null;
  /** The messages in order, in small batches. Each call starts again and gives the same ones. */
  messages(): AsyncIterable<readonly Message[]>;
  /** The imported file itself, if its reader asked to keep it. */
  original(): Promise<Uint8Array | null>;
  /**
   * For a key-based catalog, this is the source language's catalog as stored, with its texts in `translations`. It
   * decides which messages there are. The source catalog, and a file made from it, have themselves as their base.
   */
  base?: CatalogSource | undefined;
  /** The catalog's own header and rows, with nothing selected, added or converted. */
  stored?: Pick<CatalogSource, 'catalog' | 'messages'> | undefined;
  /** Whether `--complete` has given it the messages of its template. */
  hasTemplate?: boolean | undefined;
  /** Whether the catalog is its own `base`. */
  isSource?: boolean | undefined;
  /** The language of the source texts, where it is known. */
  sourceLanguage?: string | null | undefined;
}

export interface FileSink {
  /** Strings are written as UTF-8. Await each call, and do not change the bytes afterwards. */
  write(data: string | Uint8Array): Promise<void>;
}

export interface FormatOutput {
  /**
   * Starts the catalog's file, or a companion beside it that has another extension.
   * A catalog for which no file is started is left out of the export.
   */
  file(companionExtension?: string): FileSink;
  /** Tells the requester what was dropped or changed. The file's name is added for you. */
  warn(text: string): void;
  /** Says how many messages the file holds. Without this, it holds every current message that the format read. */
  countHeld?(messages: number): void;
  /** Takes messages off that count, which the format then found that it could not write. */
  countLeftOut?(messages: number): void;
}

/** What the apps that load a format can use. `--placeholders native` rewrites messages for it. */
export interface Dialect {
  syntax: SyntaxName;
  /**
   * `forms`: a plural is a message with a text for each category.
   * `inline`: plurals and selects stand inside the text. Give messages that have forms to `pluralInText`.
   * `none`: a message has one text, so a plural keeps only its `other` form.
   */
  plurals: 'forms' | 'inline' | 'none';
  /** The platform uses `zero` for a count of 0 in every language. */
  exactZero?: boolean;
  /** For a format in which each message names its syntax in a flag, these syntaxes may stay. The rest become `syntax`. */
  flagged?: readonly SyntaxName[];
}

/** A file that several catalogs go into. It is held in memory until it is finished. */
export interface SharedFile {
  /** Adds one catalog. After a failure the same one may come again, so keep nothing until all of it is read. */
  add(source: CatalogSource, output: Pick<FormatOutput, 'warn'>): Promise<void>;
  /** Writes the file. The catalogs can no longer be read by then. */
  finish(output: FormatOutput): Promise<void>;
}

/** How a format writes the catalogs of one project, series, component and domain into one file. */
export interface Sharing {
  /** If catalogs of several domains belong in one file, this gives the domain that they have in common. */
  domainOf?(catalog: CatalogName): string;
  start(options: FormatOptions): Promise<SharedFile>;
}

/**
 * How a format puts all of a language's catalogs into one file. Each catalog is first written as a part, so that a
 * cancelled read repeats only that part and the parts can wait on the disk.
 */
export interface Bundling {
  writePart(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void>;
  /** Each part comes in pieces of 64 kB or what is left of it. `first` is the catalog of the first part. */
  join(parts: Iterable<AsyncIterable<Buffer>>, first: CatalogName, output: FormatOutput): Promise<void>;
}

export interface Format {
  name: string;
  /** `description`, `keeps` and `loses` are one line each, for the list of formats. */
  description: string;
  keeps: string;
  loses: string;
  /** Without the dot. */
  extension(catalog: CatalogName): string;
  /** Says which second file a catalog may get, depending on its messages. */
  companion?: string;
  contentType(catalog: CatalogName): string;
  /** The default layout: `source`, `gettext`, `launchpad` or a pattern with placeholders. */
  layout(catalog: CatalogName): string;
  /** How the default layout spells `{language}`. `posix` is the catalog's own spelling. */
  languageStyle?: 'posix' | 'bcp47' | 'android';
  /** The level for a tar.gz, if one below the usual level costs this format little in size. */
  gzipLevel?: number;
  /** Whether its files go to translators and show each source beside its translation. Otherwise an app loads them. */
  forTranslators?: boolean | ((catalog: CatalogName) => boolean);
  /** Whether it can label a message as not for translation. Other formats for translators leave those out. */
  marksUntranslatable?: boolean;
  /** The kind of file without a language that the format needs. If a project has none, it is made from the source. */
  template?: 'POT' | 'default file';
  /** Gives the template's path in the imported tree, if the source's own path with a new extension will not do. */
  templatePath?(source: CatalogName): string;
  /**
   * The format's platform has no file without a language, so a template is written as the source language's file. With
   * `needBaseLanguage`, the platform refuses `pt_BR` where there is no `pt`. `codeFor` gives the code under which the
   * platform looks for a language, if that is not the language's own.
   */
  localeFiles?: { needBaseLanguage?: boolean; codeFor?(language: string): string | null };
  /** Its platform shows the key of an untranslated message, so the pages choose a fallback for it. */
  needsFallback?: boolean;
  /** Each catalog is written once, at the path that it was imported from, unless a layout is asked for. */
  ownPaths?: boolean;
  /** The format gives back a whole file, so no messages are selected or converted for it. */
  wholeFile?: boolean;
  /** The format asks for `CatalogSource.original`, although its messages go through every step. */
  readsOriginal?: boolean;
  /** For a format that delegates by catalog, this gives the format that writes the catalog and decides its steps. */
  forCatalog?(catalog: CatalogName): Format;
  /** A format that no app loads has no dialect, and its texts are never converted. */
  dialect?: Dialect | undefined;
  /** This is set if all languages go into one file. An export then uses it in place of `write`. */
  sharing?: Sharing | undefined;
  /** This is set for the formats that `--bundle language` works with. Each of their rows has a hand-out record. */
  bundling?: Bundling | undefined;
  /** Throws `FormatError` when the catalog cannot be written correctly. */
  write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void>;
}

/** A kind of file that can be imported, and what the rest of the program must know of its catalogs. */
export interface Origin extends Recognition {
  /** Import stores this name as each catalog's `sourceFormat`. */
  name: string;
  /** In lower case, without the dot. */
  extensions: readonly string[];
  /** Readers are loaded when first needed, since some bring large libraries. */
  load(): Promise<Reader>;
  /** The format that writes this kind of file afresh. */
  writer?: Format;
  /** The format `original` uses a patcher to change the bytes that the reader kept. Without one, it uses `writer`. */
  loadPatcher?(): Promise<Patcher>;
  /**
   * This takes the place of a patcher for a file that holds all that a catalog does, comments and header included.
   * It gives the file with the catalog's edits in it, or null if `writer` must write it afresh.
   */
  patchWhole?(
    stored: StoredFile,
    source: Pick<CatalogSource, 'catalog' | 'messages'>,
    warn: (text: string) => void,
    options: FormatOptions,
  ): Promise<Uint8Array | null>;
  /** Where `writer` cannot give a new language's file the shape that is needed, this makes it from another language's. */
  blankFile?(model: StoredFile, language: string): Promise<StoredFile>;
  /** A file has one language's texts under keys, and so is read beside the source language's file. */
  keyed?: boolean;
  /** One file holds every language. Its `writer` has `sharing`, and its reader's `read` gives the language asked for. */
  allLanguages?: boolean;
  /** An app shows a key that it finds no text for, so a source may leave out keys that are in use. */
  sparseSource?: boolean;
  /** Whether a language may have this message for its own needs, although the source lacks it. */
  isVariant?(message: Message): boolean;
  /** Where each language decides whether a message is a plural, this turns a plural into a plain one or the reverse. */
  reshape?(message: Message, forms: PluralForms): Message;
  /** Whether `reshape` made one text of the message's forms, which only `writer` can give back. */
  hidesForms?(message: Message): boolean;
  /** Whether a message of the source is for translators. Without this, all are. */
  isTranslatable?(message: Message): boolean;
  /** The name of the array that the message is an item of, where an app loads an array whole or not at all. */
  arrayOf?(message: Message): string | null;
  /** Gives a message as this kind of file had to export it. A returned file that says the same has not been edited. */
  asExported?(message: Message, catalog: Catalog): Message;
  /** The form for 1 can stand under the bare key, which the app shows for any count whose form it lacks. */
  fallsBackOnSingular?: boolean;
  /** What stands between a key and a plural category, where each form has a key of its own. */
  pluralSeparator?: string;
  /**
   * The syntaxes that its texts may be in, the usual one first. Of several, the source catalog decides.
   * A message's format flag and `import --syntax` come before this. Without any, texts are plain.
   */
  syntaxes?: readonly SyntaxName[];
  /** Whether the message only holds a place in its own kind of file, as an empty JSON object does. */
  isFiller?(message: Message): boolean;
}

/** What one folder of `src/formats` offers. */
export interface FormatModule {
  writers: readonly Format[];
  origins: readonly Origin[];
}
