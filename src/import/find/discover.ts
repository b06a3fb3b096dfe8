// The first stage of an import: picking the catalogs out of a tree. Nothing in this folder needs a database.

import { posix } from 'node:path';
import { originOf } from '../../formats/index.js';
import { languageLikelihood, suggestsTranslations } from '../../messages/catalog-path.js';
import { parseLanguage, sameLanguage } from '../../messages/language.js';
import { groupBy } from '../../support/collections.js';
import type { FileOptions, KnownCatalog, Remark } from '../options.js';
import { findDistantSources } from './distant-sources.js';
import type { SourceFile, SourceTree } from './files.js';
import { findOddLanguages } from './odd-languages.js';
import { canBeSource, familyKey, kindOf, readingFor, readPath } from './paths.js';
import { findPlacement, languagePrefix } from './placement.js';
import {
  type FoundFile,
  isRuledOut,
  moreConfident,
  type Recognised,
  recogniseFile,
  Surroundings,
} from './recognise.js';
import { findSkipped } from './skipped.js';

export interface Discovery {
  found: FoundFile[];
  /** The files that a user might have expected among them, each with the reason why it is not. */
  skipped: Remark[];
  notes: Remark[];
  /** The files, such as a tool's settings, that are no catalogs but decide how some are read. */
  consulted: SourceFile[];
  /** Where the imported tree lies in the project's. It is empty, or ends with a slash. */
  prefix: string;
  /** Whether the project already has catalogs where this tree's lie. */
  overlapsProject: boolean;
}

/** The catalogs already imported, by family. */
type Known = ReadonlyMap<string, readonly KnownCatalog[]>;

const FILES_AT_ONCE = 8;

/**
 * Picks the catalogs out of a tree. It knows no format by name, and asks each origin's `Recognition` instead.
 * `stored` lists the catalogs that the project already has, if there is a project.
 */
export async function findCatalogs(
  tree: SourceTree,
  options: FileOptions = {},
  stored: readonly KnownCatalog[] = [],
): Promise<Discovery> {
  const known = groupBy(stored, ({ sourcePath: path, language }) =>
    familyKey(path, readingFor(path, language)),
  );
  const storedPaths = stored.map(({ sourcePath }) => sourcePath);
  const placement = options.exactPaths ? { prefix: '', strip: 0 } : findPlacement(tree, storedPaths);
  const prefix = placement?.prefix ?? (options.language === undefined ? languagePrefix(tree) : '');
  const single = tree.kind === 'file';
  const around = new Surroundings(tree);
  const all: FoundFile[] = [];
  for (let start = 0; start < tree.files.length; start += FILES_AT_ONCE) {
    const recognised = tree.files
      .slice(start, start + FILES_AT_ONCE)
      .map((file) => recogniseFile(file, prefix + file.path.slice(placement?.strip ?? 0), around));
    all.push(...(await Promise.all(recognised)));
  }
  const storedAt = new Map(stored.map((catalog) => [catalog.sourcePath, catalog]));
  // A catalog whose file has been emptied or damaged is reported as such, not passed over.
  const candidates = all.filter(
    (each) => !isRuledOut(each) || storedAt.has(each.path) || (single && options.language !== undefined),
  );
  confirmLanguageFolders(candidates);
  preferSharedReadings(candidates, known);
  identifyBaseFiles(candidates, known, storedAt);
  const picked = single
    ? [...candidates]
    : pickCatalogs(candidates, known, storedAt, tree.above.at(-1) ?? '');
  picked.push(...(await findOddLanguages(picked, all, known, options)));
  const notes = chooseOrigins(picked, known, options, { single, isPart: prefix !== '' });

  // A file that has the same stem as a master file, such as de.json beside de.po, was generated from it.
  const stem = ({ path }: FoundFile): string => path.replace(/\.[^.]*$/, '');
  const masters = new Set(picked.filter(({ origin }) => origin.master).map(stem));
  const generated = new Set(
    picked.filter((each) => !each.origin.master && masters.has(stem(each)) && !known.has(each.family)),
  );
  const taken = picked.filter((each) => !generated.has(each));
  const sources = single || options.edits ? [] : await findDistantSources(taken, candidates, options);
  const found = [...new Set([...taken, ...sources])];
  return {
    found,
    skipped: findSkipped(tree, all, found, generated),
    notes,
    consulted: [...around.consulted.keys()],
    prefix,
    overlapsProject: placement !== null,
  };
}

