import { languageLikelihood, suggestsTranslations } from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import { parseLanguage } from '../../messages/language.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { reshape } from './reshape.js';
import { yamlFormat } from './yaml.js';

/** A line that starts a key of the first level, or is neither a comment nor a marker. */
const TOP_LINE = /^(?!---|\.\.\.)[^\s#%].*/gm;
const ROOT = /^:?["']?([\w@-]+)["']?[ \t]*:[ \t]*(?:&\S+[ \t]*)?(?:\{.*|#.*)?$/;

/** A Rails file has everything under its language. Most YAML is something else, and so are Symfony's and Hugo's. */
async function recognise({ reading, folders, named, head, text }: Candidate): Promise<Confidence> {
  const isExpected = folders.some(suggestsTranslations);
  if (!named && !isExpected && reading.language === null) return 'no';
  // The whole file is read if its first bytes hold only comments, such as a licence.
  const lines = (await head()).match(TOP_LINE) ?? (await text()).match(TOP_LINE) ?? [];
  const root = ROOT.exec(lines[0]?.trimEnd() ?? '')?.[1] ?? '';
  const likelihood = languageLikelihood(root);
  if (likelihood !== null && parseLanguage(root)?.base === parseLanguage(reading.language ?? '')?.base)
    return reading.sure || isExpected ? 'sure' : 'possible';
  const isRoot = (line: string): boolean =>
    languageLikelihood(ROOT.exec(line.trimEnd())?.[1] ?? '') === 'sure';
  if (lines.length > 0 && lines.every(isRoot)) return isExpected ? 'sure' : 'possible';
  return named ? 'possible' : 'foreign';
}

export const yaml: FormatModule = {
  writers: [yamlFormat],
  origins: [
    {
      name: 'yaml',
      extensions: ['yml', 'yaml'],
      examples: ['config/locales/LANGUAGE.yml'],
      recognise,
      ...NESTED_KEYS,
      // The symbols in a list such as `date.order` differ by language, and some files have them as texts.
      isTranslatable: (message) =>
        NESTED_KEYS.isTranslatable(message) ||
        (message.translations[0]?.startsWith(':') === true && NESTED_KEYS.arrayOf(message) !== null),
      reshape,
      hidesForms: ({ metadata }) => metadata.hiddenForms !== undefined,
      keyed: true,
      load: async () => (await import('./read-yaml.js')).yamlReader,
      writer: yamlFormat,
      loadPatcher: async () => (await import('./patch-yaml.js')).yamlPatcher,
      pluralSeparator: '.',
      syntaxes: ['ruby'],
    },
  ],
};
