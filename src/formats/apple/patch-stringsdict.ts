import { splitKey } from '../../messages/apple/keys.js';
import { nameOf } from '../../messages/lookup.js';
import { createMessage, type Message } from '../../messages/model.js';
import { arrange } from '../../messages/patch/arrange.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import { type XmlDraft, XmlEditor } from '../../messages/text/xml-edit.js';
import { type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { groupBy } from '../../support/collections.js';
import { type Pair, pairsOf, parsePlist, readVariations, textOf } from './read-stringsdict.js';
import { entryDict, FORMAT_KEY, type Plist, type Variation } from './stringsdict.js';

export const stringsdictPatcher: Patcher = { exactZero: true, decoding: xmlDecoding, patch };

const keyOf = (message: Message): string => splitKey(nameOf(message))[0];

function patch(file: TextFile, changes: Changes): Splice[] {
  const { root, dict } = parsePlist(file.text);
  const editor = new XmlEditor(file, root);
  const entries = new Map(pairsOf(dict).map(({ name, value }) => [name, value]));
  const wanted = new Map<string, Plist | null>();
  for (const [key, edits] of groupBy(changes.edits, ({ message }) => keyOf(message))) {
    const variations = applyEdits(key, entries.get(key), edits);
    wanted.set(key, variations.size > 0 ? entryDict(variations, changes) : null);
  }
  changeMembers(editor, dict, wanted, changes.order.map(keyOf));
  return editor.splices;
}

function applyEdits(
  key: string,
  entry: XmlElement | undefined,
  edits: readonly Edit[],
): Map<string, Variation> {
  const variations = new Map<string, Variation>();
  for (const [name, { value, metadata }] of (entry && readVariations(entry)) ?? [])
    variations.set(name, { value, message: createMessage({ id: key, key, metadata }) });
  // A message that changes its kind is one edit that takes it out, and one that adds it.
  const inOrder = edits.toSorted((a, b) => Number(a.value !== null) - Number(b.value !== null));
  for (const { message, was, value } of inOrder) {
    const [, name] = splitKey(nameOf(message));
    if (value === null) variations.delete(name);
    else variations.set(name, { value, message: was ?? message });
  }
  return variations;
}

/** Gives the named members of a dict these values, and removes those that are `null`. */
function changeMembers(
  editor: XmlEditor,
  dict: XmlElement,
  wanted: ReadonlyMap<string, Plist | null>,
  order: Iterable<string>,
): void {
  const pairs = groupBy(pairsOf(dict), ({ name }) => name);
  const added = new Map<string, XmlDraft[]>();
  const removed: XmlElement[] = [];
  for (const [name, value] of wanted) {
    const found = pairs.get(name) ?? [];
    const element = found.at(-1)?.value;
    if (typeof value === 'string' && element?.name === 'string') {
      // `%1$#@files@` means the same as `%#@files@`, so the file keeps its own spelling.
      const old = textOf(element);
      if (old !== value && !(name === FORMAT_KEY && old === value.replace(/^%#@/, '%1$$#@')))
        editor.setContent(element, escapeXmlText(value));
    } else if (value instanceof Map && element?.name === 'dict') {
      const stale = pairsOf(element).map(({ name: each }): [string, null] => [each, null]);
      changeMembers(editor, element, new Map<string, Plist | null>([...stale, ...value]), value.keys());
    } else {
      removed.push(...found.flatMap((pair) => [pair.key, pair.value]));
      pairs.delete(name);
      if (value !== null) added.set(name, pairDrafts(name, value));
    }
  }
  const groups = [...order].map((name) => [name]);
  const { before, after, rest } = arrange(groups, (name) => pairs.get(name)?.at(-1), added);
  const beside = (side: Map<Pair, XmlDraft[][]>, part: 'key' | 'value'): Map<XmlElement, XmlDraft[]> =>
    new Map([...side].map(([pair, drafts]) => [pair[part], drafts.flat()]));
  editor.changeChildren(
    dict,
    { before: beside(before, 'key'), after: beside(after, 'value'), rest: rest.flat() },
    removed,
  );
}

function pairDrafts(name: string, value: Plist): XmlDraft[] {
  return [
    { name: 'key', content: escapeXmlText(name) },
    typeof value === 'string'
      ? { name: 'string', content: escapeXmlText(value) }
      : { name: 'dict', content: [...value].flatMap(([inner, each]) => pairDrafts(inner, each)) },
  ];
}
