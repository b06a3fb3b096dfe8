import type { Message } from '../model.js';
import type { HandOutRecord } from './record.js';

export type Notes = Partial<Omit<Message, 'context' | 'id' | 'idPlural' | 'translations' | 'key'>>;

/** A whole message, or one of its plural forms. */
export interface ExchangeRow {
  line: number;
  sheet?: string | undefined;
  /** The path of the catalog that the row is for, where the file says so in a place that people can edit. */
  file?: string | undefined;
  /** The line of the translation, if that may not be `line`. */
  targetLine?: number | undefined;
  context: string | null;
  key: string | null;
  source: string;
  target: string;
  form: number | null;
  /** The state is `unstated` where the file has no place for a state. */
  state: 'done' | 'fuzzy' | 'unused' | 'unstated';
  /** Some numbers that pick the form. */
  counts: string | null;
  notes: Notes;
  /** Where the row belongs and what it held, if it comes from one of our exports. */
  record?: HandOutRecord | undefined;
}

/** What `--edits` takes of a file. It has rows and not messages, since a translator may have sorted them, or removed some. */
export interface Exchange {
  rows: readonly ExchangeRow[];
  /** These warnings are about the file itself, and not about the messages that its rows would make on their own. */
  warnings: readonly string[];
  /** The path of the catalog that the file was exported from, if the file says so. */
  madeFrom?: string | undefined;
  /** The charset that the file was read in, where that is only a guess. */
  guessedCharset?: string | undefined;
  /** Whether a text differs from the exported one only by what this kind of file does to texts. */
  isUnedited(given: string, exported: string): boolean;
}

/** A message, and its rows by form. */
export interface RowGroup<Row> {
  message: Message;
  rows: (Row | undefined)[];
}
