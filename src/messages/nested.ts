// For the formats whose keys may be nested and whose plurals are single texts: Symfony's, Laravel's and vue-i18n's.
import { withWholeArrays } from './arrays.js';
import { type CatalogSource, FormatError, type FormatOptions, type FormatOutput } from './format.js';
import { type JoinForms, joinedEntries, type TextEntry } from './joined-plurals.js';
import { hasNestedKeys, LITERAL, pathMetadata, pathOf } from './key-path.js';
import { fileKey, type KeyedEntry } from './keyed.js';
import { makeIdentifier, messageKey } from './keys.js';
import { LIMITS } from './limits.js';
import type { KeyPath } from './metadata.js';
import type { KeyRules } from './runtime.js';
import { addAtPath, type Tree } from './text/tree.js';

/** A value as the parsers of JSON, YAML and PHP give it. A number as a child's name is an index in a list. */
export interface NestedValue {
  kind: string;
  text: string;
  line: number;
  children: ReadonlyMap<string | number, NestedValue> | null;
  comments?: readonly string[];
}

/** Lists the values under `root`, with dots in their keys for the nesting. Those of other kinds than `textKind` are data. */
export function nestedEntries(root: NestedValue, textKind: string): KeyedEntry[] {
  const entries: KeyedEntry[] = [];
  let keyLength = 0;
  const collect = (parent: NestedValue, above: KeyPath, prefix: string): void => {
    for (const [name, node] of parent.children ?? []) {
      const [key, path] = [prefix + name, [...above, name]];
      const { kind, text, line, comments = [] } = node;
      keyLength += key.length;
      checkKeyLength(keyLength, line);
      const metadata = pathMetadata(key, path);
      const data = text === 'null' ? '' : text;
      if (node.children) collect(node, path, `${key}.`);
      else if (kind === textKind) entries.push({ key, value: text, line, metadata, comments });
      // A key with no value is untranslated. In a list, it holds a place.
      else if (data !== '' || typeof name === 'number')
        entries.push({ key, value: data, line, metadata: { ...metadata, isLiteral: true } });
    }
  };
  collect(root, [], '');
  return entries;
}

/** Each key repeats all the names above it, so a small file could otherwise fill the memory. */
export function checkKeyLength(total: number, line: number): void {
  if (total > LIMITS.fileBytes / 4)
    throw new FormatError(`its keys add up to more than ${LIMITS.fileBytes / 2 ** 22} MiB`, line);
}

/** A number or a boolean as all three languages spell it, or `null` for a text. */
export function dataOf(text: string, isLiteral: boolean | undefined): string | null {
  return isLiteral && (text === '' || LITERAL.test(text)) ? text || 'null' : null;
}

export interface NestedRules {
  /** The reader whose files keep their nesting whatever their names are. */
  reader: string;
  join: JoinForms;
  /** Writes a text in the file's language, with its quotes. */
  string(entry: TextEntry): string;
}

/** Each of these runtimes looks a whole key up at the top level, but not every one finds such a name below it. */
const UNSAFE_STEP = /[.[\]'"]/;

/**
 * Gives the file's top-level members, a few at a time. A source that has nested keys keeps its nesting, and is held
 * whole, since the members of one object may lie far apart.
 */
export async function* nestedMembers(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  { reader, join, string }: NestedRules,
): AsyncGenerator<Tree<string>> {
  const keys: KeyRules = {
    key: (message) => fileKey(message) ?? messageKey(message),
    claims: (key, message) => (message.key === null ? [] : [key]),
    exactZero: true,
    reader,
  };
  const isNested = hasNestedKeys(source.origin);
  const isOwn = source.catalog.sourceFormat === reader;
  const placeOf = ({ key, message }: TextEntry): KeyPath => {
    const path = key === fileKey(message) ? pathOf(message) : null;
    return path && (isOwn || !path.some((step) => UNSAFE_STEP.test(`${step}`))) ? path : [key];
  };
  const whole = isNested ? withWholeArrays(source, output, options) : source;
  let root: Tree<string> = new Map();
  for await (const batch of joinedEntries(whole, output, options, keys, join)) {
    for (const entry of batch) {
      const { key, value, message } = entry;
      const leaf = dataOf(value, message.metadata.isLiteral) ?? string(entry);
      if (!isNested) root.set(key, leaf);
      else if (!addAtPath(root, placeOf(entry), leaf))
        root.set(root.has(key) ? makeIdentifier(null, key) : key, leaf);
    }
    if (isNested) continue;
    yield root;
    root = new Map();
  }
  yield root;
}
