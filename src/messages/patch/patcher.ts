// What a kind of file supplies so that `--format original` can give it back with only its edits changed.
// Its reader returns `original: keepFile(bytes, charset)`, and its `Origin` has `writer` and `loadPatcher`.
import type { PluralTexts } from '../keyed.js';
import type { Catalog, Message } from '../model.js';
import type { DecodeOptions } from '../text/decode.js';

/** Offsets into `TextFile.text`. */
export interface Span {
  start: number;
  end: number;
}

/** Puts `text` in the place of a span. Each `\n` in it becomes the line end that the file has there. */
export interface Splice extends Span {
  text: string;
}

export interface TextFile {
  /** The text as `decodeText` gives it, with `\n` for every line end and no byte order mark. */
  text: string;
  /** Whether the file's encoding has every character of a text. */
  canEncode(text: string): boolean;
  /** Replaces each character that the file's encoding lacks with the format's escape for it. */
  escapeUnencodable(text: string, toEscape: (character: string) => string): string;
}

/** A message that differs between the catalog and the file. */
export interface Edit {
  message: Message;
  /** The message as the file has it, or undefined if it is new to the file. */
  was: Message | undefined;
  /**
   * What an app should show, or `null` to take the message out. A file `forTranslators` is given the first
   * form here, and takes the rest, and the state, from `message`.
   */
  value: string | PluralTexts | null;
}

export interface Changes {
  catalog: Catalog;
  edits: readonly Edit[];
  /** The source's messages, or the catalog's own if it has no source. `arrange` places new entries by them. */
  order: readonly Message[];
  warn(text: string): void;
}

export interface Patcher {
  /** The file also holds untranslated and fuzzy messages, and numbered plural forms, as XLIFF does. */
  forTranslators?: boolean;
  /** The platform uses `zero` for a count of 0 in every language. */
  exactZero?: boolean;
  /** What the reader passes to `decodeText`, if that is more than `{ charset }`. */
  decoding?(bytes: Uint8Array, charset: string | undefined): DecodeOptions;
  /** This is called only when there are edits. The splices may come in any order, and must not overlap. */
  patch(file: TextFile, changes: Changes): Splice[];
}
