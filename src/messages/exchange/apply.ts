// Lays a translator's rows over a catalog. What the file has no row for stays as it is.
import { type Pair, pairMaker } from '../bilingual.js';
import { FormatError } from '../format.js';
import { quote } from '../keys.js';
import type { Catalog, Message } from '../model.js';
import { withoutGuard } from './columns.js';
import type { Exchange, ExchangeRow } from './model.js';
import { messageHash, textHash } from './record.js';
import { type Returned, sinceHandOut, withoutHandOut } from './three-way.js';

export interface RowEdit {
  before: Message;
  after: Message;
  /** The first of its rows that the translator has touched. */
  row: ExchangeRow;
  /** The stored message has changed too since the file was handed out. */
  isConflict: boolean;
  /** The source text has changed since the file was handed out. */
  isLate: boolean;
}

export interface Applied {
  edits: RowEdit[];
  /** How many messages the file has rows for. */
  placed: number;
  /** Rows with a new translation that no message takes. */
  unmatched: ExchangeRow[];
  /** Rows that give one message different translations. None of them is applied. */
  conflicting: ExchangeRow[];
}

/** In a file that `hasRecords`, a row that has lost its own is taken to have left empty. */
export function applyRows(
  exchange: Exchange,
  catalog: Catalog,
  messages: readonly Message[],
  hasRecords: boolean = exchange.rows.some(({ record }) => record),
): Applied {
  const finder = new MessageFinder(messages);
  const pairsOf = pairMaker(catalog);
  const given = new Map<Message, (ExchangeRow | undefined)[]>();
  const result: Applied = { edits: [], placed: 0, unmatched: [], conflicting: [] };
  const disputed = new Set<Message>();
  for (const row of exchange.rows) {
    const form = row.form ?? 0;
    const message = finder.find(row, (each) => !given.get(each)?.[form]);
    if (!message || (form > 0 && (pairsOf(message)[form]?.state ?? 'unused') === 'unused')) {
      if (hasNewText(row)) result.unmatched.push(row);
      continue;
    }
    const rows = given.get(message) ?? [];
    const earlier = rows[form];
    if (earlier && earlier.target !== row.target) {
      disputed.add(message);
      result.conflicting.push(row);
    }
    rows[form] = row;
    given.set(message, rows);
  }
  result.placed = given.size;
  checkCharset(exchange, given);
  const compare = hasRecords ? sinceHandOut : withoutHandOut;
  for (const [before, rows] of given) {
    if (disputed.has(before)) continue;
    const pairs = pairsOf(before);
    const returned = compare(before, pairs, rows, exchange.isUnedited);
    const after = edit(before, pairs, returned, exchange);
    const { row, isConflict, madeFor } = returned;
    if (after)
      result.edits.push({
        before,
        after,
        row,
        isConflict,
        isLate: madeFor !== null && after.outdated === true,
      });
  }
  return result;
}

export function hasNewText({ target, record }: ExchangeRow): boolean {
  return target !== '' && textHash(target) !== record?.targetHash;
}

function edit(
  message: Message,
  pairs: readonly Pair[],
  { rows, madeFor, showsSource }: Returned,
  { isUnedited }: Exchange,
): Message | null {
  const used = pairs.filter(({ state }) => state !== 'unused');
  const translations = used.map(({ target }, form) => {
    const text = rows[form]?.target ?? target;
    return text === target || isUnedited(text, target) ? target : text;
  });
  const isRetyped = used.some(({ target }, form) => translations[form] !== target);
  const stated = rows.flatMap((row) => (row && row.target !== '' && row.state !== 'unstated' ? row : []));
  const wasFuzzy = message.flags.includes('fuzzy');
  const isFuzzy = stated.length > 0 ? stated.some(({ state }) => state === 'fuzzy') : wasFuzzy && !isRetyped;
  // `--fallback source` put the source text there, and nobody has worked on it.
  const isPrefilled =
    isFuzzy &&
    !message.translations.some(Boolean) &&
    translations.every((text) => pairs.some(({ source }) => text === source || isUnedited(text, source)));
  const isConfirmed = message.outdated === true && showsSource && stated.length > 0 && !isFuzzy;
  const isChanged = (isRetyped || isFuzzy !== wasFuzzy || isConfirmed) && !isPrefilled;

  // Tools drop notes and people delete columns, so a comment can be changed but not removed.
  const had = message.comments.join('\n');
  const comments = rows
    .map((row) => row?.notes.comments)
    .find((lines) => lines && lines.join('\n') !== had && !isUnedited(lines.join('\n'), had));
  if (!isChanged) return comments ? { ...message, comments } : null;
  const others = message.flags.filter((flag) => flag !== 'fuzzy');
  const edited = {
    ...message,
    translations,
    flags: isFuzzy ? ['fuzzy', ...others] : others,
    comments: comments ?? message.comments,
  };
  if (isFuzzy && !(isRetyped && (message.outdated || madeFor))) return edited;
  const previous = { previousId: madeFor?.id ?? null, previousIdPlural: madeFor?.idPlural ?? null };
  return {
    ...edited,
    ...previous,
    previousContext: null,
    outdated: madeFor !== null && translations.some(Boolean),
  };
}

