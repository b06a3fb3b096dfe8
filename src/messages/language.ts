import { BoundedCache } from '../support/collections.js';

export const LANGUAGE_STYLES = ['posix', 'bcp47', 'android'] as const;
export type LanguageStyle = (typeof LANGUAGE_STYLES)[number];

/** A language name taken apart, each part in its usual letter case. */
export interface LanguageParts {
  base: string;
  script: string | null;
  region: string | null;
  /** BCP 47 variants and private use, such as `valencia` or `x`, `test`. */
  variants: string[];
  /** The `Big5` of `zh_TW.Big5`. */
  charset: string | null;
  /** The `latin` of `sr@latin`. */
  modifier: string | null;
}

const LANGUAGE =
  /^([a-z]{2,3})(?:[-_]([a-z]{4}))?(?:[-_]([a-z]{2}|\d{3}))?((?:[-_][a-z\d]{1,8})*)(?:\.([\w-]+))?(?:@([\w-]+))?$/i;

/** The POSIX modifiers that BCP 47 spells otherwise. */
const MODIFIER_SUBTAGS: ReadonlyMap<string, string> = new Map([
  ['latin', 'Latn'],
  ['iqtelif', 'Latn'],
  ['cyrillic', 'Cyrl'],
  ['devanagari', 'Deva'],
  ['arabic', 'Arab'],
  ['hebrew', 'Hebr'],
  ['ijekavian', 'ijekavsk'],
  ['ijekavianlatin', 'Latn-ijekavsk'],
]);

/** Matches the modifiers that are a script's own code. */
const SCRIPT_MODIFIER = /^(latn|cyrl|deva|arab|hebr|shaw|han[st])$/;

/** Codes that ISO 639 has withdrawn, with today's. */
const RENAMED: ReadonlyMap<string, string> = new Map([
  ['iw', 'he'],
  ['in', 'id'],
  ['ji', 'yi'],
  ['jw', 'jv'],
]);

/** Android looks these three up by the withdrawn codes. */
const ANDROID_CODES: ReadonlyMap<string, string> = new Map([
  ['he', 'iw'],
  ['id', 'in'],
  ['yi', 'ji'],
]);

/** Codes that Android reads as something else, unless they come after `b+`. */
const ANDROID_QUALIFIERS = new Set(['car', 'any']);

/** What a POSIX name may add without naming another language. */
const NO_DIFFERENCE = /^(utf-?8|euro)$/i;

/** Takes the POSIX, BCP 47 and Android spellings alike. Gives null for text of any other shape. */
export function parseLanguage(language: string): LanguageParts | null {
  const plain = language.startsWith('b+')
    ? language.slice(2).replaceAll('+', '-')
    : language.replace(/^([a-z]{2,3})-r([A-Z]{2})$/, '$1-$2');
  const [, base, script, region, variants = '', charset, modifier] = LANGUAGE.exec(plain) ?? [];
  if (!base) return null;
  return {
    base: base.toLowerCase(),
    script: script ? titleCase(script) : null,
    region: region?.toUpperCase() ?? null,
    // Some platforms must have a region, and write kab-KAB.
    variants: variants
      .toLowerCase()
      .split(/[-_]/)
      .slice(1)
      .filter((variant, at) => at > 0 || variant.length < 3 || variant !== base.toLowerCase()),
    charset: charset ?? null,
    modifier: modifier ?? null,
  };
}

/**
 * Spells a language as a platform looks it up: `pt_BR`, `pt-BR` or `pt-rBR`. Two languages stay two, and a
 * withdrawn code becomes today's, unless `keepCode` is set. A name that is not shaped like a language is left as it is.
 */
export function styleLanguage(
  language: string,
  style: LanguageStyle,
  { keepCode = false }: { keepCode?: boolean } = {},
): string {
  const given = parseLanguage(language);
  if (!given) return language;
  const parts = keepCode ? given : { ...given, base: RENAMED.get(given.base) ?? given.base };
  if (style === 'posix') return posixName(parts);
  const { base, script, region, variants, privateUse } = subtags(parts);
  if (style === 'bcp47') {
    const ending = privateUse.length > 0 ? ['x', ...privateUse] : [];
    return [base, script, region, ...variants, ...ending].filter(Boolean).join('-');
  }
  const code = keepCode ? base : (ANDROID_CODES.get(base) ?? base);
  const variant = androidVariant([...variants, ...privateUse], region !== null);
  const isPlain = !script && !variant && region?.length !== 3 && !ANDROID_QUALIFIERS.has(code);
  if (isPlain) return region ? `${code}-r${region}` : code;
  return ['b', code, script, region, variant].filter(Boolean).join('+');
}

/** aapt2 takes one variant of up to 8 characters, and would take a short one for a script or a region. */
function androidVariant(words: readonly string[], afterRegion: boolean): string {
  const joined = words.join('');
  if (joined === '') return '';
  const fitted = joined.length > 8 ? joined.slice(0, 4) + joined.slice(-4) : joined;
  return fitted.padEnd(afterRegion || /^\d/.test(fitted) ? 4 : 5, 'x');
}

