import type { Format, FormatModule } from '../../messages/format.js';
import { languageInLayout } from '../../messages/language.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';

const fluentFormat: Format = {
  name: 'fluent',
  description: "Project Fluent's `.ftl` files",
  keeps: "keys, terms and attributes, plurals and selects inside the text, developers' comments",
  loses: "fuzzy, untranslated and obsolete messages; translators' comments, references, flags, the header",
  extension: () => 'ftl',
  contentType: () => 'text/plain; charset=utf-8',
  layout: (catalog) =>
    catalog.sourceFormat === 'fluent' ? 'source' : `locales/${languageInLayout(catalog)}/{domain}.{ext}`,
  languageStyle: 'bcp47',
  template: 'default file',
  localeFiles: {},
  dialect: { syntax: 'fluent', plurals: 'inline', exactZero: true },
  write: async (source, output, options) =>
    (await import('./write-fluent.js')).writeFluent(source, output, options),
};

/** FreeMarker's templates have the same extension. */
async function recognise({ reading, named, head }: Candidate): Promise<Confidence> {
  const start = await head();
  if (!named && /^[ \t]*(?:<[#@!a-z]|\[#|\$\{)/m.test(start) && !/^-?[a-zA-Z][\w-]* *=/m.test(start))
    return 'foreign';
  return reading.sure && /^-?[a-zA-Z][\w-]* *=/m.test(start) && !/<\/?#[a-z]/.test(start)
    ? 'sure'
    : 'possible';
}

export const fluent: FormatModule = {
  writers: [fluentFormat],
  origins: [
    {
      name: 'fluent',
      extensions: ['ftl'],
      examples: ['LANGUAGE/NAME.ftl'],
      recognise,
      keyed: true,
      // A term's attributes are facts of one language's grammar, such as a gender, and are never shown.
      isTranslatable: ({ key }) => !/^-.*\./.test(key ?? ''),
      isVariant: ({ key }) => key?.startsWith('-') ?? false,
      load: async () => (await import('./read-fluent.js')).fluentReader,
      writer: fluentFormat,
      loadPatcher: async () => (await import('./patch-fluent.js')).fluentPatcher,
      syntaxes: ['fluent'],
    },
  ],
};