const BEYOND_ASCII = /[^\0-\x7f]+/g;

/**
 * In the wrong charset, every text with an accent would look edited. A file that is Unicode now may have been
 * opened in a code page, which makes a character of each of a text's bytes.
 */
function checkCharset(
  { isUnedited, guessedCharset }: Exchange,
  given: ReadonlyMap<Message, readonly (ExchangeRow | undefined)[]>,
): void {
  const garbled: ExchangeRow[] = [];
  let intact = 0;
  for (const [{ translations }, rows] of given) {
    for (const [form, row] of rows.entries()) {
      const text = translations[form] ?? '';
      const outline = text.replace(BEYOND_ASCII, '\0');
      if (!row || outline === text || outline !== row.target.replace(BEYOND_ASCII, '\0')) continue;
      if (row.target === text) intact++;
      else if (isUnedited(row.target, text)) continue;
      else if (guessedCharset || row.target.length === Buffer.byteLength(text)) garbled.push(row);
    }
  }
  if (!garbled[0] || garbled.length <= intact) return;
  const example = quote(garbled[0].target);
  throw new FormatError(
    guessedCharset
      ? `it is not UTF-8, and in ${guessedCharset} this line would read ${example}: save the file as UTF-8, or name its charset with --charset`
      : `its texts are garbled, as in ${example}: it was opened in another charset than UTF-8 before it was saved`,
    garbled[0].line,
  );
}

/** Strips from a text everything that a spreadsheet, a charset or a translation tool may have changed. */
function stablePart(text: string): string {
  const number = text.trim() === '' ? Number.NaN : Number(text);
  if (Number.isFinite(number)) return String(number);
  if (/^(true|false)$/i.test(text)) return text.toLowerCase();
  return text.replace(/^'+|[^!->@-~]+/g, '');
}

type LookupKey = (context: string, text: string) => string;
const EXACT: LookupKey = (context, text) => `${context}\0${text}`;
const UNGUARDED: LookupKey = (context, text) => EXACT(withoutGuard(context), withoutGuard(text));
const LOOSE: LookupKey = (context, text) => `${stablePart(context)}\0${stablePart(text)}`;

/** Finds a row's message by its record, by its key, or else by its context and source text. */
class MessageFinder {
  private readonly byKey = new Map<string, Message>();
  private readonly byText = new Map<LookupKey, Map<string, Message[]>>();
  private byHash: Map<string, Message> | undefined;
  private last: Message | undefined;

  constructor(private readonly messages: readonly Message[]) {
    for (const message of messages) {
      if (message.key !== null) this.byKey.set(EXACT(message.context ?? message.key, message.key), message);
    }
  }

  find(row: ExchangeRow, isFree: (message: Message) => boolean): Message | undefined {
    const key = row.key ?? row.context;
    const named =
      (key === null ? undefined : this.byKey.get(EXACT(row.context ?? key, key))) ??
      (row.record ? undefined : this.bySource(row, isFree));
    const message = row.record ? this.byRecord(row.record.messageHash, named) : named;
    this.last = message && (message.idPlural === null) === (row.form === null) ? message : undefined;
    return this.last;
  }

  /** If the row's key is another message's, only some of the columns were sorted, and neither can be trusted. */
  private byRecord(hash: string, named: Message | undefined): Message | undefined {
    this.byHash ??= new Map(this.messages.map((message) => [messageHash(message), message]));
    const message = this.byHash.get(hash);
    return named && named.key !== message?.key ? undefined : message;
  }

  private bySource(row: ExchangeRow, isFree: (message: Message) => boolean): Message | undefined {
    const lookUp = (name: LookupKey): Message[] | undefined =>
      this.index(name).get(`${row.form ? 'n' : '1'}${name(row.context ?? '', row.source)}`);
    // A workbook that is saved as CSV has no guards, so its texts lose an apostrophe of their own.
    const exact = lookUp(EXACT) ?? lookUp(UNGUARDED);
    const found = exact ?? (stablePart(row.source) === '' ? [] : (lookUp(LOOSE) ?? []));
    if (found.length < 2) return found[0];
    // Two singulars may share a plural.
    if (row.form) return found.find((each) => each === this.last);
    // A table cannot tell an empty context from none, but has its rows in the catalog's order.
    return exact && (found.find(isFree) ?? found[0]);
  }

  private index(name: LookupKey): Map<string, Message[]> {
    const known = this.byText.get(name);
    if (known) return known;
    const index = new Map<string, Message[]>();
    const add = (entry: string, message: Message): void =>
      void (index.get(entry)?.push(message) ?? index.set(entry, [message]));
    for (const message of this.messages) {
      const { context, id, idPlural } = message;
      add(`1${name(context ?? '', id)}`, message);
      if (idPlural !== null) add(`n${name(context ?? '', idPlural)}`, message);
    }
    this.byText.set(name, index);
    return index;
  }
}