/** Counts the files of each family that are surely named for a language. */
function countLanguages(files: readonly FoundFile[]): (family: string) => number {
  const named = groupBy(
    files.filter(({ readings }) => readings[0].sure),
    ({ family }) => family,
  );
  return (family) => named.get(family)?.length ?? 0;
}

/** `ml/admin/users.json` is Malayalam only if there is a `de/admin/users.json` or the like. */
function confirmLanguageFolders(files: readonly FoundFile[]): void {
  const unsure = files.filter(
    ({ readings: [{ sure, language }] }) => !sure && languageLikelihood(language ?? '') === 'sure',
  );
  for (const members of groupBy(unsure, ({ family }) => family).values()) {
    if (members.length < 2) continue;
    for (const { readings } of members) readings[0] = { ...readings[0], sure: true };
  }
}

/** `locales/kab/user_id.json` is Kabyle and not Indonesian, if there is a `locales/de/user_id.json`. */
function preferSharedReadings(files: readonly FoundFile[], known: Known): void {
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
function identifyBaseFiles(
  files: readonly FoundFile[],
  known: Known,
  storedAt: ReadonlyMap<string, KnownCatalog>,
): void {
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
  files: readonly FoundFile[],
  known: Known,
  storedAt: ReadonlyMap<string, KnownCatalog>,
  rootName: string,
): FoundFile[] {
  const languages = countLanguages(files);
  const bundles = new Set(
    files
      .filter(({ path, readings: [{ template, home }] }) => template && posix.dirname(path) === (home || '.'))
      .map(({ family }) => family),
  );
  const hasMaster = files.some(({ origin }) => origin.master);

  const isCatalog = ({
    path,
    confidence,
    readings: [{ language, sure, domain, home }],
    family,
  }: FoundFile): boolean => {
    if (confidence === 'sure' || known.has(family) || storedAt.has(path)) return true;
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

/** The source says which dialect the app reads, since a translation may be left over from an earlier one. */
function familyOrigin(members: readonly FoundFile[], { sourceLanguage }: FileOptions): Recognised {
  const sources = members.filter(({ readings }) => canBeSource(readings[0].language, sourceLanguage ?? null));
  const isStale = sources.length > 0 && !sources.some(({ origin }) => origin.isDialect);
  const counted: readonly Recognised[] = isStale
    ? members.filter(({ origin }) => !origin.isDialect)
    : members;
  return counted.reduce(moreConfident);
}

/** Gives all the languages of a family one origin, since only then do their keys and texts mean the same. */
function chooseOrigins(
  files: readonly FoundFile[],
  known: Known,
  options: FileOptions,
  { single, isPart }: { single: boolean; isPart: boolean },
): Remark[] {
  const notes: Remark[] = [];
  const isPartOfProject = single || options.edits;
  for (const [family, members] of groupBy(files, (each) => each.family)) {
    const best = familyOrigin(members, options);
    const { file, path } = members[0] as FoundFile;
    const stored = known.get(family) ?? [];
    // A file that comes back from a translator may lie anywhere, and may show nothing that is distinctive of its kind.
    const peers =
      stored.length === 0 && isPartOfProject && (options.edits || best.confidence === 'possible')
        ? [...known.values()].flat().filter(({ sourcePath }) => kindOf(sourcePath) === kindOf(path))
        : stored;
    const [only = '', ...others] = new Set(peers.map(({ sourceFormat }) => sourceFormat));
    const earlier = others.length === 0 ? originOf(only) : undefined;
    let { origin } = best;
    if (earlier && earlier !== origin) {
      const hasEdits = !options.discardEdits && stored.some((each) => each.upstreamRevisionId !== null);
      const mayBeHidden = isPart && earlier.needsWholeTree;
      const isUnsure = best.confidence === 'possible' && !best.origin.isDialect;
      if (isPartOfProject || mayBeHidden || isUnsure || isRuledOut(best)) origin = earlier;
      else if (hasEdits) {
        const text = `it and its other languages stay ${earlier.name} catalogs, which have local edits; with --discard-edits they are read as ${origin.name}`;
        notes.push({ path: file.path, text });
        origin = earlier;
      }
    }
    for (const each of members) each.origin = origin;
  }
  return notes;
}
