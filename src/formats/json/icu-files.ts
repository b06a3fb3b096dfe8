import type { Candidate, Confidence, Recognition } from '../../messages/recognition.js';
import { SYNTAX_FACTS } from '../../messages/syntax/names.js';

const CHOICE = /\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,/;
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/g;

/** `{name}` alone could be several syntaxes, and nested keys are kept by the origin `json`. */
async function recognise({ reading, named, text }: Candidate): Promise<Confidence> {
  if (reading.language === null && !named) return 'no';
  const whole = await text();
  if (!CHOICE.test(whole)) return 'no';
  let lead = 0;
  const structure = whole.replace(STRING, (string) => {
    if (SYNTAX_FACTS.i18next.sign.test(string)) lead--;
    else if (SYNTAX_FACTS.icu.sign.test(string)) lead++;
    return '';
  });
  return lead > 0 && !/:\s*[{[]/.test(structure) ? 'distinctive' : 'no';
}

export const ICU_FILES: Recognition = { recognise };
