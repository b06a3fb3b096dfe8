import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { NO_METADATA, type Placeholder } from '../../messages/metadata.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { type JsonNode, parseJson, textIn } from '../../messages/text/json-tree.js';

export const webextReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const root = parseJson(decodeText(bytes, { charset }), warnings);
    if (root.kind !== 'object') throw new FormatError('the file is not a JSON object of messages', root.line);
    const entries: KeyedEntry[] = [];
    const invalid: [string, number][] = [];
    for (const [name, node] of root.children ?? []) {
      const value = textIn(node, 'message');
      if (value === undefined) invalid.push([`${name}`, node.line]);
      else entries.push(entryOf(`${name}`, value, node));
    }
    if (invalid[0]) {
      const [key, line] = invalid[0];
      const fault = `${quote(key)} is not an object with a "message" text`;
      if (entries.length === 0) throw new FormatError(fault, line);
      const others = invalid.length > 1 ? `, like ${invalid.length - 1} more` : '';
      warnings.push(`Line ${line}: ${fault}, and was left out${others}. A browser refuses such a file.`);
    }
    return { ...keyedCatalog(entries, { language, warnings }), original: keepFile(bytes, charset) };
  },
};

function entryOf(key: string, value: string, node: JsonNode): KeyedEntry {
  const placeholders = new Map<string, Placeholder>();
  for (const [name, placeholder] of node.children?.get('placeholders')?.children ?? []) {
    const [content, example] = [textIn(placeholder, 'content'), textIn(placeholder, 'example')];
    if (content === undefined) {
      const which = `the placeholder ${quote(`${name}`)} of ${quote(key)}`;
      throw new FormatError(`${which} has no "content" text`, placeholder.line);
    }
    placeholders.set(`${name}`, example === undefined ? { content } : { content, example });
  }
  const description = textIn(node, 'description');
  return {
    key,
    value,
    line: node.line,
    textLine: node.children?.get('message')?.line,
    metadata: placeholders.size > 0 ? { placeholders } : NO_METADATA,
    comments: description ? description.split(/\r\n?|\n/) : [],
  };
}
