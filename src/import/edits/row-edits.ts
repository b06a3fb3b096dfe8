// Works out what the rows of one returned file do to one catalog, and which of them are held back.
import { isZeroForm, pairMaker } from '../../messages/bilingual.js';
import { applyRows, type RowEdit } from '../../messages/exchange/apply.js';
import type { Exchange, ExchangeRow } from '../../messages/exchange/model.js';
import { sourceHash } from '../../messages/exchange/record.js';
import { FormatError } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import type { Searchable } from '../../messages/lookup.js';
import { mergeTemplate } from '../../messages/merge-template.js';
import { type CatalogName, createMessage } from '../../messages/model.js';
import { collect, sameTexts } from '../../messages/patch/edits.js';
import { withPluralRule } from '../../messages/plurals/forms.js';
import { countOf } from '../../support/units.js';
import { identity, index, isFuzzy } from '../changes/merge.js';
import type { Content } from '../changes/plan.js';
import { renumbered, withZeroForm } from '../changes/plural-forms.js';
import { groupOf, searchable } from '../changes/source-catalogs.js';
import type { ListedKind, ListedMessage } from '../result.js';
import type { ImportRun } from '../run.js';
import { listing, textOf } from '../tally.js';
import { keyedRows } from './keyed-edits.js';
import { findErrors, type ShownCatalog, show } from './shown-catalog.js';

/** The rows of a returned file that are for one catalog. */
export interface ReturnedRows extends Exchange {
  path: string;
  hasRecords: boolean;
}

export interface RowOutcome {
  /** The catalog's own messages that change, and the header that it is to have. */
  content: Content;
  listed: ListedMessage[];
  notes: string[];
}

export function listRow(
  path: string,
  name: Pick<CatalogName, 'language' | 'sourcePath'>,
  row: ExchangeRow,
): Omit<ListedMessage, 'kind'> {
  const place = { sheet: row.sheet ?? null, line: row.line };
  return { ...listing(path, name, { key: row.key, id: row.source }), ...place, incoming: row.target };
}

export async function editByRows(
  run: ImportRun,
  own: Searchable,
  returned: ReturnedRows,
): Promise<RowOutcome> {
  const { path, hasRecords } = returned;
  const shown = await showFor(run, own, returned);
  const { catalog } = shown.source;
  const rows = own.origin?.keyed ? withZeroInPlace(returned.rows, shown) : returned.rows;
  const { edits, placed, unmatched, conflicting } = applyRows(
    { ...returned, rows },
    catalog,
    shown.messages,
    hasRecords,
  );
  if (placed === 0 && !hasRecords) throw new FormatError(`none of its messages is in ${catalog.sourcePath}`);

  const listed: ListedMessage[] = [];
  const notes: string[] = [];
  const holdBack = (left: readonly ExchangeRow[], kind: ListedKind, reason: string, cause: string): void => {
    for (const row of left) listed.push({ ...listRow(path, catalog, row), kind, reason });
    if (!left[0]) return;
    const example = `${quote(left[0].key ?? left[0].source)} on line ${left[0].line}`;
    notes.push(`left out ${countOf(left.length, 'translation')} ${cause}, such as ${example}`);
  };
  const { sourcePath } = run.sources.sourceOf(catalog) ?? catalog;
  holdBack(
    unmatched,
    'unmatched',
    `${sourcePath} has no such message or plural form`,
    `whose message or plural form ${sourcePath} does not have`,
  );
  holdBack(
    conflicting,
    'contradicted',
    'another row has another translation',
    'that another row contradicts',
  );

  // A translation that was only commented on, or set back to fuzzy, is no worse than it was.
  const mustBeSound = ({ before, after }: RowEdit): boolean =>
    !sameTexts(before, after) || (!isFuzzy(after) && after.outdated === false);
  const errors = await findErrors(
    shown,
    edits.filter(mustBeSound).map(({ after }) => after),
  );
  const taken = edits.filter(({ before, after, row, isConflict, isLate }) => {
    const error = errors.get(after) ?? null;
    const texts = { key: before.key ?? before.id, stored: textOf(before), incoming: textOf(after) };
    const list = (kind: ListedKind, reason: string | null = null): void =>
      void listed.push({ ...listRow(path, catalog, row), ...texts, kind, reason });
    const fault = isConflict && !run.options.overwrite ? 'conflict' : error && hasRecords ? 'error' : null;
    if (fault) {
      list(fault, error);
      return false;
    }
    if (isConflict && texts.incoming !== '') list('replaced', '--overwrite was given');
    if (error) list('warning', error);
    if (isLate) list('outdated');
    return true;
  });
  const content = own.origin?.keyed
    ? await keyedRows(shown, taken)
    : {
        header: own.catalog.header,
        headerPosition: own.catalog.headerPosition,
        messages: taken.map(({ after }) => after),
      };
  listed.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  return { content: content.messages.length > 0 ? content : { ...own.catalog, messages: [] }, listed, notes };
}

/** Shows the catalog with whatever the export added to it: a form for 0, or the messages that its template has gained. */
async function showFor(
  { sources, stored }: ImportRun,
  own: Searchable,
  { rows, hasRecords }: ReturnedRows,
): Promise<ShownCatalog> {
  const { catalog, origin } = own;
  if (origin?.keyed) {
    const needsZero =
      origin.writer?.dialect?.exactZero && rows.some((row) => isZeroForm(row) && row.target !== '');
    if (!needsZero) return show(sources, own);
    const header = withZeroForm({ ...catalog, header: withPluralRule(catalog) });
    const messages = renumbered(await collect(own), catalog, header);
    return show(sources, searchable(catalog, { header, headerPosition: 0, messages }));
  }
  const shown = await show(sources, own);
  const template =
    hasRecords && stored.find((each) => each.language === null && groupOf(each) === groupOf(catalog));
  if (!template) return shown;
  const sent = new Set(rows.map(({ record }) => record?.sourceHash));
  const messages = index(shown.messages);
  for (const merged of await collect(mergeTemplate(own, await sources.load(template)))) {
    const had = messages.get(identity(merged));
    if (sent.has(sourceHash(merged)) && !(had && sent.has(sourceHash(had))))
      messages.set(identity(merged), merged);
  }
  return { ...shown, messages: [...messages.values()] };
}

/** A file has the form for 0 last if the catalog lacked one when the file left. The catalog has it before `other`. */
function withZeroInPlace(rows: readonly ExchangeRow[], { source }: ShownCatalog): readonly ExchangeRow[] {
  const zero = pairMaker(source.catalog)(createMessage({ id: '', idPlural: '' })).findIndex(isZeroForm);
  // The form for fractions has no counts, so only the other rows show whether the file has kept that column.
  const hasCounts = rows.some(({ counts }) => counts !== null);
  return rows.flatMap((row) => {
    if (row.form === null) return row;
    if (row.state === 'unused' && row.target === '') return [];
    if (isZeroForm(row)) return zero >= 0 ? { ...row, form: zero } : row.target === '' ? [] : row;
    return row.form === zero && hasCounts ? { ...row, form: zero + 1 } : row;
  });
}
