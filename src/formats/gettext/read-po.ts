import { isAscii, isUtf8 } from 'node:buffer';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import { LIMITS } from '../../messages/limits.js';
import { headerField, type Message } from '../../messages/model.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import {
  decodeKeepingLineEnds,
  isKnownCharset,
  normaliseLineEnds,
  sniffEncoding,
} from '../../messages/text/decode.js';
import { type Charset, findCharset, UTF8 } from './charset.js';
import { isHeader } from './header.js';
import { lookupKey, upgradeLegacy } from './kde-po.js';
import { PoParser } from './po-parser.js';
import { ESCAPED_BYTE, reservedCharacter } from './po-scanner.js';
import { describeEntry, Problems } from './problems.js';
import { TimeSlice } from './time-slice.js';

export const poReader: Reader = { read: readPo };

async function readPo(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog> {
  if (bytes.length > LIMITS.fileBytes) {
    throw new FormatError(`the file is over the limit of ${LIMITS.fileBytes >> 20} MiB`);
  }
  return { ...(await parseDecoded(decodePo(bytes, options))), original: keepFile(bytes, options.charset) };
}

async function parseDecoded(decoded: DecodedPo): Promise<ParsedCatalog> {
  try {
    return await parse(normaliseLineEnds(decoded.text), decoded);
  } catch (error) {
    // To gettext, a carriage return by itself is no line end, and it may stand inside a string.
    if (!decoded.text.includes('\n') || !/\r(?!\n)/.test(decoded.text)) throw error;
    return parse(decoded.text.replaceAll('\r\n', '\n'), decoded).catch(() => Promise.reject(error));
  }
}

async function parse(text: string, decoded: DecodedPo): Promise<ParsedCatalog> {
  const nul = text.indexOf('\0');
  if (nul >= 0) throw reservedCharacter(0, text.slice(0, nul).split('\n').length);

  const parser = new PoParser(text, decoded.decodeEscapedBytes);
  const timeSlice = new TimeSlice();
  const problems = new Problems();
  const lines = new Map<string, number>();
  const messages: Message[] = [];
  const translationLines: number[] = [];
  let header: Message | null = null;
  let headerPosition = 0;
  for (let message = parser.next(); message; message = parser.next()) {
    const key = lookupKey(message);
    const firstLine = lines.get(key);
    if (firstLine !== undefined) {
      const what = key === '' ? 'the header' : `the message ${describeEntry(message)}`;
      throw new FormatError(`${what} is a duplicate of the one on line ${firstLine}`, parser.line);
    }
    lines.set(key, parser.line);
    for (const flag of parser.ignoredFlags) {
      if (message.flags.includes(flag)) continue;
      problems.add(
        'Flags were ignored because gettext heeds only the last "#," line of an entry',
        `${quote(flag)} above line ${parser.line}`,
      );
    }
    if (isHeader(message)) [header, headerPosition] = [message, messages.length];
    else if (key === '') problems.add('An obsolete header was left out', `line ${parser.line}`);
    else {
      messages.push(message);
      translationLines.push(parser.translationLine);
    }
    if (lines.size % 1024 === 0) await timeSlice.yieldIfDue();
  }

  const warnings = [...decoded.warnings, ...problems.warnings()];
  if (parser.hasTrailingComments)
    warnings.push('Comments after the last message were left out, as gettext leaves them out');
  if (lines.size === 0) warnings.push('The file has no header and no messages');
  const upgraded = upgradeLegacy(messages, header);
  if (upgraded > 0)
    warnings.push(`Messages in the legacy KDE form were read as contexts and plurals: ${upgraded}`);
  return {
    header,
    headerPosition,
    messages,
    lines: translationLines,
    language: headerField(header, 'Language') || null,
    warnings,
  };
}

export interface DecodedPo {
  text: string;
  /** The charset that the header names, if it is one that can be read. */
  declared: string | undefined;
  /** Decodes the bytes that a string gives as escapes, such as `\303\251`, in the file's charset. */
  decodeEscapedBytes(text: string, line: number): string;
  warnings: string[];
}

const EMPTY_ID = /msgid\s*(?:""\s*)+msgstr\s*"/g;
const NEXT_ENTRY = /[\r\n][ \t]*(?:#|msgid|msgctxt)/;
const MAX_HEADER = 1024 * 1024;

export function decodePo(data: Uint8Array, options: ReadOptions): DecodedPo {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length);
  if (bytes.length >= 4 && [bytes.readUInt32LE(), bytes.readUInt32BE()].includes(0x950412de)) {
    throw new FormatError('this is a compiled MO file: turn it into a PO file with msgunfmt');
  }
  const warnings: string[] = [];
  const hasUnicodeSignature = sniffEncoding(bytes) !== null;
  const unicodeText = hasUnicodeSignature ? decodeKeepingLineEnds(bytes, {}) : null;
  const named = peekCharset(unicodeText ?? bytes.toString('latin1'));
  const charset = named === null ? null : findCharset(named);
  const declared = charset?.name ?? (named !== null && isKnownCharset(named) ? named : undefined);

  if (named && named !== 'CHARSET' && !declared && !hasUnicodeSignature) {
    const problem = `the header names the charset ${quote(named)}, which is not supported`;
    if (!options.charset && !isUtf8(bytes)) throw new FormatError(`${problem}: convert the file to UTF-8`);
    warnings.push(`The file was read as ${isUtf8(bytes) ? 'UTF-8' : options.charset}, because ${problem}`);
  }
  const text = unicodeText ?? decodeKeepingLineEnds(bytes, { charset: options.charset, declared });
  if (charset && !charset.isUtf8 && !hasUnicodeSignature && !isAscii(bytes) && isUtf8(bytes)) {
    warnings.push(
      `The file was read as ${named}, as its header says, but it looks like UTF-8. If it is, correct the header`,
    );
  }
  return {
    text: charset && !hasUnicodeSignature ? charset.toGnuCharacters(text) : text,
    declared,
    decodeEscapedBytes: (escaped, line) => decodeEscapedBytes(escaped, charset ?? UTF8, line),
    warnings,
  };
}

/**
 * Finds the header's charset without parsing the file. It must be decoded before it is parsed, because in Shift_JIS
 * and Big5 the second byte of a character can be that of a backslash.
 */
function peekCharset(text: string): string | null {
  for (const found of text.matchAll(EMPTY_ID)) {
    const before = text.slice(Math.max(0, found.index - 1000), found.index).split(/[\r\n]/);
    const hasContext = /^\s*msgctxt/.test(before.findLast((line) => /^\s*[^\s"]/.test(line)) ?? '');
    if (hasContext || before.at(-1)?.includes('#')) continue;
    const start = found.index + found[0].length;
    const rest = text.slice(start, start + MAX_HEADER);
    const header = rest.split(NEXT_ENTRY, 1)[0] ?? '';
    return /charset=([^\s\\"]*)/.exec(header.replace(/"\s*"/g, ''))?.[1] ?? null;
  }
  return null;
}

function decodeEscapedBytes(text: string, charset: Charset, line: number): string {
  const parts = text.split(/(\p{Surrogate})/u);
  const bytes = parts.map((part, index) =>
    index % 2 === 1 ? Buffer.of(part.charCodeAt(0) - ESCAPED_BYTE) : charset.encode(part),
  );
  try {
    // The space keeps the string's first bytes from being taken for a byte order mark.
    const spaced = Buffer.concat([Buffer.from(' '), ...bytes]);
    return charset.toGnuCharacters(decodeKeepingLineEnds(spaced, { declared: charset.name })).slice(1);
  } catch {
    throw new FormatError(`the escapes in this string spell bytes that are not valid ${charset.name}`, line);
  }
}
