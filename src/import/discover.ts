import { posix } from 'node:path';
import { originOf } from '../formats/index.js';
import { languageLikelihood, suggestsTranslations } from '../messages/catalog-path.js';
import { parseLanguage, sameLanguage } from '../messages/language.js';
import { groupBy } from '../support/collections.js';
import { findAnchor, languagePrefix } from './anchor.js';
import { type Claim, type Found, isRuledOut, lookAt, type Seen, stronger } from './look.js';
import { readingFor } from './naming.js';
import type { ImportOptions, Remark } from './options.js';
import { pairSources } from './pairing.js';
import { familyKey, readPath } from './read-path.js';
import { isMaster, kindOf } from './readers.js';
import { findSkipped } from './skipped.js';
import type { SourceFile, SourceTree } from './source-file.js';
import type { StoredCatalog } from './stored.js';

export interface Discovery {
  found: Found[];
  /** The files that a user might have expected among them, each with the reason. */
  skipped: Remark[];
  notes: Remark[];
  /** Where the imported tree lies in the project's: empty, or folders with a slash at the end. */
  prefix: string;
  /** Whether the project already has catalogs in these places. */
  anchored: boolean;
}

/** The catalogs already imported, by family. */
type Known = ReadonlyMap<string, readonly StoredCatalog[]>;

const LOOKS_AT_ONCE = 8;

/** Picks the catalogs out of a tree. All that it knows of a format, it asks of that format's `Recognition`. */
export async function discover(
  tree: SourceTree,
  stored: readonly StoredCatalog[],
  options: ImportOptions,
): Promise<Discovery> {
  const known = groupBy(stored, ({ sourcePath: path, language }) =>
    familyKey(path, readingFor(path, language)),
  );
  const anchor = findAnchor(tree, stored);
  const prefix = anchor?.prefix ?? (options.language === undefined ? languagePrefix(tree) : '');
  const single = tree.kind === 'file';
  const see = async (file: SourceFile): Promise<Seen> => {
    const path = prefix + file.path.slice(anchor?.strip ?? 0);
    const readings = readPath(path);
    const claim = await lookAt(file, path, readings[0], single);
    return {
      file,
      path,
      readings,
      family: familyKey(path, readings[0]),
      reader: claim.origin.name,
      ...claim,
    };
  };
  const all: Seen[] = [];
  for (let start = 0; start < tree.files.length; start += LOOKS_AT_ONCE) {
    all.push(...(await Promise.all(tree.files.slice(start, start + LOOKS_AT_ONCE).map(see))));
  }
  const storedAt = new Map(stored.map((catalog) => [catalog.sourcePath, catalog]));
  // A catalog whose file has been emptied or damaged is reported as such, not passed over.
  const candidates = all.filter(
    (each) => !isRuledOut(each) || storedAt.has(each.path) || (single && options.language !== undefined),
  );
  confirmFolders(candidates);
  followNeighbours(candidates, known);
  markBases(candidates, known, storedAt);
  const picked = single ? candidates : pickCatalogs(candidates, known, storedAt, tree.above.at(-1) ?? '');
  const notes = chooseOrigins(picked, known, options, single);

  const stem = ({ path }: Found): string => path.replace(/\.[^.]*$/, '');
  const masters = new Set(picked.filter(({ reader }) => isMaster(reader)).map(stem));
  const compiled = new Set(
    picked.filter((each) => !isMaster(each.reader) && masters.has(stem(each)) && !known.has(each.family)),
  );
  const taken = picked.filter((each) => !compiled.has(each));
  const sources = single || options.edits ? [] : await pairSources(taken, candidates, options);
  const found = [...new Set([...taken, ...sources])];
  return {
    found,
    skipped: findSkipped(tree, all, found, compiled),
    notes,
    prefix,
    anchored: anchor !== null,
  };
}

/** How many files of each family are surely named for a language. */
function countLanguages(files: readonly Found[]): (family: string) => number {
  const named = groupBy(
    files.filter(({ readings }) => readings[0].sure),
    ({ family }) => family,
  );
  return (family) => named.get(family)?.length ?? 0;
}

/** `ml/admin/users.json` is Malayalam only if there is a `de/admin/users.json` or the like. */
function confirmFolders(files: readonly Seen[]): void {
  const unsure = files.filter(
    ({ readings: [{ sure, language }] }) => !sure && languageLikelihood(language ?? '') === 'sure',
  );
  for (const members of groupBy(unsure, ({ family }) => family).values()) {
    if (members.length < 2) continue;
    for (const { readings } of members) readings[0] = { ...readings[0], sure: true };
  }
}

