// What a file's path says about it: which origins may read it, its language, and which files are its other languages.

import { ORIGINS } from '../../formats/index.js';
import {
  isCategoryFolder,
  isTranslationFolder,
  languageLikelihood,
  oddReadings,
  type Reading,
  type Readings,
  splitPath,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { Origin } from '../../messages/format.js';
import { languageTag, parseLanguage } from '../../messages/language.js';
import { BoundedCache } from '../../support/collections.js';

export const READABLE_EXTENSIONS: readonly string[] = [
  ...new Set(ORIGINS.flatMap(({ extensions }) => extensions)),
];

const BY_EXTENSION: ReadonlyMap<string, readonly Origin[]> = new Map(
  READABLE_EXTENSIONS.map((each) => [each, ORIGINS.filter(({ extensions }) => extensions.includes(each))]),
);

/** The origins that read files with this extension, in any letter case. */
export function originsFor(path: string): readonly Origin[] {
  return BY_EXTENSION.get(/\.([^./]+)$/.exec(path)?.[1]?.toLowerCase() ?? '') ?? [];
}

/** Files that the same origins read, such as `.po` and `.pot`, are of one kind. */
export function kindOf(path: string): string {
  return originsFor(path)[0]?.name ?? '';
}

/** Most projects have folders with these names, so they say nothing about which component a file belongs to. */
const CODE_FOLDER = /^(src|main|res|resources|public|static|assets|priv|share|usr|templates)$/i;

export function isConventionalFolder(name: string): boolean {
  return isTranslationFolder(name) || CODE_FOLDER.test(name);
}

export function isLanguageFolder(name: string): boolean {
  return (
    languageLikelihood(name) === 'sure' ||
    isCategoryFolder(name) ||
    ORIGINS.some((origin) => origin.isLanguageFolder?.(name))
  );
}

/** Whether a path is the given one or lies below it. Every path lies below none. */
export function isWithin(path: string, place: string | undefined): boolean {
  return !place || `${path}/`.startsWith(place.replace(/\/?$/, '/'));
}

/** An import asks about a path once for its file, and several times for the catalog that is stored under it. */
const pathReadings = new BoundedCache<Readings>(20_000);

/** The list is the caller's own, but the readings in it are shared. */
export function readPath(path: string): Readings {
  return [...pathReadings.get(path, () => computeReadings(path))];
}

function computeReadings(path: string): Readings {
  const parts = splitPath(path);
  for (const origin of originsFor(path)) {
    const readings = origin.readPath?.(parts);
    if (readings) return readings;
  }
  return usualReadings(parts);
}

/** A family is the files that hold one set of messages in different languages. They all get the same key. */
export function familyKey(path: string, reading: Reading = readPath(path)[0]): string {
  return [kindOf(path), reading.home, reading.domain ?? ''].join('\0');
}

/** The reading of a path that goes with the language that its file is known to have. */
export function readingFor(path: string, language: string | null): Reading {
  const readings = readPath(path);
  return (
    readings.find((each) => language !== null && each.language === language) ??
    oddReadings(splitPath(path)).find((each) => each.language === language && !readings[0].sure) ??
    readings.find((each) => each.sure || each.language === null || languagesAgree(each.language, language)) ??
    readings[0]
  );
}

/** `de` agrees with `de_DE`, but `pt_BR` does not with `pt_PT`. */
export function languagesAgree(a: string | null, b: string | null): boolean {
  const [first, second] = [parseLanguage(a ?? ''), parseLanguage(b ?? '')];
  if (!first || !second || first.base !== second.base) return false;
  return first.region === null || second.region === null || first.region === second.region;
}

/**
 * How well a file in this language serves as the source text: the lower the better, and Infinity if it cannot.
 * The SQL function `source_rank` makes the same choice for exports.
 */
export function sourceRank(language: string | null, chosen: string | null): number {
  if (language === null) return 1;
  const tag = languageTag(language);
  if (chosen === null) return tag === 'en' ? 2 : tag === 'en-us' ? 3 : Number.POSITIVE_INFINITY;
  if (tag === languageTag(chosen)) return 0;
  return tag.split('-')[0] === languageTag(chosen) ? 3 : Number.POSITIVE_INFINITY;
}

export function canBeSource(language: string | null, chosen: string | null): boolean {
  return Number.isFinite(sourceRank(language, chosen));
}
