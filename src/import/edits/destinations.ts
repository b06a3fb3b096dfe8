// A translator's XLIFF file or table is no catalog of its own. This finds the catalogs that its rows are for.
import { originOf } from '../../formats/index.js';
import type { Exchange, ExchangeRow } from '../../messages/exchange/model.js';
import type { HandOutRecord } from '../../messages/exchange/record.js';
import { groupByCatalog } from '../../messages/exchange/rows.js';
import { FormatError } from '../../messages/format.js';
import { parseLanguage, sameLanguage } from '../../messages/language.js';
import { LanguagePaths } from '../../messages/language-path.js';
import type { CatalogName } from '../../messages/model.js';
import { groupBy } from '../../support/collections.js';
import { ambiguityError, listAlternatives, mostSimilarCatalogs } from '../changes/similarity.js';
import { groupOf, isKeyed } from '../changes/source-catalogs.js';
import { kindOf } from '../find/paths.js';
import { MAX_PATH_BYTES, nameFault } from '../options.js';
import { UNDETERMINED } from '../read.js';
import type { ImportRun } from '../run.js';
import type { ImportedCatalog } from '../store/catalogs.js';

/** A catalog that rows are for. One that does not exist yet has the source or template that it is made from. */
export type Destination =
  | { name: CatalogName; stored: ImportedCatalog; model?: undefined }
  | { name: CatalogName; stored?: undefined; model: ImportedCatalog };

export interface Part {
  rows: ExchangeRow[];
  /** This is undefined if the project has no place for the rows. */
  destination: Destination | undefined;
}

export interface ReturnedFile {
  path: string;
  language: string;
  exchange: Exchange;
}

const stemOf = (path: string): string => `/${path.replace(/\.[^./]*$/, '')}`;

const NO_LANGUAGE = 'neither its name nor its content says which language it has; name that with --language';

const destinationOf = (stored: ImportedCatalog): Destination => ({ name: stored, stored });

/** `stored` are the catalogs that this import may edit. */
export async function splitByCatalog(
  run: ImportRun,
  stored: readonly ImportedCatalog[],
  file: ReturnedFile,
): Promise<Part[]> {
  const { rows } = file.exchange;
  const groups = groupByCatalog(rows);
  const recorded = groups.flatMap((each) => (each[0]?.record ? { record: each[0].record, rows: each } : []));
  const [only, second] = recorded;
  if (second) {
    const rest = rows.filter(({ record }) => !record);
    const parts = recorded.map((each) => ({
      rows: each.rows,
      destination: byRecord(each.record, stored, file),
    }));
    const byPath = new Map(recorded.map(({ record }, index) => [record.file, parts[index] as Part]));
    const strays: Part = { rows: [], destination: undefined };
    for (const row of rest) (byPath.get(row.file ?? '') ?? strays).rows.push(row);
    return [...parts, strays];
  }
  const named = only && byRecord(only.record, stored, file);
  if (named) return [{ rows: [...rows], destination: named }];

  // A bundle that has lost its records may still name each row's file.
  const byFile = groupBy(rows, (row) => row.file);
  const isBundle = byFile.size > 1 && stored.some(({ sourcePath }) => byFile.has(sourcePath));
  if (isBundle) {
    return [...byFile].map(([path, own]) => {
      const candidates = stored.filter(({ sourcePath }) => sourcePath === path);
      const catalog =
        candidates.length === 1
          ? candidates[0]
          : candidates.find((each) => sameLanguage(each.language, file.language));
      return { rows: own, destination: catalog && destinationOf(catalog) };
    });
  }
  const language = only?.record.language ?? file.language;
  return [
    { rows: [...rows], destination: destinationOf(await byContent(run, stored, { ...file, language })) },
  ];
}

function byRecord(
  record: HandOutRecord,
  stored: readonly ImportedCatalog[],
  file: ReturnedFile,
): Destination | undefined {
  const at = (path: string | null, language?: string | null): ImportedCatalog | undefined => {
    const here = stored.filter(
      (each) => each.sourcePath === path && (language === undefined || sameLanguage(each.language, language)),
    );
    // A component that is named after its project has another name in a copy of that project.
    return here.find(({ component }) => component === record.component) ?? here[0];
  };
  const own = at(record.file, record.language);
  if (own && own.language !== null) return destinationOf(own);
  const model = own ?? at(record.sourceFile);
  if (!model) return undefined;

  // A template goes out without a language, and comes back in the one that its translator has given it.
  const language = record.language ?? file.language;
  if (language === UNDETERMINED) throw new FormatError(NO_LANGUAGE);
  const ofFormat = stored.filter(({ sourceFormat }) => sourceFormat === model.sourceFormat);
  const sibling = ofFormat.find(
    (each) => groupOf(each) === groupOf(model) && sameLanguage(each.language, language),
  );
  if (sibling) return destinationOf(sibling);
  const sourcePath = own
    ? new LanguagePaths(ofFormat, originOf(model.sourceFormat)).pathFor(model, language)
    : record.file;
  checkNewCatalog(sourcePath, language, model, stored);
  const { project, series, component, domain, sourceFormat } = model;
  return { name: { project, series, component, domain, sourceFormat, language, sourcePath }, model };
}

/** Anybody can write a record, and `pull` will write to the path that it names. */
function checkNewCatalog(
  path: string,
  language: string,
  model: ImportedCatalog,
  stored: readonly ImportedCatalog[],
): void {
  const isShared = path === model.sourcePath && originOf(model.sourceFormat)?.allLanguages === true;
  const isSafe =
    !nameFault(path, MAX_PATH_BYTES) &&
    path
      .split(/[/\\]/)
      .every(
        (part) =>
          part !== '' && (!part.startsWith('.') || model.sourcePath.includes(`${part}/`)) && part !== '..',
      ) &&
    kindOf(path) === kindOf(model.sourcePath) &&
    (isShared ||
      !stored.some(({ sourcePath, component }) => sourcePath === path && component === model.component));
  if (!isSafe || !parseLanguage(language)) {
    throw new FormatError(
      `its records ask for a new file ${JSON.stringify(path)} in ${language}, which cannot be a translation of ${model.sourcePath}`,
    );
  }
}

async function byContent(
  { primary, sources }: ImportRun,
  stored: readonly ImportedCatalog[],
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
        ? NO_LANGUAGE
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
