import { suggestsTranslations } from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import { type Candidate, type Confidence, jsonTexts } from '../../messages/recognition.js';
import { laravelFormat } from './laravel.js';

const RETURNS_ARRAY = /(?:^|<\?php|;|\*\/)[ \t]*return\s*(?:\[|array\s*\()/im;
const CODE = /^(?:(?:final|abstract) )?(?:class|trait|enum|interface) \w+/m;

/** Most PHP files are code, and most of those that return an array are settings, so the path must name a language. */
async function recognisePhp({ name, folders, reading, named, text }: Candidate): Promise<Confidence> {
  if (named) return 'possible';
  const isExpected = folders.some(suggestsTranslations);
  if (reading.language === null || !(isExpected || reading.home === '') || /\.blade\.php$/i.test(name))
    return 'no';
  const code = await text();
  if (CODE.test(code)) return 'foreign';
  if (RETURNS_ARRAY.test(code)) return 'possible';
  // A file that returns something else is taken too, so that the reader can name the line that it refuses.
  if (isExpected && /^return\b/m.test(code)) return 'possible';
  // Other frameworks keep their texts in variables and constants.
  return 'foreign';
}

const OWN_SIGN = /(?<![\w:]):[a-zA-Z_]|^[{[]\d[^|]*\|/;
const OTHER_SIGN = /\{\{?-?\s*[\w']|%(?:\d\$)?[sd]\b|@:/;
const LANG_FOLDER = /(?:^|\/)resources\/lang$|^lang(?:\/vendor\/[^/]+)?$/i;

/** Laravel's JSON is named for its language alone, and has sentences for keys. */
async function recogniseJson(file: Candidate): Promise<Confidence> {
  const { language, domain, home } = file.reading;
  if (language === null || domain !== null) return 'no';
  const whole = await file.text();
  if (/":\s*\{/.test(whole)) return 'no';
  const texts = await jsonTexts(file);
  const count = (sign: RegExp): number => texts.filter((text) => sign.test(text)).length;
  const [own, others] = [count(OWN_SIGN), count(OTHER_SIGN)];
  const isInPlace = LANG_FOLDER.test(home);
  // One text may have ":wq" or ":smile:" by chance, so elsewhere a key must have the placeholder too.
  if (
    own > others &&
    (isInPlace ||
      /"[^"\n]{0,200}(?<![\w:]):([a-z_]+)\b(?!:)[^"\n]{0,200}"\s*:\s*"[^\n]{0,400}:\1/.test(whole))
  )
    return 'distinctive';
  return isInPlace && others === 0 && /^\s*"[^"\n ]* [^"\n]*"\s*:/m.test(whole) ? 'distinctive' : 'no';
}

const loadJson = () => import('../../messages/text/json-catalog.js');

export const laravel: FormatModule = {
  writers: [laravelFormat],
  origins: [
    {
      name: 'laravel',
      extensions: ['php'],
      examples: ['lang/LANGUAGE/NAME.php'],
      recognise: recognisePhp,
      keyed: true,
      ...NESTED_KEYS,
      load: async () => (await import('./read-php.js')).phpReader,
      writer: laravelFormat,
      loadPatcher: async () => (await import('./patch-php.js')).phpPatcher,
      syntaxes: ['laravel'],
    },
    {
      name: 'laravel-json',
      extensions: ['json'],
      recognise: recogniseJson,
      keyed: true,
      sparseSource: true,
      ...NESTED_KEYS,
      load: async () => (await loadJson()).plainJsonReader,
      writer: laravelFormat,
      loadPatcher: async () => (await loadJson()).plainJsonPatcher,
      syntaxes: ['laravel'],
    },
  ],
};
