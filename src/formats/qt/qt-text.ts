// The reader, the writer and the patcher share these spellings of Qt's contexts and texts.
import { type Message, needsReview } from '../../messages/model.js';

/** In a PO header, this tells Qt's own tools that a `msgctxt` is a context, a bar and a disambiguation. */
export const CONTEXTS_FIELD = 'X-Qt-Contexts';

/** Qt keeps the length variants of a text in one string, with this between them. */
export const VARIANT_SEPARATOR = '\u009c';

export interface QtContext {
  name: string;
  comment: string;
}

/** Joins a context and its disambiguation as lconvert does. */
export function joinContext({ name, comment }: QtContext): string | null {
  if (name === '' && comment === '') return null;
  return `${name.replace(/[~|]/g, '~$&')}|${comment.replace(/[~|]/g, '~$&')}`;
}

export function splitContext(context: string | null): QtContext {
  const text = context ?? '';
  if (text.endsWith('|') && !text.includes('~')) return { name: text.slice(0, -1), comment: '' };
  const [, name = '', comment = text] = /^((?:[^~|]|~.)*)\|(.*)$/s.exec(text) ?? [];
  return { name: name.replace(/~(.)/gs, '$1'), comment: comment.replace(/~([~|])/g, '$1') };
}

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
  '\r': '&#xd;',
};
const SPECIAL = /[^\t\n !#-%(-;=?-\uFFFD]/;
const EVERY_SPECIAL = new RegExp(SPECIAL, 'g');

/** Qt has an element for the characters that XML forbids. */
export function escapeText(text: string): string {
  if (!SPECIAL.test(text)) return text;
  return text.replace(
    EVERY_SPECIAL,
    (character) => ENTITIES[character] ?? `<byte value="x${character.charCodeAt(0).toString(16)}"/>`,
  );
}

export function hasVariants(text: string): boolean {
  return text.includes(VARIANT_SEPARATOR);
}

/**
 * Returns the content of a `<translation>` or a `<numerusform>`. With variants, that element needs `variants="yes"`.
 */
export function translationXml(text: string): string {
  if (!hasVariants(text)) return escapeText(text);
  const variants = text.split(VARIANT_SEPARATOR);
  return variants.map((variant) => `<lengthvariant>${escapeText(variant)}</lengthvariant>`).join('');
}

/** An app would show nothing for the counts of an empty form, so such a plural is not finished either. */
export function isUnfinished(message: Message, forms: readonly string[]): boolean {
  return forms.includes('') || needsReview(message);
}
