import { posix } from 'node:path';
import {
  isTranslationFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { SYNTAX_FACTS } from '../../messages/syntax/names.js';
import { icuFormat } from './icu.js';
import { i18nextFormat, jsonFormat } from './json.js';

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

export const json: FormatModule = {
  writers: [jsonFormat, i18nextFormat, icuFormat],
  origins: [
    {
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
    },
    {
      name: 'icu',
      extensions: ['json'],
      recognise: recogniseIcu,
      keyed: true,
      load: async () => (await import('./read-json.js')).icuReader,
      writer: icuFormat,
      ...NESTED_KEYS,
      loadPatcher: async () => (await import('./validate-icu.js')).icuPatcher,
      syntaxes: ['icu', 'i18next'],
    },
  ],
};
