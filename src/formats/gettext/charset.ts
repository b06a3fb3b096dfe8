import iconv from 'iconv-lite';
import { isKnownCharset } from '../../messages/text/decode.js';
import { CHARSET_DIFFERENCES } from './charset-data.js';

/** A charset that gettext can keep a catalog in. */
export interface Charset {
  /** The name as gettext spells it. */
  name: string;
  isUtf8: boolean;
  /** Whether gettext counts Greek, Cyrillic and most symbols as two columns. */
  isEastAsian: boolean;
  canEncode(text: string): boolean;
  /** Call this only for text that `canEncode` accepts. */
  encode(text: string): Buffer;
  byteLength(text: string): number;
  /** Turns what iconv-lite decoded into what GNU iconv would have. */
  toGnuCharacters(text: string): string;
}

const PORTABLE_NAMES = [
  ...[1, 2, 3, 4, 5, 6, 7, 8, 9, 13, 14, 15].map((part) => `ISO-8859-${part}`),
  ...[850, 866, 874, 932, 949, 950, 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257].map(
    (page) => `CP${page}`,
  ),
  ...'ASCII UTF-8 KOI8-R KOI8-U KOI8-T GB2312 GBK GB18030 EUC-JP EUC-KR BIG5 BIG5-HKSCS'.split(' '),
  ...'SHIFT_JIS TIS-620 VISCII GEORGIAN-PS'.split(' '),
];
const EAST_ASIAN = ['EUC-JP', 'GB2312', 'GBK', 'BIG5', 'EUC-KR', 'CP949'];
const ALIASES: Readonly<Record<string, string>> = {
  USASCII: 'ASCII',
  ANSIX341968: 'ASCII',
  LATIN1: 'ISO88591',
  LATIN2: 'ISO88592',
  LATIN5: 'ISO88599',
  LATIN9: 'ISO885915',
  SJIS: 'SHIFTJIS',
  WINDOWS31J: 'CP932',
  CP936: 'GBK',
};
const NOT_ASCII = /[\u0080-\u{10ffff}]/gu;

export const UTF8: Charset = {
  name: 'UTF-8',
  isUtf8: true,
  isEastAsian: false,
  canEncode: () => true,
  encode: (text) => Buffer.from(text),
  byteLength: (text) => Buffer.byteLength(text),
  toGnuCharacters: (text) => text,
};
export const ASCII: Charset = {
  ...UTF8,
  name: 'ASCII',
  isUtf8: false,
  canEncode: (text) => text.search(NOT_ASCII) < 0,
};

const charsets = new Map([UTF8, ASCII].map((charset) => [charset.name, charset]));

/**
 * Finds a charset by gettext's name for it, or by another usual spelling such as `utf8`, `latin1` or `windows-1251`.
 */
export function findCharset(spelling: string): Charset | null {
  const bare = (name: string): string => name.toUpperCase().replace(/[^A-Z0-9]/g, '');
  const wanted = ALIASES[bare(spelling)] ?? bare(spelling).replace(/^(WINDOWS|WIN|IBM)/, 'CP');
  const name = charsets.has(spelling)
    ? spelling
    : PORTABLE_NAMES.find((portable) => bare(portable) === wanted);
  if (!name) return null;
  if (!charsets.has(name) && isKnownCharset(name)) charsets.set(name, legacyCharset(name));
  return charsets.get(name) ?? null;
}

/** Whether gettext's tools accept this spelling in a header. */
export function isPortableName(spelling: string): boolean {
  const name = spelling.toUpperCase().replace(/^ISO_/, 'ISO-');
  return PORTABLE_NAMES.includes(name) || name === 'US-ASCII' || name === 'ANSI_X3.4-1968';
}

function legacyCharset(name: string): Charset {
  const refused = hexPairs(CHARSET_DIFFERENCES[name]?.refused);
  const renamed = hexPairs(CHARSET_DIFFERENCES[name]?.renamed);
  const toGnuCharacters = substitution(renamed);
  const fromGnuCharacters = substitution(renamed.map(([from, to]) => [to, from]));
  const encode = (text: string): Buffer => iconv.encode(fromGnuCharacters(text), name);

  /**
   * Each code point's length in bytes is remembered here: 0 if it is not yet known, and -1 if the charset lacks it.
   */
  const lengths = new Int8Array(0x110000).fill(1, 0, 0x80);
  const measure = (character: string): number => {
    const bytes = encode(character);
    if (
      character === '\uFFFD' ||
      bytes.length === 0 ||
      toGnuCharacters(iconv.decode(bytes, name, { stripBOM: false })) !== character
    )
      return -1;
    const code = bytes.readUIntBE(0, bytes.length);
    return refused.some(([first, last]) => code >= first && code <= last) ? -1 : bytes.length;
  };
  const byteLength = (text: string): number => {
    let sum = 0;
    for (let index = 0; index < text.length; index++) {
      const code = text.codePointAt(index) as number;
      if (code > 0xffff) index++;
      lengths[code] ||= measure(String.fromCodePoint(code));
      if (lengths[code] === -1) return Infinity;
      sum += lengths[code] as number;
    }
    return sum;
  };
  const canEncode = (text: string): boolean => byteLength(text) < Infinity;
  return {
    name,
    isUtf8: false,
    isEastAsian: EAST_ASIAN.includes(name),
    canEncode,
    encode,
    byteLength,
    toGnuCharacters,
  };
}

function hexPairs(list = ''): [number, number][] {
  return Array.from(list.matchAll(/(\w+)[->](\w+)/g), ([, a = '', b = '']) => [
    parseInt(a, 16),
    parseInt(b, 16),
  ]);
}

function substitution(pairs: [number, number][]): (text: string) => string {
  if (pairs.length === 0) return (text) => text;
  const map = new Map(pairs.map(([from, to]) => [String.fromCodePoint(from), String.fromCodePoint(to)]));
  const any = new RegExp(`[${[...map.keys()].join('')}]`, 'gu');
  return (text) => text.replace(any, (character) => map.get(character) ?? character);
}
