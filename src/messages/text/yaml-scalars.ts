// Ruby reads YAML 1.1, in which many words and numbers without quotes are not texts.
import { hexOf } from './escapes.js';

export const NULL = /^(?:~|null|)$/i;
/** Ruby takes these for true and false, though whoever wrote them nearly always meant the word. */
export const BOOLEAN_WORD = /^(?:yes|no|on|off)$/i;

const NUMBER = [
  String.raw`[-+]?(?:0b[01_,]+|0[0-7_,]+|0|[1-9](?:[,_]?\d)*|0x[\da-fA-F_,]+)`,
  String.raw`[-+]?(?:\d[\d_,]*\.\d*|\.\d+)(?:[eE][-+]\d+)?`,
  String.raw`[-+]?\d[\d_]*(?::[0-5]?\d){1,2}(?:\.[\d_]*)?`,
  String.raw`[-+]?\.inf|\.nan`,
];
const DATE = String.raw`\d{4}-\d\d?-\d\d?(?:(?:T| +)\d\d?:\d\d:\d\d(?:\.\d*)?(?: *(?:Z|[-+]\d\d?:?(?:\d\d)?))?)?`;
const SYMBOL = String.raw`:(?:[\p{L}\p{M}\w.?!/-]+|"[\w. -]+"|'[\w. -]+')`;
/** Matches what Ruby reads as a boolean, a number, a date or a symbol when it has no quotes. */
export const DATA = new RegExp(`^(?:true|false|${NUMBER.join('|')}|${DATE}|${SYMBOL})$`, 'iu');

/** YAML allows these characters only as escapes, or takes them for line breaks. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\ufeff\ufffe\uffff]/u;
const BEYOND_JSON = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;
const NOT_PLAIN = /^[-+?:,.[\]{}#&*!|>'"%@`<=~\d\s]|[\s:]$|: | #|^(?:y|n|yes|no|on|off|true|false|null)$/i;

export function escaped(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  return code > 0xffff ? `\\U${code.toString(16).toUpperCase().padStart(8, '0')}` : `\\u${hexOf(character)}`;
}

export function doubleQuoted(text: string): string {
  return JSON.stringify(text).replace(BEYOND_JSON, escaped);
}

export function isPrintable(text: string): boolean {
  return !UNPRINTABLE.test(text);
}

/** Whether the text can go without quotes outside `[…]` and `{…}`, in YAML 1.1 and 1.2. */
export function isPlain(text: string): boolean {
  return text !== '' && !NOT_PLAIN.test(text) && isPrintable(text);
}

export function keyText(name: string): string {
  // Ruby takes `<<` for a merge even in quotes.
  return isPlain(name) ? name : (name === '<<' ? '!!str ' : '') + doubleQuoted(name);
}

/** Writes a number, a symbol or other data. Returns `null` if someone has put a text in its place. */
export function dataText(text: string): string | null {
  return text === '' ? '~' : DATA.test(text) ? text : null;
}
