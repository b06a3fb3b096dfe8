import type { FormatOutput } from '../format.js';
import { describeMessage } from '../keys.js';
import type { Message } from '../model.js';
import { hexOf } from './escapes.js';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** XML 1.0 forbids these characters even as references. They include unpaired surrogates. */
const FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** Most texts have none of these, and a test for them is much quicker than a search or a replacement. */
const MAY_BE_FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD]/;
const SPECIAL = /[&<>\r]/;
const SPECIAL_IN_ATTRIBUTE = /[&<>"\t\n\r]/;

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function entity(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}

/** A parser turns a bare carriage return into a line feed, so it is written as a reference. */
export function escapeXmlText(text: string): string {
  return SPECIAL.test(text) ? text.replace(/[&<>\r]/g, entity) : text;
}

/** For a value in double quotes, where a parser turns bare tabs and line breaks into spaces. */
export function escapeXmlAttribute(text: string): string {
  return SPECIAL_IN_ATTRIBUTE.test(text) ? text.replace(/[&<>"\t\n\r]/g, entity) : text;
}

export function xmlComment(text: string): string {
  return `<!-- ${text.replace(/-(?=-)/g, '- ')} -->`;
}

export function fitsXml(text: string): boolean {
  return !MAY_BE_FORBIDDEN.test(text) || text.search(FORBIDDEN) === -1;
}

/** Removes what XML cannot hold, with a warning. `owner` is the message, or words such as `the header`. */
export function cleanXml(text: string, owner: Message | string, output: Pick<FormatOutput, 'warn'>): string {
  const found = MAY_BE_FORBIDDEN.test(text) && text.match(FORBIDDEN);
  if (!found) return text;
  const names = [...new Set(found)].map((character) => `U+${hexOf(character)}`);
  const place = typeof owner === 'string' ? owner : `the message ${describeMessage(owner)}`;
  output.warn(`Removed ${names.join(', ')} from ${place}: XML cannot hold such characters.`);
  return text.replace(FORBIDDEN, '');
}

const CHARACTERS: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function resolveEntities(text: string): string {
  return text.replace(/&(#?)(\w+);/g, (whole, numeric: string, name: string) =>
    numeric && Number(`0${name}`) <= 0x10ffff
      ? String.fromCodePoint(Number(`0${name}`))
      : (CHARACTERS[name] ?? whole),
  );
}
