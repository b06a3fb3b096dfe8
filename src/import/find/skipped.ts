import { posix } from 'node:path';
import {
  languageLikelihood,
  splitPath,
  suggestsTranslations,
  usualReadings,
} from '../../messages/catalog-path.js';
import { parseLanguage } from '../../messages/language.js';
import { groupBy } from '../../support/collections.js';
import { countOf } from '../../support/units.js';
import type { Remark } from '../options.js';
import { ONLY_CATALOGS, type SourceTree } from './files.js';
import { isLanguageFolder, kindOf } from './paths.js';
import type { FoundFile } from './recognise.js';

/** How many files get a line of their own for one reason. The others share a line, up to `MAX_LISTED` of them. */
export const MAX_NAMED = 10;
const MAX_LISTED = 500;

/** Lists the files that were not taken although they look like catalogs, each with the reason. */
export function findSkipped(
  tree: SourceTree,
  all: readonly FoundFile[],
  found: readonly FoundFile[],
  generated: ReadonlySet<FoundFile>,
): Remark[] {
  const place = ({ path }: FoundFile): string => `${kindOf(path)}\0${posix.dirname(path)}`;
  const taken = new Set(found);
  const places = new Set(found.map(place));
  const families = new Set(found.map(({ family }) => family));
  const reasonFor = (each: FoundFile): string | null => {
    const { language, sure, domain, template, home } = each.readings[0];
    if (generated.has(each)) return 'a PO file has the same name';
    const folder = posix.basename(posix.dirname(each.path));
    // A platform's own folders, such as Android's `values`, hold much that is no text.
    const isBesideCatalogs =
      places.has(place(each)) && (suggestsTranslations(folder) || languageLikelihood(folder) === 'sure');
    if (each.confidence === 'foreign') {
      const { foreignReason } = each.origin;
      if (foreignReason && isLanguageFolder(folder)) return foreignReason;
      return isBesideCatalogs || (sure && families.has(each.family))
        ? 'the content is not like that of the catalogs beside it'
        : null;
    }
    if (each.confidence === 'no')
      return isBesideCatalogs || (sure && families.has(each.family)) ? 'the content has no messages' : null;
    const isAmongCatalogs = places.has(place(each)) || home.split('/').slice(-2).some(suggestsTranslations);
    const isEnglish = sure && domain === null && parseLanguage(language ?? '')?.base === 'en';
    if (!isAmongCatalogs && !isEnglish) return null;
    if (template) return 'no translation has the same name';
    return sure ? 'no other language has the same name' : 'the name gives no language';
  };
  const known = all.flatMap((each) => {
    const text = taken.has(each) ? null : reasonFor(each);
    return text === null ? [] : [{ path: each.file.path, text }];
  });
  const named = new Set(known.map(({ path }) => path));
  const foreign = all
    .filter((each) => each.confidence === 'foreign' && !taken.has(each) && !named.has(each.file.path))
    .map(({ file }) => file.path);
  const homes = new Set(found.map(({ file }) => usualReadings(splitPath(file.path))[0].home));
  return [...known, ...findUnsupported([...foreign, ...(tree.unsupported ?? [])], tree.above, homes)];
}

/**
 * Finds the files that are named for languages and lie where translations do, but that no origin reads. One alone
 * counts only in `homes`, the folders that hold catalogs.
 */
function findUnsupported(
  paths: readonly string[],
  above: readonly string[],
  homes: ReadonlySet<string>,
): Remark[] {
  const named = paths.flatMap((path) => {
    const parts = splitPath(path);
    const [{ sure, home, domain }] = usualReadings(parts);
    const isExpected =
      ONLY_CATALOGS.test(path) ||
      (home === '' ? above.slice(-1) : home.split('/')).some(suggestsTranslations);
    const isAmongCatalogs = homes.has(home) && (isExpected || domain === null);
    return sure && (isExpected || isAmongCatalogs)
      ? [{ path, parts, isAmongCatalogs, family: [parts.extension, home, domain].join('\0') }]
      : [];
  });
  return [...groupBy(named, ({ family }) => family).values()]
    .filter((members) => members.length > 1 || members[0]?.isAmongCatalogs)
    .flat()
    .map(({ path, parts }) => ({ path, text: `import does not read such .${parts.extension} files` }));
}

/** Gives a note for each of the first few files that were skipped for one reason, and one for the rest. */
export function skippedNotes(skipped: readonly Remark[]): Remark[] {
  return [...groupBy(skipped, ({ text }) => text)].flatMap(([reason, files]) => {
    const notes = files.slice(0, MAX_NAMED).map(({ path }) => ({ path, text: `skipped: ${reason}` }));
    const rest = files.length - notes.length;
    if (rest === 0) return notes;
    const paths = files.slice(MAX_NAMED, MAX_NAMED + MAX_LISTED).map(({ path }) => path);
    const list = [...paths, ...(rest > MAX_LISTED ? ['…'] : [])].join(', ');
    return [...notes, { path: '', text: `skipped ${countOf(rest, 'more file')}: ${reason} (${list})` }];
  });
}
