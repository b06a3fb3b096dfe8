import { VALUE_FLAGS } from './counterparts.js';
import type { CatalogSource, Format } from './format.js';
import { mapBatches } from './lookup.js';
import { MARKS } from './marks.js';
import type { Catalog, CatalogName, Message } from './model.js';
import { CATEGORIES_FIELD } from './plurals/mapping.js';

export function goesToTranslators({ forTranslators }: Format, catalog: CatalogName): boolean {
  return typeof forTranslators === 'function' ? forTranslators(catalog) : (forTranslators ?? false);
}

/** A key-based catalog without the readers' and steps' own flags. A template has no translations. */
export function forTranslators(source: CatalogSource, format: Format): CatalogSource {
  const { catalog, origin } = source;
  const isTemplate = catalog.language === null;
  const isShown = (flag: string): boolean =>
    !(MARKS.has(flag) || VALUE_FLAGS.has(flag) || origin?.ownsFlag?.(flag));
  const isOffered = ({ untranslatable, obsolete }: Message): boolean =>
    !(isTemplate && obsolete) && (format.marksUntranslatable === true || !untranslatable);
  const shown = (message: Message): Message => {
    const flags = message.flags.filter(isShown);
    if (!isTemplate || !source.base) return { ...message, flags };
    return { ...message, flags, translations: message.idPlural === null ? [''] : ['', ''] };
  };
  const named = { ...source, catalog: isTemplate ? asTemplate(catalog) : catalog };
  return mapBatches(named, (batch) => batch.filter(isOffered).map(shown));
}

/** The header names no language and no rule, as xgettext leaves it for msginit to fill in. */
function asTemplate(catalog: Catalog): Catalog {
  if (!catalog.header) return catalog;
  const text = (catalog.header.translations[0] ?? '')
    .replace(/^Language:.*/im, 'Language: ')
    .replace(/^Plural-Forms:.*/im, 'Plural-Forms: nplurals=INTEGER; plural=EXPRESSION;')
    .replace(new RegExp(`^${CATEGORIES_FIELD}:.*\n?`, 'im'), '');
  return { ...catalog, header: { ...catalog.header, translations: [text] } };
}
