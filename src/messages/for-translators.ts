import { isOnlyReference } from './completion.js';
import type { CatalogSource, Format } from './format.js';
import { mapBatches } from './lookup.js';
import { pickMetadata, type Scope } from './metadata.js';
import type { Catalog, CatalogName, Message } from './model.js';
import { CATEGORIES_FIELD } from './plurals/mapping.js';

export function goesToTranslators({ forTranslators }: Format, catalog: CatalogName): boolean {
  return typeof forTranslators === 'function' ? forTranslators(catalog) : (forTranslators ?? false);
}

/** Removes the metadata that only a catalog's own writer needs, and a template's translations. */
export function forTranslators(source: CatalogSource, format: Format): CatalogSource {
  const { catalog, origin } = source;
  const isTemplate = catalog.language === null;
  // The flags in a user's own table are shown as they are.
  const kept: Scope[] = origin?.keyed ? ['query'] : ['query', 'message', 'text'];
  const isIncluded = ({ untranslatable, obsolete }: Message): boolean =>
    !(isTemplate && obsolete) && (format.marksUntranslatable === true || !untranslatable);
  const shown = (message: Message): Message => {
    const metadata = pickMetadata(message.metadata, ...kept);
    if (!isTemplate || !source.base) return { ...message, metadata };
    return { ...message, metadata, translations: message.idPlural === null ? [''] : ['', ''] };
  };
  const named = { ...source, catalog: isTemplate ? asTemplate(catalog) : catalog };
  return mapBatches(named, (batch) => batch.map(markReference).filter(isIncluded).map(shown));
}

function markReference(message: Message): Message {
  return isOnlyReference(message) ? { ...message, untranslatable: true } : message;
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
