import type { Origin } from '../../messages/format.js';
import { groupBy } from '../../support/collections.js';
import type { FileOptions } from '../options.js';
import { canBeSource, kindOf } from './paths.js';
import { type FoundFile, isRuledOut, MIN_SHARED, namesIn } from './recognise.js';

/** Projects give these names to a source that they do not name for its language. */
const SOURCE_NAME =
  /^(source|src|default|base|root|main|index|template|original|english|strings|messages|translations?|locale|lang|i18n)([-_.](strings|messages|en|source))?$/i;
/** Only the nearest candidates are read. */
const MAX_TRIED = 12;

/**
 * Finds the sources that lie in another folder than their translations, or have another name, by the keys that
 * they share. It sets `sourceOf` on each and returns them, since some are not among `taken`.
 */
export async function findDistantSources(
  taken: readonly FoundFile[],
  candidates: readonly FoundFile[],
  options: FileOptions,
): Promise<FoundFile[]> {
  const isSource = ({ readings: [{ language, template, base }] }: FoundFile): boolean =>
    language === null
      ? template === true || base === true
      : canBeSource(language, options.sourceLanguage ?? null);
  const families = groupBy(taken, ({ family }) => family);
  const withoutSource = [...families.values()].filter(
    (members) =>
      members[0]?.origin.keyed &&
      members.some(({ readings }) => readings[0].language !== null) &&
      !members.some(isSource),
  );
  if (withoutSource.length === 0) return [];
  const isAlone = (each: FoundFile): boolean =>
    (families.get(each.family) ?? []).every((other) => other === each);
  const free = new Set(candidates.filter(isAlone));
  const sources: FoundFile[] = [];
  // Where two sets of translations fit one source, the one with more languages gets it.
  for (const members of withoutSource.sort((a, b) => b.length - a.length)) {
    const largest = members.reduce((a, b) => (b.file.size > a.file.size ? b : a));
    const isNamedLikeSource = ({ readings }: FoundFile): boolean => {
      const { domain } = readings.at(-1) ?? readings[0];
      return !readings[0].sure && (SOURCE_NAME.test(domain ?? '') || domain === largest.readings[0].domain);
    };
    const near = [...free]
      .filter((each) => each.family !== largest.family && kindOf(each.path) === kindOf(largest.path))
      .filter((each) => isNamedLikeSource(each) || (isSource(each) && mayShareDomain(each, largest)))
      .map((each) => ({ each, score: proximity(each, largest) + (isSource(each) ? 0.5 : 0) }))
      .sort((a, b) => b.score - a.score)
      .slice(0, MAX_TRIED)
      .map(({ each }) => each);
    const source = near.length > 0 ? await bestFit(largest, near, options) : undefined;
    if (!source) continue;
    if (!isSource(source))
      source.readings = [{ ...(source.readings.at(-1) ?? source.readings[0]), base: true }];
    const origin = sharedOrigin(source, largest);
    for (const each of [source, ...members]) each.origin = origin;
    source.sourceOf = largest;
    free.delete(source);
    sources.push(source);
  }
  return sources;
}

/** A dialect may show in the source alone, as FormatJS's does. */
function sharedOrigin(source: FoundFile, translation: FoundFile): Origin {
  return source.origin.isDialect && !isRuledOut(source) ? source.origin : translation.origin;
}

/** A platform with a folder for its defaults, such as Android, does not mind what the file there is called. */
function mayShareDomain({ readings: [a] }: FoundFile, { readings: [b] }: FoundFile): boolean {
  return (
    a.domain === null ||
    b.domain === null ||
    a.domain === b.domain ||
    (a.template === true && a.home === b.home)
  );
}

/** Counts the folders that two paths start with, and adds two if they have the same domain. */
function proximity(a: FoundFile, b: FoundFile): number {
  const [first, second] = [a.path.split('/'), b.path.split('/')];
  const sameDomain = a.readings[0].domain === b.readings[0].domain;
  return first.findIndex((name, at) => name !== second[at]) + (sameDomain ? 2 : 0);
}

async function bestFit(
  translation: FoundFile,
  near: readonly FoundFile[],
  options: FileOptions,
): Promise<FoundFile | undefined> {
  const keysOf = (each: FoundFile): Promise<Set<string>> =>
    namesIn({ ...each, origin: sharedOrigin(each, translation) }, ({ key }) => key, options);
  const wanted = [...(await keysOf(translation))];
  let best: FoundFile | undefined;
  let most = Math.max(Math.ceil(wanted.length * MIN_SHARED) - 1, 0);
  for (const each of near) {
    const keys = await keysOf(each);
    const shared = wanted.filter((key) => keys.has(key)).length;
    if (shared > most) [best, most] = [each, shared];
  }
  return best;
}
