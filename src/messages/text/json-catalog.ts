// JSON files of keys and texts in which no key's suffix has a meaning, as vue-i18n and Laravel have them.
import { type FileSink, FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../format.js';
import { pathOf } from '../key-path.js';
import { keyedCatalog } from '../keyed.js';
import { describeMessage } from '../keys.js';
import type { KeyPath } from '../metadata.js';
import type { Message } from '../model.js';
import { dataOf, nestedEntries } from '../nested.js';
import type { Changes, Patcher, Splice } from '../patch/patcher.js';
import { keepFile } from '../patch/stored-file.js';
import { decodeText } from './decode.js';
import { JsonEditor } from './json-edit.js';
import { printJson, writeMembers } from './json-members.js';
import { parseJson } from './json-tree.js';
import type { Tree } from './tree.js';

export const plainJsonReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const root = parseJson(decodeText(bytes, { charset }), warnings);
    // PHP's json_encode writes an empty object as an empty array.
    if (root.kind !== 'object' && root.children?.size !== 0)
      throw new FormatError('the file is not a JSON object of keys and texts', root.line);
    const catalog = keyedCatalog(nestedEntries(root, 'string'), { language, warnings });
    return { ...catalog, original: keepFile(bytes, charset) };
  },
};

/** Applies edits whose values are single texts. A text that cannot be nested as its source is goes under its whole key. */
export function patchNested(editor: JsonEditor, { edits, order, warn }: Changes): Splice[] {
  const flatPlace = ({ key, id }: Message): KeyPath => [key ?? id];
  const placeOf = (message: Message): KeyPath => pathOf(message) ?? flatPlace(message);
  for (const { was, value } of edits) if (was && value === null) editor.remove(placeOf(was));
  for (const { message, was, value } of edits) {
    if (typeof value !== 'string') continue;
    const data = dataOf(value, message.metadata.isLiteral);
    const set = (place: KeyPath): boolean => (data ? editor.set(place, data) : editor.setText(place, value));
    if (!set(placeOf(was ?? message)) && !set(flatPlace(message)))
      warn(`Left out ${describeMessage(message)}: the file has something else of that name.`);
  }
  return editor.splices(order.map((message) => [placeOf(message)]));
}

export const plainJsonPatcher: Patcher = {
  patch(file, changes): Splice[] {
    const editor = new JsonEditor(file);
    const { root } = editor;
    if (root.kind === 'object') return patchNested(editor, changes);
    const empty = `${file.text.slice(0, root.start)}{${file.text.slice(root.start + 1, root.end - 1)}}`;
    const members = patchNested(
      new JsonEditor(file, { root: parseJson(empty), style: editor.style }),
      changes,
    );
    const brace = (start: number, text: string): Splice => ({ start, end: start + 1, text });
    return [brace(root.start, '{'), ...members, brace(root.end - 1, '}')];
  },
};

export function writeJsonTrees(trees: AsyncIterable<Tree<string>>, sink: FileSink): Promise<void> {
  async function* members(): AsyncGenerator<string[]> {
    for await (const tree of trees)
      yield Array.from(tree, ([name, child]) => `  ${JSON.stringify(`${name}`)}: ${printJson(child, '  ')}`);
  }
  return writeMembers(members(), sink);
}
