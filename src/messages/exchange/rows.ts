// XLIFF, CSV and XLSX all hold rows: one source text beside its translation. This makes messages of them.
import { FormatError, type ParsedCatalog } from '../format.js';
import { checkEntry } from '../keyed.js';
import { quote } from '../keys.js';
import { createMessage, type Message } from '../model.js';
import { headerFor } from './header.js';
import type { Exchange, ExchangeRow, RowGroup } from './model.js';

/** Far more than any language has. */
const MAX_FORMS = 100;

/** Unique in a catalog. */
export function messageName({ key, context, id }: Pick<Message, 'key' | 'context' | 'id'>): string {
  return key === null ? JSON.stringify([context, id]) : `${context ?? key}\0${key}`;
}

export function nameOfRow({ key, context, source }: ExchangeRow): string {
  return messageName({ key, context, id: source });
}

/** By `messageName`. Where a message comes twice, the later one wins. */
export function groupRows<Row extends ExchangeRow>(
  rows: readonly Row[],
  warnings: string[],
): Map<string, RowGroup<Row>> {
  const lists = new Map<string, (Row | undefined)[]>();
  let previous: (Row | undefined)[] = [];
  for (const row of rows) {
    const { form, line } = row;
    if (form !== null && form >= MAX_FORMS)
      throw new FormatError(`a plural has more than ${MAX_FORMS} forms`, line);
    const name = nameOfRow(row);
    // Without a key, only its place says which singular a plural form belongs to.
    const open = row.key !== null ? lists.get(name) : form ? previous : undefined;
    const first = open?.find(Boolean);
    const isForm = form !== null && first?.form !== null && first?.context === row.context;
    if (open && isForm && first.key === row.key && !open[form]) {
      open[form] = row;
      continue;
    }
    const what = quote(row.key ?? row.source);
    const earlier = lists.get(name)?.find(Boolean);
    if (earlier)
      warnings.push(`Line ${line}: ${what} is on line ${earlier.line} too, and the later one was kept.`);
    else if (form && row.key === null)
      warnings.push(`Line ${line}: form ${form} of ${what} does not follow its form 0, so it stands alone.`);
    previous = [];
    previous[form ?? 0] = row;
    lists.set(name, previous);
  }
  const groups = new Map<string, RowGroup<Row>>();
  for (const [name, list] of lists) groups.set(name, { message: messageOf(list), rows: list });
  return groups;
}

function messageOf(rows: readonly (ExchangeRow | undefined)[]): Message {
  const { context, key, source, form, notes, line } = rows.find(Boolean) as ExchangeRow;
  const used = rows.findLastIndex((row) => row && (row.state !== 'unused' || row.target !== ''));
  const translations = Array.from({ length: Math.max(used + 1, 1) }, (_, at) => rows[at]?.target ?? '');
  const isFuzzy = rows.some((row) => row?.state === 'fuzzy' && row.target !== '');
  const message = createMessage({
    ...notes,
    context,
    key,
    id: source,
    idPlural: form === null ? null : (rows.at(-1)?.source ?? source),
    translations,
    flags: isFuzzy ? ['fuzzy', ...(notes.flags ?? [])] : notes.flags,
  });
  const { idPlural, comments, extractedComments, references, flags } = message;
  const rest = [context, source, idPlural, ...comments, ...extractedComments, ...references, ...flags];
  checkEntry({ key: key ?? source, value: translations.join('') + rest.join(''), line });
  return message;
}

export interface FileFacts {
  /** The language that the file claims, and the one that its path does. */
  claimed: string | null;
  named: string | null | undefined;
  sourceLanguage?: string | null;
  /** A PO header's text. */
  header?: string | null;
}

export function catalogOfRows(exchange: Exchange, facts: FileFacts): ParsedCatalog {
  const warnings = [...exchange.warnings];
  const groups = [...groupRows(exchange.rows, warnings).values()];
  const text =
    facts.header ?? headerFor(facts.named ?? facts.claimed, facts.sourceLanguage, groups, warnings);
  checkEntry({ key: 'header', value: text, line: 1 });
  return {
    header: createMessage({ id: '', translations: [text] }),
    headerPosition: 0,
    messages: groups.map(({ message }) => message),
    language: facts.claimed,
    template: facts.claimed === null && exchange.rows.every(({ target }) => target === ''),
    exchange,
    warnings,
  };
}

export function linesOf(text: string | null | undefined): string[] | undefined {
  return text ? text.split(/\r\n?|\n/) : undefined;
}

/** The state says whether a message is fuzzy. */
export function flagsOf(text: string | null | undefined): string[] | undefined {
  if (!text) return undefined;
  return text
    .split(/[,\n]/)
    .map((flag) => flag.trim())
    .filter((flag) => flag !== '' && flag !== 'fuzzy');
}
