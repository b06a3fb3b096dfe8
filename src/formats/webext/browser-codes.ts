// A browser loads the folder of its own language, or of that language without its region.
import { languageTag, styleLanguage } from '../../messages/language.js';

/** The languages that Chromium's interface comes in. */
const CHROMIUM =
  `af am ar bg bn ca cs da de el en_GB en_US es es_419 et fa fi fil fr gu he hi hr hu id it ja kn ko lt lv
  ml mr ms nb nl pl pt_BR pt_PT ro ru sk sl sr sv sw ta te th tr uk ur vi zh_CN zh_TW`.split(/\s+/);
const LOADED = new Set([...CHROMIUM, ...CHROMIUM.map((code) => code.split('_')[0])]);

/** Browsers look for these languages under other codes than projects often use. */
const BROWSER_NAMES: ReadonlyMap<string, string> = new Map([
  ['zh-hans', 'zh_CN'],
  ['zh-hant', 'zh_TW'],
  ['zh-hant-hk', 'zh_HK'],
  ['nb-no', 'nb'],
  ['tl', 'fil'],
]);

export function folderOf(language: string): string {
  return (BROWSER_NAMES.get(languageTag(language)) ?? styleLanguage(language, 'bcp47')).replace(/\W/g, '_');
}

export function isLoadedByChromium(folder: string): boolean {
  return LOADED.has(folder);
}

/** The code that Chromium has for a language whose own it never loads: `de` for `de_DE`, but none for `de_AT`. */
export function chromiumCode(language: string): string | null {
  const folder = folderOf(language);
  if (LOADED.has(folder)) return null;
  const [base = '', ...rest] = folder.split('_');
  const code = base === 'no' ? 'nb' : (BROWSER_NAMES.get(base) ?? base);
  if (!LOADED.has(code)) return null;
  const { script, region } = new Intl.Locale(code).maximize();
  return rest.every((subtag) => subtag === script || subtag === region) ? code : null;
}
