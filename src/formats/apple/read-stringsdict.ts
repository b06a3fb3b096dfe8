import { generalVariation, joinKey, variationOf } from '../../messages/apple/keys.js';
import { joinNested } from '../../messages/apple/plurals.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { isPluralCategory, type PluralCategory } from '../../messages/plurals/cldr.js';
import type { Substitution } from '../../messages/syntax/substitutions.js';
import { decodeText } from '../../messages/text/decode.js';
import { elementsOf, parseXml, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { refuseBinary } from './read-strings.js';
import { FORMAT_KEY, PLURAL_RULE, RULE_KEY, TYPE_KEY, VARIATION_RULES } from './stringsdict.js';

/** The size is limited because the whole file is held in memory as a tree. */
const MAX_BYTES = 64 * 1024 * 1024;

export interface Pair {
  name: string;
  key: XmlElement;
  value: XmlElement;
}

type Text = Pick<KeyedEntry, 'value' | 'metadata' | 'textLine'>;

export type Variations = Map<string, Text>;

export const stringsdictReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    refuseBinary(bytes);
    if (bytes.length > MAX_BYTES)
      throw new FormatError(`a .stringsdict may have at most ${MAX_BYTES / 2 ** 20} MiB`);
    const entries: KeyedEntry[] = [];
    const warnings: string[] = [];
    for (const { name, key, value } of pairsOf(
      parsePlist(decodeText(bytes, xmlDecoding(bytes, charset))).dict,
    )) {
      const { line, comments } = key;
      const variations = name === '' ? null : readVariations(value);
      const general = variations && generalVariation(variations);
      if (!general) {
        warnings.push(
          `Line ${line}: left out ${quote(name)}, which is no rule for plurals, devices or widths.`,
        );
        continue;
      }
      const metadata = variations.has('')
        ? general.metadata
        : { ...general.metadata, isImplied: true as const };
      entries.push({ ...general, key: name, line, comments, metadata });
      for (const [variation, each] of variations) {
        if (variation !== '') entries.push({ ...each, key: joinKey(name, variation), line, comments });
      }
    }
    return {
      ...keyedCatalog(entries, { language, warnings, exactZero: true }),
      original: keepFile(bytes, charset),
    };
  },
};

export function parsePlist(text: string): { root: XmlElement; dict: XmlElement } {
  const root = parseXml(text);
  const dict = root.name === 'plist' ? elementsOf(root)[0] : root;
  if (dict?.name !== 'dict') throw new FormatError('this is not a property list with a <dict>', root.line);
  return { root, dict };
}

export function pairsOf(dict: XmlElement): Pair[] {
  const elements = elementsOf(dict);
  return elements.flatMap((key, index) => {
    if (index % 2 === 1) return [];
    const value = elements[index + 1];
    if (key.name !== 'key') throw new FormatError(`a <key> is missing before this <${key.name}>`, key.line);
    if (!value || value.name === 'key')
      throw new FormatError(`the key ${quote(textOf(key))} has no value`, key.line);
    return { name: textOf(key), key, value };
  });
}

export function textOf({ name, children, line }: XmlElement): string {
  if (children.some((child) => typeof child !== 'string'))
    throw new FormatError(`this <${name}> has a tag in it, which must be escaped`, line);
  return children.join('');
}

function fieldsOf(dict: XmlElement): Map<string, XmlElement> {
  return new Map(dict.name === 'dict' ? pairsOf(dict).map(({ name, value }) => [name, value]) : []);
}

/** Returns `null` for an entry of an unknown kind. */
export function readVariations(entry: XmlElement): Variations | null {
  const fields = fieldsOf(entry);
  const variations: Variations = new Map();
  for (const [kind, rule] of VARIATION_RULES) {
    const dict = fields.get(rule);
    for (const [name, each] of dict ? fieldsOf(dict) : []) {
      const text = /^\w+$/.test(name) ? readText(each) : null;
      if (!text) return null;
      variations.set(variationOf(kind, name), text);
    }
  }
  if (variations.size > 0 && !fields.has(FORMAT_KEY)) return variations;
  const text = readText(entry);
  return text && variations.set('', text);
}

function readText(element: XmlElement): Text | null {
  if (element.name === 'string') return { value: textOf(element), textLine: element.line };
  const fields = fieldsOf(element);
  const formatElement = fields.get(FORMAT_KEY);
  if (formatElement?.name !== 'string') return null;
  const format = textOf(formatElement);
  const substitutions = new Map<string, Substitution>();
  for (const [name, rule] of fields) {
    if (rule.name !== 'dict' || !fieldsOf(rule).has(RULE_KEY)) continue;
    const substitution = readRule(fieldsOf(rule));
    if (!substitution) return null;
    substitutions.set(name, substitution);
  }
  // A format that is nothing but one plural is a message with forms. Any other keeps its plurals inside its text.
  const name = /^%(?:1\$)?#@(\w+)@$/.exec(format)?.[1] ?? '';
  const only = substitutions.get(name);
  if (!only || [...only.texts.values()].some((text) => text.includes('#@')))
    return { value: joinNested({ format, substitutions }, element.line) };
  const textLine = new Map(
    [...fieldsOf(fields.get(name) as XmlElement)].map(([form, { line }]) => [form, line]),
  );
  return { value: only.texts, textLine, metadata: { countVariable: { name, type: only.type } } };
}

function readRule(fields: ReadonlyMap<string, XmlElement>): Substitution | null {
  const field = (name: string): string | undefined => {
    const found = fields.get(name);
    return found?.name === 'string' ? textOf(found) : undefined;
  };
  const texts = new Map<PluralCategory, string>();
  for (const name of fields.keys()) {
    const text = field(name);
    if (isPluralCategory(name) && text !== undefined) texts.set(name, text);
  }
  const type = field(TYPE_KEY)?.trim() ?? 'd';
  return field(RULE_KEY) === PLURAL_RULE && texts.size > 0 && /^\w+$/.test(type)
    ? { position: null, type, texts }
    : null;
}
