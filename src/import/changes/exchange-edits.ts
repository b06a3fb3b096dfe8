// A translator's XLIFF file or table is no catalog of its own. Its rows edit the one that it was exported from.
import { applyRows } from '../../messages/exchange/apply.js';
import type { Exchange, ExchangeRow } from '../../messages/exchange/model.js';
import { FormatError } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import { sameLanguage } from '../../messages/language.js';
import type { Catalog, Message } from '../../messages/model.js';
import { collect } from '../../messages/patch/edits.js';
import { countOf } from '../../support/units.js';
import { UNDETERMINED } from '../read.js';
import type { ImportedCatalog } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import { editsByKey } from './keyed-edits.js';
import type { Content } from './plan.js';
import { ambiguityError, listAlternatives, mostSimilarCatalogs } from './similarity.js';
import { isKeyed, type SourceCatalogs } from './source-catalogs.js';

export interface ReturnedFile {
  path: string;
  language: string;
  exchange: Exchange;
}

const stemOf = (path: string): string => `/${path.replace(/\.[^./]*$/, '')}`;

export async function findEditedCatalog(
  primary: Database,
  stored: readonly ImportedCatalog[],
  sources: SourceCatalogs,
  { path, language, exchange }: ReturnedFile,
): Promise<ImportedCatalog> {
  const isAtItsPath = ({ sourcePath }: ImportedCatalog): boolean => stemOf(path).endsWith(stemOf(sourcePath));
  if (language === UNDETERMINED) {
    // An exported archive has each file where its catalog is, as in values-de/strings.csv.
    const [only, ...others] = stored.filter((each) => each.language !== null && isAtItsPath(each));
    if (only && others.length === 0) return only;
  }
  const candidates = stored.filter((catalog) => sameLanguage(catalog.language, language));
  if (candidates.length === 0) {
    throw new FormatError(
      language === UNDETERMINED
        ? 'neither its name nor its content says which language it has; name that with --language'
        : `there is no ${language} catalog for it to edit. Import that language without --edits first`,
    );
  }
  const named = candidates.filter(({ sourcePath }) => sourcePath === exchange.madeFrom);
  if (named.length === 1 || candidates.length === 1) return (named[0] ?? candidates[0]) as ImportedCatalog;

  const firsts = exchange.rows.filter(({ form }) => !form);
  const close = await mostSimilarCatalogs(primary, candidates, sources, 'id', ({ sourceFormat }) =>
    firsts.map(({ key, context, source }) => key ?? (isKeyed(sourceFormat) ? context : null) ?? source),
  );
  const possible = close.length > 0 ? close : candidates;
  const [nearest, next] = possible
    .filter(isAtItsPath)
    .sort((a, b) => b.sourcePath.length - a.sourcePath.length);
  if (nearest && nearest.sourcePath !== next?.sourcePath) return nearest;
  if (close.length === 1) return close[0] as ImportedCatalog;
  if (close.length > 1) throw ambiguityError(close);
  throw new FormatError(
    `it has few messages in common with ${listAlternatives(candidates)}. Choose with --component or --domain`,
  );
}

/** Gives the catalog's messages that the rows change, as they become. */
export async function editsByRow(
  sources: SourceCatalogs,
  exchange: Exchange,
  stored: ImportedCatalog,
  note: (text: string) => void,
): Promise<Content> {
  const source = sources.sourceOf(stored);
  const report = (rows: readonly ExchangeRow[], cause: string): void => {
    if (!rows[0]) return;
    const example = `${quote(rows[0].key ?? rows[0].source)} on line ${rows[0].line}`;
    note(`left out ${countOf(rows.length, 'translation')} ${cause}, such as ${example}`);
  };
  const edit = (catalog: Catalog, messages: readonly Message[]): Message[] => {
    const { edited, placed, unmatched, conflicting } = applyRows(exchange, catalog, messages);
    if (placed === 0) throw new FormatError(`none of its messages is in ${stored.sourcePath}`);
    report(unmatched, `whose message or plural form ${(source ?? stored).sourcePath} does not have`);
    report(conflicting, 'that another row contradicts');
    return edited;
  };
  if (isKeyed(stored.sourceFormat)) {
    return editsByKey(sources, { header: null, messages: edit, origin: undefined }, stored, note);
  }
  const own = await sources.load(stored);
  return { header: own.catalog.header, headerPosition: 0, messages: edit(own.catalog, await collect(own)) };
}
