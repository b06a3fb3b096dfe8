// An app that has used Tolgee's strings.xml refers to its names and arrays, and expects its markup.
import { isResourceName } from '../../formats/android/android-names.js';
import { fromFragment, type Piece, toFragment } from '../../formats/android/android-text.js';
import type { CatalogSource } from '../../messages/format.js';
import { makeIdentifier, quote } from '../../messages/keys.js';
import { mapBatches } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { REFERENCE } from '../../messages/syntax/android.js';
import { printfDirectives } from '../../messages/syntax/printf.js';
import { groupBy } from '../../support/collections.js';
import { countOf } from '../../support/units.js';

const ARRAY_ITEM = /^(.*)\[(\d+)\]$/s;
/** Tolgee writes these as tags, and any other element as text. */
const STYLES = /^<\/?(?:a|b|big|br|cite|del|dfn|div|em|font|i|li|p|s|small|strike|sub|sup|tt|u|ul)[\s/>]/i;

interface Key {
  key: string;
  /** The key without an array's index. */
  base: string;
  name: string;
  index: number | null;
}

function parseKey(key: string): Key {
  const [, base = key, index] = ARRAY_ITEM.exec(key) ?? [];
  return { key, base, name: base.replace(/\W+/g, '_'), index: index === undefined ? null : Number(index) };
}

/** Gives the catalog as one that was read from strings.xml, which the writer keeps as it is. */
export async function asAndroidResources(
  source: CatalogSource,
  warn: (text: string) => void,
): Promise<CatalogSource> {
  const keys: Key[] = [];
  for await (const batch of (source.stored ?? source).messages())
    for (const { key } of batch) keys.push(parseKey(key ?? ''));

  const resources = new Map<string, string>();
  const [lost, renamed]: [string[], string[]] = [[], []];
  for (const rivals of groupBy(keys, ({ name, index }) => `${name} ${index === null}`).values()) {
    // A key that is the name itself wins. Otherwise the last string does, or the first array.
    const usual = rivals[0]?.index === null ? rivals.at(-1) : rivals[0];
    const winner = (rivals.find(({ base, name }) => base === name) ?? usual) as Key;
    const isValid = isResourceName(winner.name);
    const name = isValid ? winner.name : makeIdentifier(null, winner.base);
    if (!isValid) renamed.push(winner.base);
    for (const { key, base } of rivals) if (base !== winner.base) lost.push(key);
    const items = rivals
      .filter(({ base }) => base === winner.base)
      .sort((a, b) => (a.index ?? 0) - (b.index ?? 0));
    for (const [place, { key, index }] of items.entries())
      resources.set(key, index === null ? name : `${name}[${place}]`);
  }
  if (lost[0] !== undefined)
    warn(
      `Left out, as Tolgee does, ${countOf(lost.length, 'key')} with the resource name of another, such as ${quote(lost[0])}.`,
    );
  if (renamed[0] !== undefined)
    warn(
      `Made a name for ${countOf(renamed.length, 'key')} that Java would refuse, such as ${quote(renamed[0])}.`,
    );

  const asResource = (message: Message): Message | [] => {
    const key = resources.get(message.key ?? '');
    if (key === undefined) return [];
    const styled = withMarkup(message);
    // A converted message is named after what it was before.
    const conversion = styled.conversion && {
      ...styled.conversion,
      before: { ...styled.conversion.before, key },
    };
    return {
      ...styled,
      key,
      conversion,
      metadata: key.endsWith(']') ? { ...styled.metadata, isArrayItem: true } : styled.metadata,
    };
  };
  const catalog = { ...source.catalog, sourceFormat: 'android' };
  return mapBatches({ ...source, catalog }, (batch) => batch.flatMap(asResource));
}

function withMarkup(message: Message): Message {
  const { id, idPlural, translations, metadata } = message;
  if (translations.some((text) => REFERENCE.test(text)))
    return { ...message, metadata: { ...metadata, isReference: true } };
  if (metadata.isCdata || ![id, ...translations].some((text) => /[<&]/.test(text))) return message;
  return {
    ...message,
    id: fragmentOf(id),
    idPlural: idPlural && fragmentOf(idPlural),
    translations: translations.map(fragmentOf),
    metadata: { ...metadata, hasMarkup: true },
  };
}

/** `String.format` would drop the styles of a text with placeholders, so there the tags stay text, for `Html.fromHtml`. */
function fragmentOf(text: string): string {
  const pieces = fromFragment(text);
  const isStyle = (piece: Piece): boolean => typeof piece !== 'string' && STYLES.test(piece.tag);
  if (!pieces || (pieces.some(isStyle) && printfDirectives(text).length > 0)) return toFragment([text]);
  let depth = 0;
  return toFragment(
    pieces.map((piece) => {
      if (typeof piece === 'string' || (depth === 0 && isStyle(piece))) return piece;
      // All that is inside an unknown element is text too.
      depth += piece.tag.startsWith('</') ? -1 : piece.tag.endsWith('/>') ? 0 : 1;
      return piece.tag;
    }),
  );
}
