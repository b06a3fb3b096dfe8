import { posix } from 'node:path';
import {
  isTranslationFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import type { Message } from '../../messages/model.js';
import type { PluralForms } from '../../messages/plurals/forms.js';
import { reshapeWith } from '../../messages/plurals/reshape.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { SYNTAX_FACTS } from '../../messages/syntax/names.js';
import { icuFormat } from './icu.js';
import { I18NEXT_V3, i18nextFormat, jsonFormat } from './json.js';

const TOOL_FILE =
  /^(package(-lock)?|npm-shrinkwrap|composer|bower|deno|manifest|[jt]sconfig(\..*)?|\..*)\.json$/i;

/** The formats `json` and `i18next` put a template in `templates` or `dev`, in place of a language's folder. */
function readPath(path: PathParts): Readings | null {
  const { folders } = path;
  if (!/^(templates|dev)$/i.test(folders.at(-1) ?? '') || usualReadings(path)[0].sure) return null;
  return [{ ...plainReading(path), home: folders.slice(0, -1).join('/'), template: true }];
}

function recogniseJson({ name, reading }: Candidate): Confidence {
  // locales/de/manifest.json is a namespace, whatever else has that name.
  const isNamespace = reading.sure && isTranslationFolder(posix.basename(reading.home));
  return TOOL_FILE.test(name) && !isNamespace ? 'no' : 'possible';
}

const CHOICE = /\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,/;
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/**
 * A file is ICU only if it has a plural or a select, since `{name}` alone fits several syntaxes. A nested file is
 * left to the origin `json`, which keeps its nesting.
 */
async function recogniseIcu({ reading, named, text }: Candidate): Promise<Confidence> {
  if (reading.language === null && !named) return 'no';
  const whole = await text();
  if (!CHOICE.test(whole)) return 'no';
  let icuMajority = 0;
  const structure = whole.replace(STRING, (string) => {
    if (SYNTAX_FACTS.i18next.sign.test(string)) icuMajority--;
    else if (SYNTAX_FACTS.icu.sign.test(string)) icuMajority++;
    return '';
  });
  return icuMajority > 0 && !/:\s*[{[]/.test(structure) ? 'distinctive' : 'no';
}

const V3_PLURAL = /"([^"\n]+)_(?:plural|0)"\s*:\s*"([^\n]*)/g;

/** `_plural` and `_0` have other uses, so the file must show that it is i18next's, and not mostly in the v4 format. */
async function recogniseV3({ reading, named, text }: Candidate): Promise<Confidence> {
  if (reading.language === null && !named) return 'no';
  const whole = await text();
  if (!whole.includes('_plural"') && !whole.includes('_0"')) return 'no';
  const plurals = [...whole.matchAll(V3_PLURAL)].filter(([, , rest = '']) => /\{\{\s*count\b/.test(rest));
  return plurals.length > (whole.match(/_other"\s*:\s*"[^\n]*\{\{\s*count\b/g)?.length ?? 0)
    ? 'distinctive'
    : 'no';
}

/** i18next v3 shows `key` for every count in a language that has no other form, and for a call without a count. */
function singularOf({ translations }: Message, forms: PluralForms): string {
  return translations[forms.mapping(translations.length).picks[1] ?? 0] ?? '';
}

const STRING_OR_COMMENT = /("[^"\\]*(?:\\.[^"\\]*)*")|\/\/.*|\/\*[\s\S]*?\*\//g;

async function recogniseFormatjs({ head }: Candidate): Promise<Confidence> {
  const isDescriptorFirst =
    /^\s*\{\s*"(?:[^"\\]|\\.)*"\s*:\s*\{\s*"(?:defaultMessage|description|id|col|end|file)"/;
  const start = (await head()).replace(STRING_OR_COMMENT, '$1');
  return isDescriptorFirst.test(start) && /"defaultMessage"\s*:\s*"/.test(start) ? 'distinctive' : 'no';
}

const JSON_ORIGIN: Origin = {
  name: 'json',
  extensions: ['json'],
  examples: ['LANGUAGE.json', 'LANGUAGE/NAME.json'],
  readPath,
  recognise: recogniseJson,
  keyed: true,
  load: async () => (await import('./read-json.js')).jsonReader,
  writer: i18nextFormat,
  ...NESTED_KEYS,
  pluralSeparator: '_',
  loadPatcher: async () => (await import('./patch-json.js')).jsonPatcher,
  syntaxes: ['i18next', 'icu', 'ruby', 'php', 'python', 'apple', 'percent-zero', 'qt'],
};

const ICU_ORIGIN: Origin = {
  name: 'icu',
  extensions: ['json'],
  recognise: recogniseIcu,
  keyed: true,
  load: async () => (await import('./read-json.js')).icuReader,
  writer: icuFormat,
  ...NESTED_KEYS,
  loadPatcher: async () => (await import('./validate-icu.js')).icuPatcher,
  syntaxes: ['icu', 'i18next'],
};

export const json: FormatModule = {
  writers: [jsonFormat, i18nextFormat, icuFormat],
  origins: [
    JSON_ORIGIN,
    ICU_ORIGIN,
    {
      ...JSON_ORIGIN,
      name: I18NEXT_V3,
      examples: [],
      isDialect: true,
      recognise: recogniseV3,
      load: async () => (await import('./read-json.js')).v3Reader,
      loadPatcher: async () => (await import('./patch-json.js')).v3Patcher,
      reshape: reshapeWith(singularOf),
      fallsBackOnSingular: true,
      syntaxes: ['i18next'],
    },
    {
      ...ICU_ORIGIN,
      name: 'formatjs',
      isDialect: true,
      recognise: recogniseFormatjs,
      load: async () => (await import('./read-json.js')).formatjsReader,
      loadPatcher: async () => (await import('./validate-icu.js')).formatjsPatcher,
      syntaxes: ['icu'],
    },
  ],
};