/** `locales/kab/user_id.json` is Kabyle and not Indonesian, if there is a `locales/de/user_id.json`. */
function followNeighbours(files: readonly Seen[], known: Known): void {
  const inTree = countLanguages(files);
  const languages = (family: string): number => Math.max(inTree(family), known.get(family)?.length ?? 0);
  for (const each of files) {
    const { path, readings, family } = each;
    if (languages(family) > (readings[0].sure ? 1 : 0)) continue;
    const better = readings.find(
      (reading, at) =>
        at > 0 && !reading.sure && reading.language !== null && languages(familyKey(path, reading)) > 0,
    );
    if (!better) continue;
    each.readings = [better, ...readings.filter((reading) => reading !== better)];
    each.family = familyKey(path, better);
  }
}

/**
 * Beside `main-de.json`, `main.json` is the base, unless there is a `main-en.json`. Beside `app-de.json`, so is
 * `app.json`, though `app` could be a language.
 */
function markBases(files: readonly Seen[], known: Known, storedAt: ReadonlyMap<string, StoredCatalog>): void {
  const languages = countLanguages(files);
  const inEnglish = new Set(
    files.filter(({ readings: [{ language }] }) => sameLanguage(language, 'en')).map(({ family }) => family),
  );
  for (const each of files) {
    const plain = each.readings.at(-1);
    if (!each.origin.keyed || each.readings[0].sure || plain?.language !== null || each.readings[0].template)
      continue;
    const family = familyKey(each.path, plain);
    const earlier = known.get(family) ?? [];
    const isBase =
      storedAt.get(each.path)?.language === null ||
      (!inEnglish.has(family) &&
        !earlier.some(({ language }) => sameLanguage(language, 'en')) &&
        (languages(family) > 0 || earlier.some(({ sourcePath }) => readPath(sourcePath)[0].sure)));
    if (isBase) Object.assign(each, { family, readings: [{ ...plain, base: true }] });
  }
}

/** Most kinds of file have other uses too, and need their names and neighbours as evidence. */
function pickCatalogs(
  files: readonly Seen[],
  known: Known,
  storedAt: ReadonlyMap<string, StoredCatalog>,
  rootName: string,
): Seen[] {
  const languages = countLanguages(files);
  const bundles = new Set(
    files
      .filter(({ path, readings: [{ template, home }] }) => template && posix.dirname(path) === (home || '.'))
      .map(({ family }) => family),
  );
  const hasMaster = files.some(({ reader }) => isMaster(reader));

  const isCatalog = ({
    path,
    verdict,
    readings: [{ language, sure, domain, home }],
    family,
  }: Seen): boolean => {
    if (verdict === 'sure' || known.has(family) || storedAt.has(path)) return true;
    if (language === null) return false;
    const count = languages(family);
    if (count > 1 || (count > 0 && bundles.has(family))) return true;
    // One language alone, such as data/id.json, counts only where translations are expected.
    const isExpected = (home === '' ? [rootName] : home.split('/')).some(suggestsTranslations);
    const isEnglish = domain === null && parseLanguage(language)?.base === 'en';
    return (sure || count > 0) && (isExpected || (!hasMaster && (home === '' || isEnglish)));
  };
  const taken = new Set(files.filter(isCatalog));
  const families = new Set([...taken].map(({ family }) => family));
  return files.filter((each) => {
    const { template, base, language } = each.readings[0];
    return taken.has(each) || ((template || base || language !== null) && families.has(each.family));
  });
}

/** Gives all the languages of a family one origin, since only then do their keys and texts mean the same. */
function chooseOrigins(
  files: readonly Seen[],
  known: Known,
  options: ImportOptions,
  single: boolean,
): Remark[] {
  const notes: Remark[] = [];
  const isPart = single || options.edits;
  for (const [family, members] of groupBy(files, (each) => each.family)) {
    const best = members.reduce<Claim>(stronger, members[0] as Seen);
    const { file, path } = members[0] as Seen;
    const stored = known.get(family) ?? [];
    // A file that comes back from a translator may lie anywhere, and may show none of its kind's marks.
    const peers =
      stored.length === 0 && isPart && (options.edits || best.verdict === 'possible')
        ? [...known.values()].flat().filter(({ sourcePath }) => kindOf(sourcePath) === kindOf(path))
        : stored;
    const [only = '', ...others] = new Set(peers.map(({ sourceFormat }) => sourceFormat));
    const earlier = others.length === 0 ? originOf(only) : undefined;
    let { origin } = best;
    if (earlier && earlier !== origin) {
      const hasEdits = !options.discardEdits && stored.some((each) => each.upstreamRevisionId !== null);
      if (isPart || best.verdict === 'possible' || isRuledOut(best)) origin = earlier;
      else if (hasEdits) {
        const text = `it and its other languages stay ${earlier.name} catalogs, which have local edits; with --discard-edits they are read as ${origin.name}`;
        notes.push({ path: file.path, text });
        origin = earlier;
      }
    }
    for (const each of members) Object.assign(each, { origin, reader: origin.name });
  }
  return notes;
}
