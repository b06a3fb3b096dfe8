import { isFromApple, tableOf } from '../../messages/apple/keys.js';
import { plainReading } from '../../messages/catalog-path.js';
import type { Format, FormatModule, FormatOptions, SharedFile } from '../../messages/format.js';

async function start(options: FormatOptions): Promise<SharedFile> {
  return new (await import('./write-xcstrings.js')).StringCatalog(options);
}

const xcstringsFormat: Format = {
  name: 'xcstrings',
  description: "Apple's string catalog, with all languages in one file",
  keeps: "keys, plurals, substitutions, device variations, developers' comments, shouldTranslate",
  loses:
    "obsolete messages, and fuzzy ones from other formats; translators' comments, references, flags, the header",
  extension: () => 'xcstrings',
  contentType: () => 'application/json; charset=utf-8',
  needsFallback: true,
  layout: (catalog) => (catalog.sourceFormat === 'xcstrings' ? 'source' : `${tableOf(catalog)}.{ext}`),
  languageStyle: 'bcp47',
  dialect: { syntax: 'apple', plurals: 'forms', exactZero: true },
  // A table's .strings and .stringsdict become one file.
  sharing: { domainOf: (catalog) => (isFromApple(catalog) ? tableOf(catalog) : catalog.domain), start },
  async write(source, output, options): Promise<void> {
    const file = await start(options);
    await file.add(source, output);
    await file.finish(output);
  },
};

export const xcstrings: FormatModule = {
  writers: [xcstringsFormat],
  origins: [
    {
      name: 'xcstrings',
      extensions: ['xcstrings'],
      examples: ['NAME.xcstrings'],
      readPath: (path) => [plainReading(path)],
      recognise: () => 'sure',
      keyed: true,
      allLanguages: true,
      load: async () => (await import('./read-xcstrings.js')).xcstringsReader,
      writer: xcstringsFormat,
      loadPatcher: async () => (await import('./patch-xcstrings.js')).xcstringsPatcher,
      isTranslatable: ({ metadata }) => !metadata.shouldNotTranslate,
      syntaxes: ['apple'],
    },
  ],
};