/** Names that differ only in letter case and in `-` or `_` get the same key, as with `language_key` in SQL. */
export function languageKey(language: string): string {
  return language.replaceAll('-', '_').toLowerCase();
}

const languageTags = new BoundedCache<string>(1000);

/**
 * The usual spellings of one language get the same tag: `sr@latin`, `sr-Latn` and `b+sr+Latn`; `he` and `iw`; `zh_CN`
 * and `zh-Hans`. The tag is for comparing, not for showing. `language_tag` in SQL takes the same steps.
 */
export function languageTag(language: string): string {
  return languageTags.get(language, () => computeTag(language));
}

function computeTag(language: string): string {
  const lower = language.replaceAll('_', '-').replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
  // The hyphen at the end lets each step match whole subtags.
  return `${lower.replace(/^b\+|\.utf-?8|@euro$/g, '')}-`
    .replace(/[-+@.#]+/g, '-')
    .replace(/^([a-z]{2,3})-r([a-z]{2})-/, '$1-$2-')
    .replace(/^([^-]{3}-)\1/, '$1')
    .replaceAll('-x-', '-')
    .replace(/(?<=-)[a-z]+(?=-)/g, (word) => MODIFIER_SUBTAGS.get(word)?.toLowerCase() ?? word)
    .replace(/^([a-z]{2,3})-([a-z]{2}|\d{3})-([a-z]{4})-/, '$1-$3-$2-')
    .replace(/^[a-z]{2}(?=-)/, (base) => RENAMED.get(base) ?? base)
    .replace(/^zh-(?:cn|chs|hans-cn)-/, 'zh-hans-')
    .replace(/^zh-(?:tw|cht|hant-tw)-/, 'zh-hant-')
    .replace(/^zh-(sg|my)-/, 'zh-hans-$1-')
    .replace(/^zh-(hk|mo)-/, 'zh-hant-$1-')
    .slice(0, -1);
}

/** Null, a template's language, is the same only as itself. */
export function sameLanguage(a: string | null, b: string | null): boolean {
  return a === b || (a !== null && b !== null && languageTag(a) === languageTag(b));
}

/** The language of a catalog's texts, for a platform that has no file without one. */
export function fileLanguage(catalog: { language: string | null; sourceLanguage?: string | null }): string {
  return catalog.language ?? catalog.sourceLanguage ?? 'en';
}

/**
 * What a layout has for a file's language, on such a platform. A template takes its source's language. The separator
 * `_` is for PHP's frameworks, which have `sr_Latn` where POSIX has `sr@latin`.
 */
export function languageInLayout(
  catalog: Parameters<typeof fileLanguage>[0],
  separator: '-' | '_' = '-',
): string {
  const language = fileLanguage(catalog);
  const name = styleLanguage(language, 'bcp47').replace(/[^\w]/g, separator);
  const isUsual = separator === '-' || name === styleLanguage(language, 'posix');
  return catalog.language !== null && isUsual ? '{language}' : name;
}

function posixName({ base, script, region, variants, charset, modifier }: LanguageParts): string {
  const name = [base, script, region, ...variants].filter((part) => part !== null).join('_');
  return `${name}${charset ? `.${charset}` : ''}${modifier ? `@${modifier}` : ''}`;
}

interface Subtags extends Pick<LanguageParts, 'base' | 'script' | 'region' | 'variants'> {
  privateUse: string[];
}

/** Splits a language into BCP 47's subtags. What is not shaped like a script or a variant becomes private use. */
function subtags({ base, script, region, variants, charset, modifier }: LanguageParts): Subtags {
  const tags: Subtags = { base, script, region, variants: [], privateUse: [] };
  const plain = (text: string | null): string[] =>
    text === null || NO_DIFFERENCE.test(text) ? [] : [text.toLowerCase().replace(/[-_]/g, '')];
  const x = variants.includes('x') ? variants.indexOf('x') : variants.length;
  const words = [...variants.slice(0, x), ...plain(modifier)].flatMap(
    (word) => MODIFIER_SUBTAGS.get(word)?.split('-') ?? (SCRIPT_MODIFIER.test(word) ? titleCase(word) : word),
  );
  const others = [...variants.slice(x + 1), ...plain(charset)];
  for (const word of new Set(words)) {
    if (/^[A-Z]/.test(word) && (tags.script ?? word) === word) tags.script = word;
    else if (/^([a-z\d]{5,8}|\d[a-z\d]{3})$/.test(word)) tags.variants.push(word);
    else others.push(word.toLowerCase());
  }
  tags.privateUse = others.flatMap((word) => word.match(/.{1,8}/g) ?? []);
  return tags;
}

function titleCase(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1).toLowerCase();
}
