// Compose Multiplatform has Android's files, and none of aapt2's rules for their texts. It shows quotes, apostrophes
// and white space as they are, drops tags, and knows only the escapes \n, \t, \\ and \uXXXX.
import { NO_METADATA } from '../../messages/metadata.js';
import { hexOf } from '../../messages/text/escapes.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import type { XmlElement } from '../../messages/text/xml-tree.js';
import type { ReadContent } from './android-text.js';

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\t': '\\t' };
const UNESCAPES: Readonly<Record<string, string>> = { '\\': '\\', n: '\n', t: '\t' };

function textIn({ children }: XmlElement): string {
  return children.map((child) => (typeof child === 'string' ? child : textIn(child))).join('');
}

export const readComposeContent: ReadContent = (items) => ({
  texts: items.map((item) =>
    textIn(item).replace(
      /\\([\\nt]|u[\da-fA-F]{4})/g,
      (_, code: string) => UNESCAPES[code] ?? String.fromCharCode(Number.parseInt(code.slice(1), 16)),
    ),
  ),
  metadata: NO_METADATA,
});

export function composeContent(text: string): string {
  return escapeXmlText(
    text.replace(/[\\\p{Cc}\uFFFE\uFFFF]/gu, (character) => ESCAPES[character] ?? `\\u${hexOf(character)}`),
  );
}
