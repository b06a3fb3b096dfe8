import { type LanguageParts, parseLanguage } from './language.js';

/** A file's path in its project, taken apart. */
export interface PathParts {
  /** The outermost folder comes first. */
  folders: readonly string[];
  name: string;
  /** The name without its extension. */
  stem: string;
  /** In lower case, without the dot. */
  extension: string;
}

/** One way to read a file's path. Files with one home and domain are the same messages in different languages. */
export interface Reading {
  /** Null when the path names none. */
  language: string | null;
  /** This is false when the language could be an ordinary word, such as `bin`. The language inside the file then wins. */
  sure: boolean;
  /** Null when the file is named for its language alone. */
  domain: string | null;
  /** The folder that holds all the languages. */
  home: string;
  /** The platform keeps its template or default texts here, as in `app.pot` and `values/`. */
  template?: boolean;
  /**
   * Import sets this if the neighbours show the file to be their source. It is the template unless it claims a
   * language.
   */
  base?: boolean;
}

/** The best reading comes first. */
export type Readings = [Reading, ...Reading[]];

export type Likelihood = 'sure' | 'likely' | 'possible';

/** These folder names say only that translations are inside, and so are no part of a component's name. */
const TRANSLATION_FOLDER =
  /^(po|pot|_?locales?|i18n|l10n|intl|nls|lang|langs|languages?|translations?|messages|gettext)$/i;
/** A folder with one of these words holds translations too, but its name stays part of a component's name. */
const TRANSLATION_WORD = /(^|[-_.])(locali[sz]ations?|locales?|i18n|l10n|translations?|strings)($|[-_.])/i;

const VARIANT =
  /^(valencia|posix|formal|informal|tarask|ijekavsk|ekavsk|pinyin|polyton|mac|1901|1996|latin|cyrillic|ch[st])$/;
const CHARSET = /^(utf|iso|big5|gb|euc|koi|cp\d|sjis|shift|windows|tis)/i;
/** Codes that are more often the name of something else. */
const AMBIGUOUS_CODES = new Set(['in', 'io', 'ts', 'to', 'sh', 'mo']);

const displayNames = new Map<string, Intl.DisplayNames>();
const knownCodes = new Map<string, boolean>();

function isKnown(type: 'language' | 'script' | 'region', code: string): boolean {
  let known = knownCodes.get(type + code);
  if (known === undefined) {
    const names = displayNames.get(type) ?? new Intl.DisplayNames('en', { type, fallback: 'none' });
    displayNames.set(type, names);
    known = names.of(code) !== undefined;
    knownCodes.set(type + code, known);
  }
  return known;
}

/** `sure` for `de` and `fil_PH`, `likely` for `yue`, `possible` for any other word of a language's shape. */
export function languageLikelihood(text: string): Likelihood | null {
  const parts = parseLanguage(text);
  if (!parts) return null;
  const isLanguage = isKnown('language', parts.base) && parts.base !== 'und';
  if (!hasRealParts(parts)) {
    // Translation platforms make up regions, as in sr-SP, es-LAT and sr-el.
    if (isLanguage && /^[a-z]+[-_][A-Z]{2,3}$/.test(text)) return 'likely';
    return isLanguage && /^[a-z]{2}-[a-z]{2}$/.test(text) ? 'possible' : null;
  }
  if (!isLanguage) return 'possible';
  // In man-de, the language is the end.
  if (parts.base.length === 3) return /^[a-z]{3}[-_@]([A-Z\d]|latin)/.test(text) ? 'sure' : 'likely';
  return AMBIGUOUS_CODES.has(text.toLowerCase()) ? 'likely' : 'sure';
}

function hasRealParts({ script, region, variants, charset }: LanguageParts): boolean {
  return (
    (script === null || isKnown('script', script)) &&
    (region === null || isKnown('region', region)) &&
    (charset === null || CHARSET.test(charset)) &&
    (variants[0] === 'x' || variants.every((variant) => VARIANT.test(variant)))
  );
}

/** Mends the spellings that only file names have: `enGB`, `kab-KAB`, and Java's `ca__valencia`. */
function languageIn(text: string): string {
  const joined = text.replace(/^([a-z]{2})([A-Z]{2})$/, '$1-$2');
  if (joined !== text) return languageLikelihood(joined) === 'sure' ? joined : text;
  return text.replace('__', '_').replace(/^([a-z]{3})[-_]\1$/i, '$1');
}

export function isTranslationFolder(name: string): boolean {
  return TRANSLATION_FOLDER.test(name);
}

/** Unlike `isTranslationFolder`, this also accepts names such as `app-locales` and `Localization`. */
export function suggestsTranslations(folder: string): boolean {
  return TRANSLATION_FOLDER.test(folder) || TRANSLATION_WORD.test(folder);
}

export function isCategoryFolder(name: string): boolean {
  return /^LC_(MESSAGES|TIME|SCRIPTS)$/i.test(name);
}

export function splitPath(path: string): PathParts {
  const folders = path.split('/');
  const name = folders.pop() ?? '';
  const dot = name.lastIndexOf('.');
  const extension = dot < 0 ? '' : name.slice(dot + 1).toLowerCase();
  return { folders, name, stem: dot > 0 ? name.slice(0, dot) : name, extension };
}

/** Reads the path as one that names no language. */
export function plainReading({ folders, stem }: PathParts): Reading {
  return { language: null, sure: false, domain: stem, home: folders.join('/') };
}

/**
 * The names that most platforms use: `de.po`, `app-de.po` (also with `_` or `.`), `de/app.po`, `de.app.po` and
 * `de/LC_MESSAGES/app.po`. Except for the last of these, the plain reading ends the list.
 */
