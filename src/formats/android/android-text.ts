import { SaxesParser } from 'saxes';
import { FormatError, type FormatOutput } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import type { Metadata } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { BuildFault } from '../../messages/reader.js';
import { REFERENCE } from '../../messages/syntax/android.js';
import { hexOf } from '../../messages/text/escapes.js';
import { escapeXmlAttribute, escapeXmlText, fitsXml, resolveEntities } from '../../messages/text/xml.js';
import type { XmlElement } from '../../messages/text/xml-tree.js';
import { type Attributes, NAMESPACES } from './android-xml.js';

/** A piece of a resource's content: text, or a tag as it is written. A span is a tag that styles the text. */
export type Piece = string | { tag: string; span: boolean };

/** Reads the texts of a resource's elements. Metadata belongs to a whole message, so it is given all its forms. */
export type ReadContent = (
  items: readonly XmlElement[],
  key: string,
  warnings: string[],
  faults?: BuildFault[],
) => { texts: string[]; metadata: Metadata };

const ESCAPES: Record<string, string> = { '\\': '\\\\', '"': '\\"', "'": "\\'", '\n': '\\n', '\t': '\\t' };
const UNESCAPES: Record<string, string> = { n: '\n', t: '\t' };
/** This leaves out a single space inside a text, which needs no escape and is by far the most common. */
const MAY_NEED_ESCAPE = /[\\"'@?\p{Cc}\uFFFE\uFFFF]|[^\S ]| (?:$|(?<=^ | {2}))/gu;
/** Most texts are words with single spaces between them, and have nothing that Android or XML would escape. */
const PLAIN_CHARACTER = String.raw`[^\s\0-\x1f\x7f-\x9f\\"'@?&<>\uD800-\uDFFF\uFFFE\uFFFF]`;
const IS_PLAIN = new RegExp(`^${PLAIN_CHARACTER}+(?: ${PLAIN_CHARACTER}+){0,200}$`);
const SPACE = ' \t\n\r\v\f';

export function attributesText(attributes: Attributes): string {
  let text = '';
  for (const [name, value] of attributes) text += ` ${name}="${escapeXmlAttribute(value)}"`;
  return text;
}

/** aapt2 puts the words STRING_TOO_LARGE in the place of a longer string. */
export const MAX_STRING_BYTES = 0x7fff;

export function fitsAndroid(text: string): boolean {
  return 3 * text.length <= MAX_STRING_BYTES || Buffer.byteLength(text) <= MAX_STRING_BYTES;
}

/** aapt2 refuses several directives without positions, though String.format takes them in order. */
export function needsUnformatted(content: string): boolean {
  if (content.indexOf('%') === content.lastIndexOf('%')) return false;
  const percents: string[] = content.replaceAll('%%', '').match(/%(?:\d+\$)?/g) ?? [];
  return percents.length > 1 && percents.includes('%');
}

/** Returns the XML between a resource's tags, for a text of a message that was read from strings.xml. */
export function resourceContent(text: string, message: Message, output: Pick<FormatOutput, 'warn'>): string {
  if (message.metadata.isReference && REFERENCE.test(text)) return text;
  const pieces = message.metadata.hasMarkup ? fromFragment(text) : [text];
  if (!pieces) {
    output.warn(`The markup of ${describeMessage(message)} is not well-formed, so it was written as text.`);
  }
  return encodePieces(pieces ?? [text]);
}

/** Writes pieces so that aapt2 reads their text back exactly. */
export function encodePieces(pieces: readonly Piece[]): string {
  const [only] = pieces;
  if (pieces.length === 1 && typeof only === 'string' && IS_PLAIN.test(only)) return only;
  const last = pieces.findLastIndex((piece) => typeof piece === 'string' && piece !== '');
  let before = '';
  const encoded = pieces.map((piece, index) => {
    if (typeof piece !== 'string') return piece.tag;
    const text = piece.replace(MAY_NEED_ESCAPE, (character, at: number) => {
      const previous = piece[at - 1] ?? before;
      if (character === '@' || character === '?') return previous === '' ? `\\${character}` : character;
      const isEdge = previous === '' || (index === last && at === piece.length - 1);
      // Android trims and joins spaces, and which characters count as such depends on the build machine.
      if (character === ' ' && !isEdge && previous !== ' ') return character;
      return ESCAPES[character] ?? `\\u${hexOf(character)}`;
    });
    before = piece.at(-1) ?? before;
    return escapeXmlText(text);
  });
  return encoded.join('');
}

/** Applies aapt2's rules for escapes, quotes and white space to what the XML parser gave. */
export function decodePieces(raw: readonly Piece[], line: number, onApostrophe: () => void): Piece[] {
  const styled = raw.some((piece) => typeof piece !== 'string' && piece.span);
  const first = raw.findIndex((piece) => typeof piece === 'string');
  const last = raw.findLastIndex((piece) => typeof piece === 'string');
  let quoted = false;
  let afterSpace = false;
  return raw.map((piece, index) => {
    if (typeof piece !== 'string') {
      if (piece.span) [quoted, afterSpace] = [false, false];
      return piece;
    }
    const text = styled ? piece : trim(piece, index === first, index === last);
    return text.replace(/\\u[\da-fA-F]{4}|\\.?|["' \t\n\r\v\f]|[^\\"' \t\n\r\v\f]+/gs, (token) => {
      const wasSpace = afterSpace;
      afterSpace = !quoted && SPACE.includes(token);
      if (afterSpace) return wasSpace ? '' : ' ';
      if (token.startsWith('\\')) return resolveEscape(token.slice(1), line);
      if (token === "'" && !quoted) onApostrophe();
      if (token !== '"') return token;
      quoted = !quoted;
      return '';
    });
  });
}

function resolveEscape(code: string, line: number): string {
  if (code === 'u') throw new FormatError('\\u must be followed by four hexadecimal digits', line);
  return code.length > 1
    ? String.fromCharCode(Number.parseInt(code.slice(1), 16))
    : (UNESCAPES[code] ?? code);
}

function trim(text: string, atStart: boolean, atEnd: boolean): string {
  let [start, end] = [0, text.length];
  while (atStart && start < end && SPACE.includes(text.charAt(start))) start++;
  while (atEnd && start < end && SPACE.includes(text.charAt(end - 1))) end--;
  return text.slice(start, end);
}

/** Returns the stored text of a message with markup: its tags, and between them the text that the app shows. */
export function toFragment(pieces: readonly Piece[]): string {
  return pieces.map((piece) => (typeof piece === 'string' ? escapeXmlText(piece) : piece.tag)).join('');
}

/** Gives null if the text is not well-formed, as may happen after an edit. */
export function fromFragment(fragment: string): Piece[] | null {
  const pieces = fragment.split(/(<[^<>]*>)/);
  const isTag = (index: number): boolean => index % 2 === 1;
  // Control characters are fine in the text, where Android's escapes will carry them.
  const checkable = pieces.map((piece, index) =>
    isTag(index) ? piece : piece.replace(/[\p{Cc}\uFFFE\uFFFF]/gu, ' '),
  );
  if (!isWellFormed(checkable.join(''))) return null;
  return pieces.map((piece, index) => (isTag(index) ? { tag: piece, span: true } : resolveEntities(piece)));
}

function isWellFormed(fragment: string): boolean {
  if (!fitsXml(fragment) || /<[!?]/.test(fragment)) return false;
  let faults = 0;
  const parser = new SaxesParser({ xmlns: true, additionalNamespaces: NAMESPACES });
  parser.on('error', () => void faults++);
  parser.write(`<text>${fragment}</text>`).close();
  return faults === 0;
}
