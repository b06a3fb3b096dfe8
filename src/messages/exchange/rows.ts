// XLIFF, CSV and XLSX all hold rows: one source text beside its translation. This makes messages of them.

import { groupBy } from '../../support/collections.js';
import { isZeroForm } from '../bilingual.js';
import { FormatError, type ParsedCatalog } from '../format.js';
import { checkEntry } from '../keyed.js';
import { quote } from '../keys.js';
import { createMessage, type Message } from '../model.js';
import { cldrPluralForms, cldrRule } from '../plurals/cldr.js';
import { parsePluralForms } from '../plurals/formula.js';
import type { MessageLines } from '../reader.js';
import type { Exchange, ExchangeRow, RowGroup } from './model.js';
import { catalogKey } from './record.js';

/** No language has nearly this many plural forms. */
const MAX_FORMS = 100;

/** Returns a name that is unique within a catalog. */
export function messageName({ key, context, id }: Pick<Message, 'key' | 'context' | 'id'>): string {
  return key === null ? JSON.stringify([context, id]) : `${context ?? key}\0${key}`;
}

export function nameOfRow({ key, context, source }: ExchangeRow): string {
  return messageName({ key, context, id: source });
}

/** Splits a bundled file into the rows of each catalog. Rows without a record make a group of their own. */
export function groupByCatalog<Row extends ExchangeRow>(rows: readonly Row[]): Row[][] {
  return [...groupBy(rows, ({ record }) => catalogKey(record)).values()];
}

/** Groups rows into messages, by `messageName`. Where a message comes twice, the later one wins. */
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
    idPlural: form === null ? null : (rows.findLast((row) => row && !isZeroForm(row))?.source ?? source),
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
    lines: groups.map(linesOfGroup),
    language: facts.claimed,
    template: facts.claimed === null && exchange.rows.every(({ target }) => target === ''),
    exchange,
    warnings,
  };
}

function linesOfGroup({ rows }: RowGroup<ExchangeRow>): MessageLines {
  const forms = rows.flatMap((row, form) => (row ? [[form, row.targetLine ?? row.line] as const] : []));
  const start = forms[0]?.[1] ?? 1;
  return forms.length > 1 ? { start, forms: new Map(forms) } : start;
}

export function linesOf(text: string | null | undefined): string[] | undefined {
  return text ? text.split(/\r\n?|\n/) : undefined;
}

/** Leaves out `fuzzy`, because a row's state decides that. */
export function flagsOf(text: string | null | undefined): string[] | undefined {
  if (!text) return undefined;
  return text
    .split(/[,\n]/)
    .map((flag) => flag.trim())
    .filter((flag) => flag !== '' && flag !== 'fuzzy');
}

/** Rules that gettext catalogs have where CLDR's has other forms, or has them in another order. */
const GETTEXT_RULES = [
  'nplurals=1; plural=0;',
  'nplurals=2; plural=(n != 1);',
  'nplurals=2; plural=(n > 1);',
  'nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2);',
  'nplurals=3; plural=(n==1 ? 0 : n==2 ? 1 : 2);',
  'nplurals=3; plural=(n==1 ? 0 : n==0 ? 1 : 2);',
];

/** Makes the PO header of a file that has none. Its plural rule is the one that fits the file's forms. */
function headerFor(
  language: string | null,
  sourceLanguage: string | null | undefined,
  groups: readonly RowGroup<ExchangeRow>[],
  warnings: string[],
): string {
  const plural = groups
    .filter(({ message }) => message.idPlural !== null)
    .reduce<RowGroup<ExchangeRow> | null>((a, b) => (a && a.rows.length >= b.rows.length ? a : b), null);
  const rule = plural && language !== null ? fittingRule(language, plural) : undefined;
  if (rule === null) warnings.push(`No known plural rule for ${language} fits its plural forms.`);
  const fields = [
    language && `Language: ${language}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
    rule && `Plural-Forms: ${rule}`,
    sourceLanguage && sourceLanguage !== 'en' && `X-Source-Language: ${sourceLanguage}`,
  ];
  return `${fields.filter(Boolean).join('\n')}\n`;
}

function fittingRule(language: string, { message, rows }: RowGroup<ExchangeRow>): string | null {
  const cldr = cldrRule(language);
  // gettext mostly does without the forms for fractions and millions.
  const common = cldr.categories.filter((category) => cldr.samples.slice(0, 1000).includes(category));
  const fits = (rule: string): boolean => {
    const { forms, pick } = parsePluralForms(rule);
    const picksItsForm = (row: ExchangeRow | undefined, form: number): boolean =>
      (row?.counts?.match(/\d{1,9}/g) ?? []).every((count) => pick(Number(count)) === form);
    return forms === message.translations.length && rows.every(picksItsForm);
  };
  return (
    [cldrPluralForms(cldr), cldrPluralForms({ ...cldr, categories: common }), ...GETTEXT_RULES].find(fits) ??
    null
  );
}
