import { pathOf } from '../key-path.js';
import { fileKey, type PluralTexts } from '../keyed.js';
import { describeMessage } from '../keys.js';
import type { KeyPath } from '../metadata.js';
import type { Message } from '../model.js';
import type { Changes, Splice, TextFile } from '../patch/patcher.js';
import { isPluralCategory, PLURAL_CATEGORIES } from '../plurals/cldr.js';
import { textsOf } from '../runtime.js';
import type { Tree } from './tree.js';
import { type Order, type Value, valueIn, YamlEditor } from './yaml-edit.js';
import { dataText } from './yaml-scalars.js';
import type { Leaf } from './yaml-style.js';
import type { YamlNode } from './yaml-tree.js';

/**
 * `locale` is the key that a Rails file has everything under. A file without one is Symfony's, to which `a.b` is the
 * same nested or not, and whose plurals are texts.
 */
export function patchYaml(
  file: TextFile,
  root: YamlNode | null,
  { edits, order, warn }: Changes,
  locale: string | null,
): Splice[] {
  const wanted: Tree<Leaf> = root?.kind === 'map' ? (valueIn(root) as Tree<Leaf>) : new Map<string, Value>();
  const above = locale === null ? [] : [locale];
  const flatPlace = (message: Message): KeyPath => [fileKey(message) ?? message.id];
  const placeOf = (message: Message): KeyPath => [...above, ...(pathOf(message) ?? flatPlace(message))];

  // Removals come first, since a new text may take the place of an old one of another shape.
  for (const { was, value } of edits) if (was && value === null) remove(wanted, placeOf(was), above.length);
  for (const edit of edits) {
    const { message, was, value } = edit;
    const places = [placeOf(was ?? message), ...(locale === null ? [flatPlace(message)] : [])];
    if (value === null || (locale !== null && hasInOtherShape(wanted, placeOf(was ?? message), value)))
      continue;
    if (!places.some((place) => write(wanted, place, message, value)))
      warn(`Left out ${describeMessage(message)}: the file has something else of that name.`);
  }
  const paths = order.flatMap((message) => {
    const path = placeOf(message);
    return message.idPlural === null ? [path] : PLURAL_CATEGORIES.map((category) => [...path, category]);
  });
  return new YamlEditor(file, root).splices(wanted, orderOf(paths));
}

/** A map that loses its last member is removed too, unless it is on one of the first `kept` levels. */
function remove(tree: Tree<Leaf>, [name = '', ...rest]: KeyPath, kept: number): void {
  const child = tree.get(name);
  if (rest.length > 0 && child instanceof Map) remove(child, rest, kept - 1);
  if (rest.length === 0 || (kept <= 0 && child instanceof Map && child.size === 0)) tree.delete(name);
}

/**
 * The file may have as a text what its source has as a plural, or the reverse. That stays if it has the edit's texts,
 * and is otherwise removed to make room.
 */
function hasInOtherShape(root: Tree<Leaf>, path: KeyPath, value: string | PluralTexts): boolean {
  const parent = path.slice(0, -1).reduce<Value | undefined>(childOf, root);
  const name = path.at(-1) ?? '';
  const present = childOf(parent, name);
  if (
    parent instanceof Map &&
    present &&
    (typeof value === 'string' ? isPlural(present) : !(present instanceof Map))
  ) {
    const texts =
      present instanceof Map ? [...present.values()].map((form) => (form as Leaf).text) : [present.text];
    if (textsOf(value).every((text) => texts.includes(text))) return true;
    parent.delete(name);
  }
  return false;
}

function write(root: Tree<Leaf>, path: KeyPath, message: Message, value: string | PluralTexts): boolean {
  if (typeof value !== 'string')
    return [...value].every(([category, text]) => set(root, [...path, category], { kind: 'text', text }));
  const isData = message.metadata.isLiteral && dataText(value) !== null;
  return set(root, path, { kind: isData ? (value ? 'data' : 'null') : 'text', text: value });
}

function childOf(value: Value | undefined, name: string | number): Value | undefined {
  return value instanceof Map ? value.get(name) : undefined;
}

function isPlural(value: Value): boolean {
  return (
    value instanceof Map &&
    value.has('other') &&
    [...value].every(([name, form]) => isPluralCategory(`${name}`) && !(form instanceof Map))
  );
}

function set(tree: Tree<Leaf>, [name = '', ...rest]: KeyPath, leaf: Leaf): boolean {
  const present = tree.get(name);
  if (tree.size > 0 && typeof tree.keys().next().value !== typeof name) return false;
  if (rest.length === 0)
    return !(present instanceof Map && present.size > 0) && tree.set(name, leaf).has(name);
  if (present instanceof Map) return set(present, rest, leaf);
  if (present && present.text !== '' && !(present.kind === 'data' && present.text === '[]')) return false;
  const child: Tree<Leaf> = new Map();
  tree.set(name, child);
  return set(child, rest, leaf);
}

function orderOf(paths: readonly KeyPath[]): Order {
  const root: Order = new Map();
  for (const path of paths) {
    let order = root;
    for (const name of path) {
      const inner = order.get(name) ?? new Map();
      order.set(name, inner);
      order = inner;
    }
  }
  return root;
}
