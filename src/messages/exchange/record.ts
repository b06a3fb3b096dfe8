// Every row that goes to a translator carries a record of where it belongs and what it held when it left, so that
// an import can tell the translator's work from a row that is merely old. The record is in the row itself, as one
// ASCII word that starts and ends with a letter: sorting, a spreadsheet or a code page cannot change it.
import { type CatalogName, type Message, needsReview } from '../model.js';

/** A later layout of the record must take another prefix, since files come back months after they left. */
const PREFIX = 'l10n1';
const STATES = { d: 'done', f: 'fuzzy', p: 'prefilled' } as const;
const HASH = '([0-9a-v]{10})';
const RECORD = new RegExp(`^${PREFIX}((?::[^:\\s]*){6}):${HASH}:(\\d{0,2}):${HASH}:${HASH}:([dfp])$`);

export interface HandOutRecord {
  project: string;
  series: string;
  component: string;
  /** This is `null` for a template. */
  language: string | null;
  /** The catalog's path in the imported tree. */
  file: string;
  /** If the file did not exist yet, this is the path of the source or template that it was made from. */
  sourceFile: string | null;
  messageHash: string;
  form: number | null;
  sourceHash: string;
  /** The `textHash` of the row's target. */
  targetHash: string;
  /** A `fuzzy` row needed review, as an outdated one does. A `prefilled` row showed a fallback's text, and the catalog itself had none. */
  state: (typeof STATES)[keyof typeof STATES];
}

/** A 50-bit hash that takes all line ends for the same. It runs three times a row, for which SHA is too slow. */
export function textHash(text: string): string {
  const plain = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
  let [high, low] = [0x811c9dc5 | 0, plain.length];
  for (let at = 0; at < plain.length; at++) {
    const unit = plain.charCodeAt(at);
    high = Math.imul(high ^ unit, 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul(low ^ unit, 0x85ebca6b);
    low ^= low >>> 13;
  }
  return digits(Math.imul(high, 0xc2b2ae35)) + digits(Math.imul(low, 0x27d4eb2f));
}

const DIGIT_PAIRS = Array.from({ length: 1024 }, (_, pair) => pair.toString(32).padStart(2, '0'));

/** Spells the top 25 bits in base 32. */
function digits(bits: number): string {
  return `${DIGIT_PAIRS[bits >>> 22]}${DIGIT_PAIRS[(bits >>> 12) & 1023]}${DIGIT_PAIRS[(bits >>> 7) & 31]?.[1]}`;
}

/** Identifies a message within its catalog. A keyed message keeps its hash when its source text changes. */
export function messageHash({ key, context, id }: Pick<Message, 'key' | 'context' | 'id'>): string {
  if (key !== null) return textHash(context === null || context === key ? key : `${context}\x04${key}`);
  return textHash(context === null ? id : `${context}\x04${id}`);
}

export function sourceHash({ id, idPlural }: Pick<Message, 'id' | 'idPlural'>): string {
  return textHash(idPlural === null ? id : `${id}\0${idPlural}`);
}

export type RecordWriter = (message: Message, form: number, target: string) => string;

export function recordWriter(catalog: CatalogName): RecordWriter {
  const { project, series, component, language, sourcePath, modelPath } = catalog;
  const names = [project, series, component, language ?? '', sourcePath, modelPath ?? ''];
  const start = [PREFIX, ...names.map((name) => encodeURIComponent(name).replaceAll('%2F', '/'))].join(':');
  return (message, form, target) => {
    // An import knows the message by its stored texts, and not by those that `--placeholders native` made of them.
    const stored = message.conversion?.before ?? message;
    const { key, context, idPlural } = stored;
    const name = messageHash(stored);
    // Most gettext messages are named by their source text alone, which spares one hash.
    const source = key === null && context === null && idPlural === null ? name : sourceHash(stored);
    const state = message.isFallback ? 'p' : target !== '' && needsReview(message) ? 'f' : 'd';
    return `${start}:${name}:${message.idPlural === null ? '' : form}:${source}:${textHash(target)}:${state}`;
  };
}

/** Returns `undefined` for anything but an intact record. Its row is then like one from somebody's own file. */
export function parseRecord(text: string | undefined): HandOutRecord | undefined {
  const match = text ? RECORD.exec(text.trim()) : null;
  if (!match) return undefined;
  const [, names = '', messageHash = '', form, sourceHash = '', targetHash = '', state] = match;
  try {
    const [, project = '', series = '', component = '', language, file = '', sourceFile] = names
      .split(':')
      .map(decodeURIComponent);
    return {
      project,
      series,
      component,
      language: language || null,
      file,
      sourceFile: sourceFile || null,
      messageHash,
      form: form ? Number(form) : null,
      sourceHash,
      targetHash,
      state: STATES[state as keyof typeof STATES],
    };
  } catch (error) {
    if (error instanceof URIError) return undefined;
    throw error;
  }
}

/** Returns a key that is equal for the records of one catalog, and empty for a row without a record. */
export function catalogKey(record: HandOutRecord | undefined): string {
  return record
    ? [record.project, record.series, record.component, record.language ?? '', record.file].join('\0')
    : '';
}

const COMMENT_START = 'l10n-export: ';

/** A PO file has no place for a record but a developer's comment, which PO editors keep. There is one for each form. */
export function withRecordComments(message: Message, write: RecordWriter): Message {
  const records = message.translations.map((target, form) => COMMENT_START + write(message, form, target));
  return { ...message, extractedComments: [...message.extractedComments, ...records] };
}

/** Separates a PO message from the records that `withRecordComments` gave it, which are listed by form. */
export function takeRecords(message: Message): { message: Message; records: HandOutRecord[] } {
  const records: HandOutRecord[] = [];
  const extractedComments = message.extractedComments.filter((line) => {
    const record = line.startsWith(COMMENT_START) && parseRecord(line.slice(COMMENT_START.length));
    if (record) records[record.form ?? 0] = record;
    return !record;
  });
  return { message: records.length > 0 ? { ...message, extractedComments } : message, records };
}
