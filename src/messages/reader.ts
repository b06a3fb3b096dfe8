import type { Exchange } from './exchange/model.js';
import type { CatalogHeader, Message } from './model.js';

/** The lines of a plural's forms, by their categories or else by their numbers. */
export type FormLines = ReadonlyMap<string | number, number>;

/** The line of a translation. A plural has the line that it starts on, and those of its forms. */
export type MessageLines = number | { start: number; forms: FormLines };

/** A way of spelling a file that its platform refuses to build, although it is clear what the file means. */
export interface BuildFault {
  line: number;
  key: string;
  text: string;
}

export interface ParsedCatalog extends CatalogHeader {
  messages: Message[];
  /** For each message, where its translation is. `check` reports it. */
  lines?: readonly MessageLines[];
  /** `check` reports these as errors. They are not stored, since a message does not keep its spelling. */
  buildFaults?: readonly BuildFault[];
  /** The language that the file claims inside itself, if any. */
  language: string | null;
  /** The file shows itself to be a template. A language that its path surely names overrules this. */
  template?: boolean;
  /** The language of the source text, where the file names it. `--source-language` overrules it. */
  sourceLanguage?: string | null;
  /** Bytes to store for `CatalogSource.original`. */
  original?: Uint8Array;
  /** This is set for a kind of file that translators send back. `--edits` applies it to the catalog that it came from. */
  exchange?: Exchange;
  warnings: string[];
}

export interface ReadOptions {
  /** The charset of a file that does not declare one and is not UTF-8. */
  charset?: string | undefined;
  /** The language, when the file's path tells it. */
  language?: string | null | undefined;
}

export interface Reader {
  /** Throws `FormatError` for a file that is not valid. */
  read(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog>;
  /**
   * Import calls this in place of `read` for a kind of file that can hold several languages. If it gives more than one
   * catalog, each has its own `language` or is the `template`. The source comes first, and only the source has
   * `original`, so that the file is stored once.
   */
  readAll?(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog[]>;
}
