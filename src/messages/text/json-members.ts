import type { FileSink } from '../format.js';
import { isList, itemsOf, type Tree } from './tree.js';

/** Streams a JSON object. Each member comes as its text, with the indent of a first level. */
export async function writeMembers(batches: AsyncIterable<readonly string[]>, sink: FileSink): Promise<void> {
  let lead = '{\n';
  for await (const members of batches) {
    if (members.length === 0) continue;
    await sink.write(lead + members.join(',\n'));
    lead = ',\n';
  }
  await sink.write(lead === '{\n' ? '{}\n' : '\n}\n');
}

/** Writes a top-level member. `JSON.stringify` lays out whatever is nested in it. */
export function memberText(name: string, value: unknown): string {
  const json =
    typeof value === 'string'
      ? JSON.stringify(value)
      : JSON.stringify(value, null, 2).replaceAll('\n', '\n  ');
  return `  ${JSON.stringify(name)}: ${json}`;
}

/** Lays out nested values, whose leaves are JSON already. */
export function printJson(tree: Tree<string> | string, indent: string): string {
  if (typeof tree === 'string') return tree;
  if (tree.size === 0) return '{}';
  const inner = `${indent}  `;
  if (isList(tree)) {
    const items = itemsOf(tree).map((item) => inner + printJson(item ?? 'null', inner));
    return `[\n${items.join(',\n')}\n${indent}]`;
  }
  const members = [...tree].map(
    ([name, child]) => `${inner}${JSON.stringify(`${name}`)}: ${printJson(child, inner)}`,
  );
  return `{\n${members.join(',\n')}\n${indent}}`;
}
