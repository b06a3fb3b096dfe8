// No list has languages such as `en_1337` and `art-nvi`, and `en-common` has the same shape. So such a name is a
// language if it stands where other files have theirs, and the file has their messages.
import { oddReadings, splitPath } from '../../messages/catalog-path.js';
import { nameOf } from '../../messages/lookup.js';
import { groupBy } from '../../support/collections.js';
import type { FileOptions, KnownCatalog } from '../options.js';
import { familyKey } from './paths.js';
import { type FoundFile, MIN_SHARED, namesIn } from './recognise.js';

/**
 * Gives each such file of `all` its language, family and origin, and returns those that `taken` lacks. `known` has
 * the catalogs already imported, by family.
 */
export async function findOddLanguages(
  taken: readonly FoundFile[],
  all: readonly FoundFile[],
  known: ReadonlyMap<string, readonly KnownCatalog[]>,
  options: FileOptions,
): Promise<FoundFile[]> {
  const families = groupBy(
    taken.filter(({ readings: [{ sure, template, base }] }) => sure || template || base),
    ({ family }) => family,
  );
  const isTaken = new Set(taken);
  const found: FoundFile[] = [];
  for (const each of all) {
    const [{ sure, template, base }] = each.readings;
    if (sure || template || base) continue;
    for (const reading of oddReadings(splitPath(each.path))) {
      const family = familyKey(each.path, reading);
      const model = families.get(family)?.reduce((a, b) => (b.file.size > a.file.size ? b : a));
      const odd: FoundFile = {
        ...each,
        family,
        readings: [reading, ...each.readings],
        origin: model?.origin ?? each.origin,
      };
      const wasImported = known.get(family)?.some(({ sourcePath }) => sourcePath === each.path);
      if (!wasImported && !(model && (await hasMessagesOf(odd, model, options)))) continue;
      Object.assign(each, odd, { confidence: model?.confidence ?? 'possible' });
      if (!isTaken.has(each)) found.push(each);
      break;
    }
  }
  return found;
}

async function hasMessagesOf(file: FoundFile, model: FoundFile, options: FileOptions): Promise<boolean> {
  const own = await namesIn(file, nameOf, options);
  if (own.size === 0) return false;
  const usual = await namesIn(model, nameOf, options);
  return (
    [...own].filter((name) => usual.has(name)).length >= MIN_SHARED * Math.min(own.size, usual.size || 1)
  );
}
