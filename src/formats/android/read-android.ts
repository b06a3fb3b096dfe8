import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { type Metadata, mergeMetadata, NO_METADATA } from '../../messages/metadata.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { isPluralCategory, type PluralCategory } from '../../messages/plurals/cldr.js';
import type { BuildFault } from '../../messages/reader.js';
import { REFERENCE } from '../../messages/syntax/android.js';
import { decodeText } from '../../messages/text/decode.js';
import { type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { attributesText, decodePieces, type Piece, type ReadContent, toFragment } from './android-text.js';
import { IGNORED_TAGS, itemsOf, parseResources, resourceOf } from './android-xml.js';
import { readComposeContent } from './compose-text.js';

/** aapt2 takes a text that has none of these as it is, and most texts have none. */
const NEEDS_DECODING = /[\\"'\t\n\r\v\f]|^[\s@?]| $| {2}/;

const BARE_APOSTROPHE = "aapt2 refuses an apostrophe that is not escaped; write \\'";

export const androidReader = readerOf(readContent);
export const composeReader = readerOf(readComposeContent);

function readerOf(readTexts: ReadContent): Reader {
  return {
    async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
      const warnings: string[] = [];
      const buildFaults: BuildFault[] = [];
      const names = new Set<string>();
      const skipped = new Map<string, number>();
      const entries: KeyedEntry[] = [];
      parseResources(decodeText(bytes, xmlDecoding(bytes, charset)), (element) => {
        const read = readResource(element, readTexts, warnings, buildFaults);
        const [first] = read ?? [];
        if (first && names.size === names.add(`${element.name} ${first.key}`).size)
          buildFaults.push({
            line: element.line,
            key: first.key,
            text: 'the build refuses a name that the file has twice',
          });
        if (!read && !IGNORED_TAGS.includes(element.name))
          skipped.set(element.name, (skipped.get(element.name) ?? 0) + 1);
        for (const entry of read ?? []) entries.push(entry);
      });
      for (const [name, count] of skipped) {
        warnings.push(`Left out ${count} <${name}>: only <string>, <plurals> and <string-array> are read.`);
      }
      return {
        ...keyedCatalog(entries, { language, warnings }),
        buildFaults,
        original: keepFile(bytes, charset),
      };
    },
  };
}

function readResource(
  element: XmlElement,
  readTexts: ReadContent,
  warnings: string[],
  faults: BuildFault[],
): KeyedEntry[] | null {
  const { line, comments } = element;
  const resource = resourceOf(element);
  if (!resource) return null;
  const { kind, key, attributes } = resource;
  let metadata: Metadata = attributes.size > 0 ? { androidAttributes: attributes } : NO_METADATA;
  if (kind === 'string-array') metadata = { ...metadata, isArrayItem: true };
  const entryOf = (item: XmlElement, itemKey: string, notes: readonly string[]): KeyedEntry => {
    const content = readTexts([item], key, warnings, faults);
    return {
      key: itemKey,
      value: content.texts[0] ?? '',
      line: item.line,
      comments: notes,
      metadata: mergeMetadata(metadata, content.metadata),
    };
  };
  if (kind === 'string') return [entryOf(element, key, comments)];

  const items = itemsOf(element);
  if (kind === 'string-array') {
    if (items.length === 0) return [{ key: `${key}[]`, value: '', line, comments, metadata }];
    return items.map((item, index) =>
      entryOf(item, `${key}[${index}]`, index === 0 ? [...comments, ...item.comments] : item.comments),
    );
  }
  if (items.length === 0) {
    warnings.push(`Line ${line}: left out the <plurals> ${quote(key)}, which has no items.`);
    return [];
  }
  const content = readTexts(items, key, warnings, faults);
  const value = new Map<PluralCategory, string>();
  const textLine = new Map<PluralCategory, number>();
  for (const [index, item] of items.entries()) {
    const quantity = item.attributes.get('quantity')?.trim() ?? '';
    if (!isPluralCategory(quantity)) {
      throw new FormatError(
        `the quantity ${quote(quantity)} is not zero, one, two, few, many or other`,
        item.line,
      );
    }
    if (value.has(quantity))
      throw new FormatError(`${quote(key)} has the quantity ${quantity} twice`, item.line);
    value.set(quantity, content.texts[index] ?? '');
    textLine.set(quantity, item.line);
  }
  return [{ key, value, line, textLine, comments, metadata: mergeMetadata(metadata, content.metadata) }];
}

/** Metadata belongs to a whole message, so if one of its forms has markup, all become fragments. */
export function readContent(
  items: readonly XmlElement[],
  key: string,
  warnings: string[],
  faults: BuildFault[] = [],
): { texts: string[]; metadata: Metadata } {
  const only = items.length === 1 && items[0]?.children.length === 1 ? items[0].children[0] : null;
  if (typeof only === 'string' && !NEEDS_DECODING.test(only)) return { texts: [only], metadata: NO_METADATA };
  let metadata = NO_METADATA;
  let bareApostrophe = false;
  const decoded = items.map((item): Piece[] => {
    const raw = piecesOf(item);
    const whole = raw.length === 1 && typeof raw[0] === 'string' ? raw[0].trim() : '';
    if (REFERENCE.test(whole)) {
      metadata = { ...metadata, isReference: true };
      return [whole];
    }
    if (raw.some((piece) => typeof piece !== 'string')) metadata = { ...metadata, hasMarkup: true };
    return decodePieces(raw, item.line, () => {
      if (!bareApostrophe) faults.push({ line: item.line, key, text: BARE_APOSTROPHE });
      bareApostrophe = true;
    });
  });
  if (bareApostrophe) {
    warnings.push(
      `Line ${items[0]?.line}: kept an apostrophe in ${quote(key)} that aapt2 would refuse unescaped.`,
    );
  }
  const texts = decoded.map((pieces) => (metadata.hasMarkup ? toFragment(pieces) : pieces.join('')));
  return { texts, metadata };
}

function piecesOf(element: XmlElement): Piece[] {
  return element.children.flatMap((child): Piece[] => {
    if (typeof child === 'string') return [child];
    if (child.foreign) return piecesOf(child);
    const span = !child.name.includes(':');
    const start = `<${child.name}${attributesText(child.attributes)}`;
    if (child.children.length === 0) return [{ tag: `${start}/>`, span }];
    return [{ tag: `${start}>`, span }, ...piecesOf(child), { tag: `</${child.name}>`, span }];
  });
}
