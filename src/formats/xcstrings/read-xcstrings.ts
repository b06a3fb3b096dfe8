import { generalVariation, joinKey } from '../../messages/apple/keys.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { languageTag, parseLanguage, sameLanguage } from '../../messages/language.js';
import { type Metadata, NO_METADATA } from '../../messages/metadata.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { type JsonNode, parseJson } from '../../messages/text/json-tree.js';
import {
  type Localization,
  member,
  membersOf,
  readLocalization,
  stringAt,
  type Text,
  TRANSLATED,
  UnsupportedLocalization,
} from './localization.js';

/** The size is limited because the whole file is held in memory as a tree, at about ten times its size. */
const MAX_BYTES = 64 * 1024 * 1024;
const MAX_LANGUAGES = 500;
const MAX_VARIATIONS = 32;

interface CatalogFile {
  sourceLanguage: string;
  /** The entries are by language, with the source language first. */
  entries: Map<string, KeyedEntry[]>;
  warnings: string[];
}

/** The format `original` reads the same bytes once for each language, so the parsed file is cached. */
const files = new WeakMap<Uint8Array, CatalogFile>();

export const xcstringsReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const file = files.get(bytes) ?? readFile(bytes, charset);
    files.set(bytes, file);
    const wanted = language ?? file.sourceLanguage;
    const code = [...file.entries.keys()].find((each) => sameLanguage(each, wanted)) ?? wanted;
    return { ...catalogOf(file, code, file.warnings), original: keepFile(bytes, charset) };
  },
  async readAll(bytes: Uint8Array, { charset }: ReadOptions): Promise<ParsedCatalog[]> {
    const file = readFile(bytes, charset);
    const [, ...others] = file.entries.keys();
    return [
      { ...catalogOf(file, file.sourceLanguage, file.warnings), original: keepFile(bytes, charset) },
      ...others.map((language) => catalogOf(file, language, [])),
    ];
  },
};

function catalogOf(
  { entries, sourceLanguage }: CatalogFile,
  language: string,
  warnings: readonly string[],
): ParsedCatalog {
  const options = { language, warnings: [...warnings], exactZero: true };
  return { ...keyedCatalog(entries.get(language) ?? [], options), language, sourceLanguage };
}

function readFile(bytes: Uint8Array, charset: string | undefined): CatalogFile {
  if (bytes.length > MAX_BYTES)
    throw new FormatError(`a string catalog may have at most ${MAX_BYTES / 2 ** 20} MiB`);
  const warnings: string[] = [];
  const root = parseJson(decodeText(bytes, { charset }), warnings);
  const [strings, sourceLanguage] = [member(root, 'strings'), stringAt(root, 'sourceLanguage')];
  if (strings?.kind !== 'object' || sourceLanguage === undefined)
    throw new FormatError(
      'this is not a string catalog, which has "sourceLanguage" and "strings"',
      root.line,
    );
  if (!parseLanguage(sourceLanguage))
    throw new FormatError(
      `its sourceLanguage ${quote(sourceLanguage)} is no language`,
      member(root, 'sourceLanguage')?.line,
    );
  const reader = new KeyReader(sourceLanguage, warnings);
  for (const [key, node] of membersOf(strings)) reader.read(key, node);
  return { sourceLanguage, entries: reader.entries, warnings };
}

class KeyReader {
  readonly entries = new Map<string, KeyedEntry[]>();
  private readonly tags = new Set<string>();
  private readonly refused = new Set<string>();

  constructor(
    private readonly sourceLanguage: string,
    private readonly warnings: string[],
  ) {
    this.registerLanguage(sourceLanguage, 1);
  }

