// i18next, Rails and Apple's platforms show a form for a count of 0 in any language that has a text for it.
import type { CatalogSource } from './format.js';
import { mapBatches } from './lookup.js';
import type { Message } from './model.js';
import { PluralForms } from './plurals/forms.js';

/** Gives each plural the source's text for 0, if it has one, so that the tables for translators have a row for it. */
export function withZeroForms(source: CatalogSource): CatalogSource {
  const { base, catalog, origin } = source;
  if (!base || catalog.language === null || !origin?.writer?.dialect?.exactZero) return source;
  const forms = new PluralForms(base.catalog);
  const { categories, picks } = new PluralForms(catalog).mapping();
  // Latvian's `zero` serves 10 and 11 too, and has its row anyway.
  const servesOtherCounts = picks.lastIndexOf(categories.get('zero') ?? -1) > 0;
  if (servesOtherCounts || !forms.mapping().categories.has('zero')) return source;
  const withZero = (message: Message): Message => {
    const row = message.idPlural === null ? undefined : message.sourceMessage;
    const zeroSource = row && forms.texts(row).get('zero');
    return zeroSource ? { ...message, zeroSource } : message;
  };
  return mapBatches(source, (batch) => batch.map(withZero));
}
