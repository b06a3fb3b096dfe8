// Symfony's translator takes a domain whose name ends in `+intl-icu` for ICU, and any other for its own `%name%`.
import type { Format } from '../../messages/format.js';
import type { JoinForms, TextEntry } from '../../messages/joined-plurals.js';
import { languageInLayout } from '../../messages/language.js';
import type { CatalogName } from '../../messages/model.js';
import { nestedMembers } from '../../messages/nested.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { asStandardForm, joinSymfonyForms } from '../../messages/syntax/symfony.js';
import { doubleQuoted, keyText } from '../../messages/text/yaml-scalars.js';
import { DEFAULT_STYLE, valueText } from '../../messages/text/yaml-style.js';

export const ICU_SUFFIX = '+intl-icu';

/** Each is the name of an origin and of its syntax. */
export type Variant = 'symfony' | 'symfony-icu';

/** A source that is in ICU stays so, and keeps its selects. */
function variantOf({ sourceFormat, syntax, domain }: CatalogName): Variant {
  const isIcu = domain.endsWith(ICU_SUFFIX) || ['icu', 'arb', 'symfony-icu'].includes(syntax ?? sourceFormat);
  return isIcu ? 'symfony-icu' : 'symfony';
}

function isOwn(catalog: CatalogName): boolean {
  return catalog.sourceFormat === variantOf(catalog);
}

function layout(catalog: CatalogName): string {
  if (isOwn(catalog)) return 'source';
  const lacksSuffix = variantOf(catalog) === 'symfony-icu' && !catalog.domain.endsWith(ICU_SUFFIX);
  return `translations/{domain}${lacksSuffix ? ICU_SUFFIX : ''}.${languageInLayout(catalog, '_')}.{ext}`;
}

const joinIcuForms: JoinForms = (value, { message, language }) =>
  pluralInText({ message, value }, language, 'icu');

/** Symfony splits any text that is given `%count%`, whether or not it is a plural. */
function protectedText({ value, message: { idPlural, conversion } }: TextEntry): string {
  const isGivenCount = idPlural === null && conversion?.parameters.some(({ name }) => name === 'count');
  return isGivenCount ? asStandardForm(value) : value;
}

function writer(variant: Variant): Format {
  const isIcu = variant === 'symfony-icu';
  return {
    name: 'symfony',
    description: "YAML for Symfony's translator",
    keeps: 'keys, the nesting of imported files, plurals inside the text; the selects of an ICU source',
    loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header, anchors',
    extension: (catalog) => (isOwn(catalog) && catalog.sourcePath.endsWith('.yaml') ? 'yaml' : 'yml'),
    contentType: () => 'application/yaml',
    layout,
    template: 'default file',
    localeFiles: {},
    dialect: { syntax: variant, plurals: isIcu ? 'inline' : 'forms', exactZero: true },
    async write(source, output, options): Promise<void> {
      const sink = output.file();
      const members = nestedMembers(source, output, options, {
        reader: variant,
        join: isIcu ? joinIcuForms : joinSymfonyForms,
        string: (entry) => doubleQuoted(isIcu ? entry.value : protectedText(entry)),
      });
      let isEmpty = true;
      for await (const tree of members) {
        let text = '';
        for (const [name, child] of tree)
          text += `${keyText(`${name}`)}:${valueText(child, '', DEFAULT_STYLE)}\n`;
        isEmpty &&= text === '';
        await sink.write(text);
      }
      if (isEmpty) await sink.write('{}\n');
    },
  };
}

export const WRITERS: Readonly<Record<Variant, Format>> = {
  symfony: writer('symfony'),
  'symfony-icu': writer('symfony-icu'),
};

export const symfonyFormat: Format = {
  ...WRITERS.symfony,
  forCatalog: (catalog) => WRITERS[variantOf(catalog)],
};
