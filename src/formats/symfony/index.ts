import { suggestsTranslations } from '../../messages/catalog-path.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import { parseLanguage } from '../../messages/language.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { ICU_SUFFIX, symfonyFormat, type Variant, WRITERS } from './symfony.js';

const TOOL_FILE = /^(?:(?:docker-)?compose|mkdocs|_?config|application|\.)/;
const FIRST_KEY = /^(?![\s#%]|---):?["']?([^\n:"']*)/m;

/** Symfony loads `domain.locale.yml`. Rails has such names too, but its files have the language as their first key. */
async function recognise({ stem, folders, reading, named, text }: Candidate): Promise<Confidence> {
  const { domain, language } = reading;
  if (domain === null || language === null || stem !== `${domain}.${language}`) return 'no';
  const isExpected = folders.some(suggestsTranslations) || domain.endsWith(ICU_SUFFIX);
  if (!isExpected && !named && (folders.length > 0 || TOOL_FILE.test(domain))) return 'no';
  const first = FIRST_KEY.exec(await text())?.[1]?.trim();
  if (first === undefined) return 'possible';
  if (parseLanguage(first)?.base === parseLanguage(language)?.base) return 'no';
  // Where the user named the file, Rails's origin says `possible` of anything.
  return isExpected || (named && !parseLanguage(first)) ? 'distinctive' : 'possible';
}

function origin(name: Variant): Origin {
  const isIcu = name === 'symfony-icu';
  return {
    name,
    extensions: ['yml', 'yaml'],
    examples: isIcu ? [] : ['translations/NAME.LANGUAGE.yml'],
    recognise: (file) => (file.stem.includes(`${ICU_SUFFIX}.`) === isIcu ? recognise(file) : 'no'),
    keyed: true,
    ...NESTED_KEYS,
    load: async () => (await import('./read-symfony.js')).symfonyReader,
    writer: WRITERS[name],
    loadPatcher: async () => (await import('./read-symfony.js')).symfonyPatcher,
    syntaxes: [name],
  };
}

export const symfony: FormatModule = {
  writers: [symfonyFormat],
  origins: [origin('symfony'), origin('symfony-icu')],
};