export function usualReadings(path: PathParts): Readings {
  const { folders, stem } = path;
  const category = folders.findLastIndex(isCategoryFolder);
  if (category >= 0) {
    const language = folders[category - 1] ?? '';
    const sure = parseLanguage(language) !== null;
    const domain = [...folders.slice(category + 1), stem].join('/');
    const home = folders.slice(0, sure ? category - 1 : category).join('/');
    return [{ language: sure ? language : null, sure, domain, home }];
  }
  const all = languageReadings(path);
  const plain = plainReading(path);
  const [first = plain, ...others] = [
    ...all.filter(({ sure }) => sure),
    ...all.filter(({ sure }) => !sure),
    plain,
  ];
  return [first, ...others];
}

function languageReadings({ folders, stem }: PathParts): Reading[] {
  const home = folders.join('/');
  const parent = folders.at(-1) ?? '';
  const aboveParent = folders.slice(0, -1).join('/');
  const amongLanguages = isTranslationFolder(folders.at(-2) ?? '');
  const reading = (text: string, domain: string | null, at: string): Reading[] => {
    const language = languageIn(text);
    const likelihood = languageLikelihood(language);
    // A word that no list knows is a language only as in po/cak.po and locales/cak/app.json.
    const standsAlone = domain === null || (domain === stem && amongLanguages);
    if (likelihood === null || (likelihood === 'possible' && !standsAlone)) return [];
    const sure = likelihood === 'sure' || languageLikelihood(text) === 'sure';
    return [{ language, sure, domain, home: at }];
  };
  const whole = reading(stem, null, parent === stem ? aboveParent : home);
  const byFolder = reading(parent, stem, aboveParent);
  // The language may be further up, as in locales/de/admin/users.json, or de/admin/users.json inside locales.
  const byAncestor = folders.slice(0, -1).flatMap((folder, at) => {
    if (at > 0 && !isTranslationFolder(folders[at - 1] ?? '')) return [];
    return reading(folder, [...folders.slice(at + 1), stem].join('/'), folders.slice(0, at).join('/'));
  });
  if (whole[0]?.sure) {
    // locales/de/hr.json is German, and locales/pt/pt_BR.json is Brazilian.
    const isNamespace =
      amongLanguages && byFolder[0]?.sure && parseLanguage(parent)?.base !== parseLanguage(stem)?.base;
    return isNamespace ? [...byFolder, ...whole] : whole;
  }
  const byEnd = [...stem.matchAll(/(?<=.)[-_.]/g)].flatMap(({ index }) => {
    const language = stem.slice(index + 1);
    return reading(language, stem.slice(0, index), parent === language ? aboveParent : home);
  });
  const [, start = '', rest = ''] = /^([^.]+)\.(.+)$/.exec(stem) ?? [];
  const byStart = parent === '' || suggestsTranslations(parent) ? reading(start, rest, home) : [];
  // In locales/de/user_id.json the folder is the language, but in it/app_de.po it is a mere folder.
  const folderFirst = amongLanguages && byEnd[0]?.home !== aboveParent;
  const named = [
    ...byAncestor.filter((each) => each.sure && each.home !== '' && !byEnd.some(agreesWith(each))),
    ...(folderFirst ? [...byFolder, ...byEnd] : [...byEnd, ...byFolder]),
    ...byStart,
    ...byAncestor.filter((each) => each.home !== '' && !each.sure && isLikelyLanguage(each)),
    // A folder at the top may be called ml or rn for other reasons, so only other languages beside it make it sure.
    ...byAncestor
      .filter(
        (each) =>
          each.home === '' && !folders.some(isTranslationFolder) && (each.sure || isLikelyLanguage(each)),
      )
      .map((each) => ({ ...each, sure: false })),
  ];
  return named.length > 0 && languageLikelihood(stem) === 'possible'
    ? [...named, ...whole]
    : [...whole, ...named];
}

/** These words mark a copy of a language's file, or a source. They are no variants of the language. */
const NOT_A_VARIANT = /[-_](old|new|bak|backup|copy|orig|te?mp|draft|base|source|default|template|keys)\d*$/i;

/**
 * Reads the path as one whose language has a made-up part, as `en_1337`, `en-pirate` and `art-nvi` do. Such a
 * reading holds only if the file's neighbours and content bear it out.
 */
export function oddReadings({ folders, stem }: PathParts): Reading[] {
  const reading = (language: string, domain: string | null, home: readonly string[]): Reading[] => {
    const base = /[-_]/.test(language) && !NOT_A_VARIANT.test(language) && parseLanguage(language)?.base;
    // ISO 639 has `art` for invented languages, `mis` for uncoded ones, and a range for private use.
    const isLanguage = base && (/^(art|mis|q[a-t][a-z])$/.test(base) || isKnown('language', base));
    return isLanguage ? [{ language, sure: true, domain, home: home.join('/') }] : [];
  };
  return [
    ...reading(stem, null, folders),
    ...[...stem.matchAll(/(?<=.)[-_.]/g)].flatMap(({ index }) =>
      reading(stem.slice(index + 1), stem.slice(0, index), folders),
    ),
    ...folders.flatMap((folder, at) =>
      reading(folder, [...folders.slice(at + 1), stem].join('/'), folders.slice(0, at)),
    ),
  ];
}

function agreesWith({ language }: Reading): (other: Reading) => boolean {
  return (other) => other.language === language;
}

function isLikelyLanguage({ language }: Reading): boolean {
  return languageLikelihood(language ?? '') === 'likely';
}
