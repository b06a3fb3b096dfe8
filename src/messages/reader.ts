import type { Exchange } from './exchange/model.js';
import type { CatalogHeader, Message } from './model.js';

export interface ParsedCatalog extends CatalogHeader {
  messages: Message[];
  /** The language that the file claims inside itself, if any. */
  language: string | null;
  /** The file shows itself to be a template. A language that its path surely names overrules this. */
  template?: boolean;
  /** The language of the source text, where the file names it. `--source-language` overrules it. */
  sourceLanguage?: string | null;
  /** Bytes to store for `CatalogSource.original`. */
  original?: Uint8Array;
  /** For a kind of file that translators send back: `--edits` applies this to the catalog that it was made of. */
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
  /** Stored as the catalog's `sourceFormat`. */
  name: string;
  /** In lower case, without the dot. */
  extensions: readonly string[];
  /** Throws `FormatError` for a file that is not valid. */
  read(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog>;
  /**
   * For a kind of file that can hold several languages: import calls this in place of `read`. Where it gives more
   * than one catalog, each has a `language` of its own or is the `template`, and the source comes first.
   * Only that one has `original`, so that the file is stored once.
   */
  readAll?(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog[]>;
}
