import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { fileLanguage, styleLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { type KeyRules, runtimeEntries } from '../../messages/runtime.js';
import { catalogSyntax, messageSyntax } from '../../messages/syntax/detect.js';
import { memberText, writeMembers } from '../../messages/text/json-members.js';
import { flatKey, isFromJson } from './json.js';

const PLATFORM: KeyRules = {
  key: flatKey,
  claims: (key: string, message: Message): string[] => (message.key === null ? [] : [key]),
  exactZero: true,
  reader: 'icu',
};

function layout(catalog: CatalogName): string {
  if (isFromJson(catalog)) return 'source';
  const source = styleLanguage(fileLanguage(catalog), 'bcp47').replace(/[^\w-]/g, '_');
  return `lang/${catalog.language === null ? source : '{language}'}.{ext}`;
}

export const icuFormat: Format = {
  name: 'icu',
  description: 'One flat JSON object of ICU messages, as FormatJS loads it',
  keeps: 'keys, contexts, plurals and selects inside the text',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header, nesting',
  extension: () => 'json',
  contentType: () => 'application/json',
  layout,
  languageStyle: 'bcp47',
  template: 'default file',
  localeFiles: {},
  dialect: { syntax: 'icu', plurals: 'inline', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const { IcuValidator } = await import('./validate-icu.js');
    const usual = await catalogSyntax(source);
    const validator = new IcuValidator(
      source.catalog.language,
      (message) => messageSyntax(message, usual) === 'icu',
    );
    async function* batches(): AsyncGenerator<string[]> {
      for await (const batch of runtimeEntries(source, output, options, PLATFORM)) {
        const members: string[] = [];
        for (const entry of batch) {
          const text = validator.text(entry);
          if (text !== null) members.push(memberText(entry.key, text));
        }
        yield members;
      }
    }
    await writeMembers(batches(), output.file());
    validator.report(output);
  },
};
