import { catalogOfRows } from '../../messages/exchange/rows.js';
import type { ParsedCatalog, Reader, ReadOptions } from '../../messages/format.js';
import { parseLanguage, sameLanguage } from '../../messages/language.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText, normaliseLineEnds } from '../../messages/text/decode.js';
import { cleanXml } from '../../messages/text/xml.js';
import { xmlDecoding } from '../../messages/text/xml-tree.js';
import { type Flavour, isKeyedFlavour } from './flavours.js';
import { readUnits } from './units.js';
import { readXcodeUnits } from './xcode.js';

function isUnedited(given: string, exported: string): boolean {
  return normaliseLineEnds(given) === normaliseLineEnds(cleanXml(exported, '', { warn() {} }));
}

const validLanguage = (tag: string | null): string | null => (tag && parseLanguage(tag) ? tag : null);

function read(bytes: Uint8Array, { charset, language }: ReadOptions, flavour: Flavour): ParsedCatalog {
  const text = decodeText(bytes, xmlDecoding(bytes, charset));
  const file = flavour === 'xliff-xcode' ? readXcodeUnits(text, language) : readUnits(text, flavour, false);
  const [claimed, sourceLanguage] = [validLanguage(file.targetLanguage), validLanguage(file.sourceLanguage)];
  const own = language ?? claimed;
  const isKeyed = isKeyedFlavour(flavour);
  const template = claimed === null && !file.rows.some(({ hasTarget }) => hasTarget);
  // The source of a key-based catalog has its texts as translations.
  const isSource = isKeyed && (own === null ? template : sameLanguage(own, sourceLanguage));
  const rows = isSource
    ? file.rows.map((row) => (row.hasTarget || row.key === null ? row : { ...row, target: row.source }))
    : file.rows;
  const exchange = { rows, warnings: [], madeFrom: file.original, isUnedited };
  // Files often name their own language as the source's, and English is the source without being named.
  const isTold = parseLanguage(sourceLanguage ?? 'en')?.base !== 'en' && !sameLanguage(own, sourceLanguage);
  return {
    ...catalogOfRows(exchange, { claimed, named: language, sourceLanguage, header: file.header }),
    template,
    sourceLanguage: isKeyed && isTold ? sourceLanguage : null,
    original: keepFile(bytes, charset),
  };
}

export function xliffReader(flavour: Flavour): Reader {
  return {
    read: async (bytes, options) => read(bytes, options, flavour),
  };
}
