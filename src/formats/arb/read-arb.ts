import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { NO_METADATA } from '../../messages/metadata.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { type JsonNode, parseJson, textIn } from '../../messages/text/json-tree.js';

export const arbReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const text = decodeText(bytes, { charset });
    // gen-l10n takes an empty file for a language with no translations.
    const root = parseJson(text.trim() === '' ? '{}' : text, warnings);
    if (root.kind !== 'object')
      throw new FormatError('the file is not a JSON object of keys and texts', root.line);
    const entries: KeyedEntry[] = [];
    for (const [name, { kind, text: value, line }] of root.children ?? []) {
      const key = `${name}`;
      if (key.startsWith('@') || (kind === 'literal' && value === 'null')) continue;
      if (kind !== 'string') throw new FormatError(`the value of ${quote(key)} is not a text`, line);
      entries.push({ key, value, line, ...readAttributes(root.children?.get(`@${key}`)) });
    }
    const claimed = textIn(root, '@@locale') ?? null;
    return {
      ...keyedCatalog(entries, { language: language ?? claimed, warnings }),
      language: claimed,
      original: keepFile(bytes, charset),
    };
  },
};

function readAttributes(attributes: JsonNode | undefined): Pick<KeyedEntry, 'metadata' | 'comments'> {
  if (attributes?.kind !== 'object') return {};
  const description = textIn(attributes, 'description');
  const rest = new Map([...(attributes.children ?? [])].filter(([name]) => name !== 'description'));
  return {
    comments: description ? description.split(/\r\n?|\n/) : [],
    // Even an empty `@key` counts, where `required-resource-attributes` is on.
    metadata:
      rest.size > 0 || !description
        ? { arbAttributes: jsonOf({ ...attributes, children: rest }) }
        : NO_METADATA,
  };
}

function jsonOf({ kind, text, children }: JsonNode): string {
  if (!children) return kind === 'string' ? JSON.stringify(text) : text;
  if (kind === 'array') return `[${[...children.values()].map(jsonOf).join(',')}]`;
  return `{${[...children].map(([name, node]) => `${JSON.stringify(name)}:${jsonOf(node)}`).join(',')}}`;
}
