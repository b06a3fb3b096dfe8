import type { KeyPath } from '../metadata.js';

/** Nested values by name, as JSON and YAML have them. In a list, the names are the indexes. */
export type Tree<Leaf> = Map<string | number, Tree<Leaf> | Leaf>;

export function isList(tree: Tree<unknown>): boolean {
  return tree.size > 0 && [...tree.keys()].every((name) => typeof name === 'number');
}

/** A missing item of a list is `undefined`, so that those after it keep their indexes. */
export function itemsOf<Leaf>(list: Tree<Leaf>): (Tree<Leaf> | Leaf | undefined)[] {
  const length = [...list.keys()].reduce<number>((most, index) => Math.max(most, Number(index)), -1) + 1;
  return Array.from({ length }, (_, index) => list.get(index));
}

/** Adds a value and the maps above it. Returns false if the path is taken, or leads through a text. */
export function addAtPath(root: Tree<string>, path: KeyPath, value: Tree<string> | string): boolean {
  let tree = root;
  for (let depth = 0; depth < path.length - 1; depth++) {
    const step = path[depth] ?? '';
    const child = tree.get(step) ?? new Map();
    if (typeof child === 'string') return false;
    if (child.size === 0) tree.set(step, child);
    tree = child;
  }
  const name = path.at(-1) ?? '';
  if (tree.has(name)) return false;
  tree.set(name, value);
  return true;
}
