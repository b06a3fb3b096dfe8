// The writers of XLIFF and TMX share these functions.
import type { CatalogSource, FormatOutput } from '../format.js';
import { quote } from '../keys.js';
import { styleLanguage } from '../language.js';
import { headerField, type Message } from '../model.js';
import { cleanXml, fitsXml } from '../text/xml.js';

const LANGUAGE_TAG = /^[a-zA-Z]{1,8}(?:-[a-zA-Z0-9]{1,8})*$/;

function languageTag(language: string, output: FormatOutput): string {
  const tag = styleLanguage(language, 'bcp47');
  if (LANGUAGE_TAG.test(tag)) return tag;
  output.warn(`${quote(language)} is not a language tag, so the file says "und" (undetermined).`);
  return 'und';
}

/** Returns the languages as BCP 47 tags. A template has no target language. */
export function languagesOf(
  { catalog, sourceLanguage }: CatalogSource,
  output: FormatOutput,
): { sourceLanguage: string; targetLanguage: string | null } {
  return {
    sourceLanguage: languageTag(
      headerField(catalog.header, 'X-Source-Language') || sourceLanguage || 'en',
      output,
    ),
    targetLanguage: catalog.language === null ? null : languageTag(catalog.language, output),
  };
}

/** Returns a `cleanXml` for the texts of one message, which gives each warning once. */
export function xmlCleaner(message: Message, output: FormatOutput): (text: string) => string {
  let given: Set<string> | undefined;
  return (text) => {
    if (fitsXml(text)) return text;
    const warn = (warning: string): void => {
      given ??= new Set();
      if (!given.has(warning)) output.warn(warning);
      given.add(warning);
    };
    return cleanXml(text, message, { warn });
  };
}
