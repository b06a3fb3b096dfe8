import { languageLikelihood, suggestsTranslations } from '../../messages/catalog-path.js';
import { parseLanguage } from '../../messages/language.js';
import type { Candidate, Confidence, Recognition } from '../../messages/recognition.js';

/** A line that starts a key of the first level, or is neither a comment nor a marker. */
const TOP_LINE = /^(?!---|\.\.\.)[^\s#%].*/gm;
const ROOT = /^:?["']?([\w@-]+)["']?[ \t]*:[ \t]*(?:&\S+[ \t]*)?(?:\{.*|#.*)?$/;

/** A Rails file has everything under its language. Most YAML is something else, and so are Symfony's and Hugo's. */
async function recognise({ reading, folders, named, head, text }: Candidate): Promise<Confidence> {
  const isExpected = folders.some(suggestsTranslations);
  if (!named && !isExpected && reading.language === null) return 'no';
  // A licence may fill the head.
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

export const YAML_FILES: Recognition = { examples: ['config/locales/LANGUAGE.yml'], recognise };
