import { pathOf } from '../../messages/key-path.js';
import { fileKey } from '../../messages/keyed.js';
import { describeMessage } from '../../messages/keys.js';
import { fileLanguage } from '../../messages/language.js';
import type { KeyPath } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { isPluralCategory, PLURAL_CATEGORIES } from '../../messages/plurals/cldr.js';
import { textsOf } from '../../messages/runtime.js';
import type { Tree } from '../../messages/text/tree.js';
import type { Leaf } from './print-yaml.js';
import { localeIn } from './read-yaml.js';
import { dataText } from './scalars.js';
import { type Order, type Value, valueIn, YamlEditor } from './yaml-edit.js';
import { parseYaml } from './yaml-tree.js';

export const yamlPatcher: Patcher = {
  exactZero: true,
  patch(file: TextFile, { catalog, edits, order, warn }: Changes): Splice[] {
    const root = parseYaml(file.text);
    const locale = localeIn(root, catalog.language) ?? fileLanguage(catalog);
    const wanted: Tree<Leaf> = root ? (valueIn(root) as Tree<Leaf>) : new Map<string, Value>();
    const placeOf = (message: Message): KeyPath => [
      locale,
      ...(pathOf(message) ?? [fileKey(message) ?? message.id]),
    ];

    // Removals come first, since a new text may take the place of an old one of another shape.
    for (const { was, value } of edits) if (was && value === null) remove(wanted, placeOf(was), 0);
    for (const edit of edits) {
      if (!write(wanted, placeOf(edit.was ?? edit.message), edit))
        warn(`Left out ${describeMessage(edit.message)}: the file has something else of that name.`);
    }
    const paths = order.flatMap((message) => {
      const path = placeOf(message);
      return message.idPlural === null ? [path] : PLURAL_CATEGORIES.map((category) => [...path, category]);
    });
    return new YamlEditor(file, root).splices(wanted, orderOf(paths));
  },
};

/** A map that loses its last member is removed too, unless it is the language's own. */
function remove(tree: Tree<Leaf>, path: KeyPath, depth: number): void {
  const name = path[depth] ?? '';
  const child = tree.get(name);
  if (depth < path.length - 1 && child instanceof Map) remove(child, path, depth + 1);
  if (depth === path.length - 1 || (depth > 0 && child instanceof Map && child.size === 0)) tree.delete(name);
}

function write(root: Tree<Leaf>, path: KeyPath, { message, value }: Edit): boolean {
  if (value === null) return true;
  const parent = path.slice(0, -1).reduce<Value | undefined>(childOf, root);
  const name = path.at(-1) ?? '';
  const present = childOf(parent, name);
  // The file may have as a text what its source has as a plural, or the reverse.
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
