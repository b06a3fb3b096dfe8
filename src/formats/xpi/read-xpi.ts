import { isUtf8 } from 'node:buffer';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import { createMessage, type Message } from '../../messages/model.js';
import { sniffEncoding } from '../../messages/text/decode.js';
import { mebibytes } from '../../messages/zip.js';
import { changePack, joinKey, openPack, type StringFile, withText } from './pack.js';
import { isStorable } from './syntax.js';

const MAX_SKIPS_IN_A_FILE = 20;

/** What has been read so far. */
interface Reading {
  warnings: string[];
  bytes: number;
}

function readFile(file: StringFile, reading: Reading): Message[] {
  const { warnings } = reading;
  return withText(file, (text) => {
    let skips = 0;
    const entries = file.syntax.parse(text, (offset, reason) => {
      if (++skips > MAX_SKIPS_IN_A_FILE) return;
      warnings.push(`${file.path}:${text.slice(0, offset).split('\n').length}: ${reason}`);
    });
    if (skips > MAX_SKIPS_IN_A_FILE)
      warnings.push(`${file.path}: and ${skips - MAX_SKIPS_IN_A_FILE} more faults`);

    return entries.flatMap(({ name, value, comments }) => {
      // A path or a group's comment is repeated in many messages, so these can outgrow their files.
      const size = [file.name, name, value, ...comments].reduce(
        (sum, part) => sum + Buffer.byteLength(part),
        0,
      );
      reading.bytes += size;
      if (reading.bytes > LIMITS.fileBytes) {
        throw new FormatError(`the pack has more than ${mebibytes(LIMITS.fileBytes)} of strings`);
      }
      if (size > LIMITS.messageBytes) {
        throw new FormatError(`${name.slice(0, 80)} is longer than ${mebibytes(LIMITS.messageBytes)}`);
      }
      if (!isStorable(name + value)) {
        warnings.push(
          `${file.path}: ${JSON.stringify(name)} was not imported: it has a NUL or half a character`,
        );
        return [];
      }
      const key = joinKey(file.name, name);
      const extractedComments = comments
        .flatMap((comment) => comment.split('\n'))
        .filter((line) => line !== '' && isStorable(line));
      return createMessage({
        id: key,
        key,
        translations: [value],
        extractedComments,
        references: [file.name],
      });
    });
  });
}

/** The file as UTF-8, if it can only be read with the charset that the user gave. */
function recode(file: StringFile, charset: string): Buffer | null {
  if (isUtf8(file.bytes) || sniffEncoding(file.bytes) !== null) return null;
  return withText(file, (text) => Buffer.from(text), charset);
}

async function read(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog> {
  const pack = await openPack(bytes);
  if (pack.files.length === 0) {
    throw new FormatError('this is not a language pack: it has no .ftl, .properties or .dtd file');
  }
  const warnings: string[] = [];
  const { language, others } = pack.locale;
  if (others.length > 0) {
    warnings.push(`only ${language} was imported; the files of ${others.join(', ')} pass through unchanged`);
  }

  // An export is not told the charset, and Firefox could not read such a file either.
  const reading = { warnings, bytes: 0 };
  const recoded = new Map<string, Buffer>();
  const messages = pack.files.flatMap((file) => {
    const utf8 = options.charset ? recode(file, options.charset) : null;
    if (utf8 === null) return readFile(file, reading);
    recoded.set(file.path, utf8);
    warnings.push(`${file.path} was converted from ${options.charset} to UTF-8`);
    return readFile({ ...file, bytes: utf8 }, reading);
  });
  const original = await changePack(pack, recoded, (text) => warnings.push(text));
  return { header: null, headerPosition: 0, messages, language, original, warnings };
}

export const xpiReader: Reader = { read };