  read(key: string, node: JsonNode): void {
    if (node.kind !== 'object') throw new FormatError(`the value of ${quote(key)} is no object`, node.line);
    const { sourceLanguage } = this;
    const localizations = this.localizationsOf(key, node);
    const texts = [...localizations.values()].flatMap((each) => [...each]);
    if (key === '') {
      // Xcode adds the empty key by itself, for `Text("")`.
      if (texts.some(([, { value }]) => value !== '')) this.warn(node, 'left out the texts of the empty key');
      return;
    }
    const variations = new Set(['', ...texts.map(([variation]) => variation)]);
    if (variations.size > MAX_VARIATIONS)
      throw new FormatError(`${quote(key)} has more than ${MAX_VARIATIONS} variations`, node.line);
    // Each language chooses for itself whether to have forms, and a message must be one kind in all of them.
    const plurals = new Set(
      texts.flatMap(([variation, { value }]) => (typeof value === 'string' ? [] : variation)),
    );

    const extraction = stringAt(node, 'extractionState') ?? '';
    let shared: Metadata = /^\w+$/.test(extraction) ? { extractionState: extraction } : NO_METADATA;
    if (member(node, 'shouldTranslate')?.text === 'false') shared = { ...shared, shouldNotTranslate: true };
    const comments =
      stringAt(node, 'comment')
        ?.split(/\r\n?|\n/)
        .filter(Boolean) ?? [];
    if (!localizations.has(sourceLanguage)) localizations.set(sourceLanguage, new Map());
    for (const [language, own] of localizations) {
      const isSource = language === sourceLanguage;
      const general: Text | undefined =
        generalVariation(own) ?? (isSource ? { value: key, state: TRANSLATED } : undefined);
      const { line } = member(member(node, 'localizations'), language) ?? node;
      for (const variation of variations) {
        const text = own.get(variation) ?? (isSource || variation === '' ? general : own.get(''));
        if (!text) continue;
        const isUnfinished = text.state !== TRANSLATED && text.value !== '';
        // A source text is never fuzzy: Xcode gives the state `new` to those that it has extracted.
        const flags = isUnfinished && !isSource ? ['fuzzy'] : undefined;
        let metadata = shared;
        if (isUnfinished && text.state === 'new') metadata = { ...metadata, isNew: true };
        if (!own.has(variation)) metadata = { ...metadata, isImplied: true };
        let { value } = text;
        if (typeof value === 'string' && plurals.has(variation)) {
          value = new Map([['other', value]]);
          metadata = { ...metadata, isSingleText: true };
        }
        this.entries.get(language)?.push({
          key: joinKey(key, variation),
          value,
          line,
          textLine: text.textLine,
          flags,
          metadata,
          comments,
        });
      }
    }
  }

  private localizationsOf(key: string, node: JsonNode): Map<string, Localization> {
    const localizations = new Map<string, Localization>();
    const unread: string[] = [];
    let cause = '';
    for (const [language, each] of membersOf(member(node, 'localizations'))) {
      if (!this.registerLanguage(language, each.line)) continue;
      try {
        localizations.set(language, readLocalization(each));
      } catch (error) {
        if (!(error instanceof UnsupportedLocalization)) throw error;
        unread.push(language);
        cause ||= error.message;
      }
    }
    if (unread.length > 0)
      this.warn(
        node,
        `left out ${quote(key)} in ${unread.join(', ')}, where it has ${cause}; only the format original keeps that`,
      );
    return localizations;
  }

  private registerLanguage(language: string, line: number): boolean {
    if (this.entries.has(language)) return true;
    if (this.refused.has(language)) return false;
    if (this.entries.size + this.refused.size >= MAX_LANGUAGES)
      throw new FormatError(`the file has more than ${MAX_LANGUAGES} languages`, line);
    const tag = languageTag(language);
    const fault = parseLanguage(language)
      ? this.tags.has(tag) && 'an earlier language spelled otherwise'
      : 'no language';
    if (fault) {
      this.refused.add(language);
      this.warn({ line }, `left out the texts in ${quote(language)}, which is ${fault}`);
      return false;
    }
    this.tags.add(tag);
    this.entries.set(language, []);
    return true;
  }

  private warn({ line }: Pick<JsonNode, 'line'>, text: string): void {
    this.warnings.push(`Line ${line}: ${text}.`);
  }
}
