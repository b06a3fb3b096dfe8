import type { Message } from '../model.js';

export type Notes = Partial<Omit<Message, 'context' | 'id' | 'idPlural' | 'translations' | 'key'>>;

/** A whole message, or one of its plural forms. */
export interface ExchangeRow {
  line: number;
  context: string | null;
  key: string | null;
  source: string;
  target: string;
  form: number | null;
  /** `unstated` where the file has no place for a state. */
  state: 'done' | 'fuzzy' | 'unused' | 'unstated';
  /** Some numbers that pick the form. */
  counts: string | null;
  notes: Notes;
}

/** What `--edits` takes of a file. Rows, since a translator may have sorted them, or removed some. */
export interface Exchange {
  rows: readonly ExchangeRow[];
  /** Those about the file itself, and not about the messages that its rows would make on their own. */
  warnings: readonly string[];
  /** The path of the catalog that it was exported from, where it says so. */
  madeFrom?: string | undefined;
  /** The charset that it was read in, where that is only a guess. */
  guessedCharset?: string | undefined;
  /** Whether a text differs from the exported one only by what this kind of file does to texts. */
  isUnedited(given: string, exported: string): boolean;
}

/** A message, and its rows by form. */
export interface RowGroup<Row> {
  message: Message;
  rows: (Row | undefined)[];
}
