// Lingui keeps ICU messages in PO files. A msgid is the source text, or else an id whose text is the translation in
// the source language's file. So these catalogs are key-based, though most of their messages have no key.
import type { CatalogSource, ParsedCatalog, ReadOptions } from '../../messages/format.js';
import { mapBatches } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';

export const LINGUI = 'lingui';

/** Earlier releases of Lingui do not mark an id, so it is known by its shape: `cart.title` or `cartTitle`. */
const ID_SHAPE = /^[a-z][\w-]*(?:[.:_][a-z\d][\w-]*)+$|^[a-z]+[A-Z]\w*$/i;

function hasId({ context, id, idPlural, extractedComments, obsolete }: Message): boolean {
  if (context !== null || idPlural !== null || obsolete) return false;
  if (extractedComments.includes('js-lingui-explicit-id')) return true;
  return (
    /[.:_]|^[a-z]+[A-Z]/.test(id) &&
    ID_SHAPE.test(id) &&
    !extractedComments.includes('js-lingui-generated-id')
  );
}

/** Gives the messages with ids their keys. The file whose translations repeat its source texts names the source. */
export function asLingui(parsed: ParsedCatalog, { language }: ReadOptions): ParsedCatalog {
  const messages = parsed.messages.map((each) =>
    hasId(each) ? { ...each, key: each.id, context: each.id } : each,
  );
  const texts = messages.filter(({ key, obsolete }) => key === null && !obsolete);
  const repeated = texts.filter(({ id, translations }) => translations[0] === id).length;
  const isSource = repeated > 0 && repeated >= 0.95 * texts.length;
  const own = language ?? parsed.language;
  // Of en and en-GB, which both repeat the texts, the plain code is the source.
  return { ...parsed, messages, sourceLanguage: isSource && /^[a-z]+$/.test(own ?? '') ? own : null };
}

/** Puts each id back in the place of its source text, where Lingui looks for it. Any other catalog stays as it is. */
export function withLinguiIds<Source extends Pick<CatalogSource, 'catalog' | 'messages'>>(
  source: Source,
): Source {
  if (source.catalog.sourceFormat !== LINGUI) return source;
  const asInFile = (message: Message): Message =>
    message.key === null || message.conversion
      ? message
      : { ...message, id: message.key, key: null, context: null };
  const { messages } = mapBatches({ ...source, original: async () => null }, (batch) => batch.map(asInFile));
  return { ...source, messages };
}
