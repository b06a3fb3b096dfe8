import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { pathMetadata } from '../../messages/key-path.js';
import { type KeyedEntry, keyedCatalog, type PluralTexts } from '../../messages/keyed.js';
import type { KeyPath } from '../../messages/metadata.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import {
  type CldrRule,
  cldrRule,
  isPluralCategory,
  type PluralCategory,
} from '../../messages/plurals/cldr.js';
import { decodeText } from '../../messages/text/decode.js';
import { type JsonName, type JsonNode, parseJson, textIn } from '../../messages/text/json-tree.js';
import { type PluralMembers, v3Plurals, withOther } from './i18next-v3.js';

interface Leaf extends KeyedEntry {
  /** The leaf's path is `above` followed by `name`. Siblings share `above`, since there may be a million leaves. */
  above: KeyPath;
  name: JsonName;
}

interface JsonDialect {
  /** Finds the plurals among an object's members, by their keys. */
  plurals?(parent: JsonNode, language: string | null): Map<string, PluralMembers>;
  /** Adds the forms that the file leaves to the app's rules. */
  complete?(texts: PluralTexts): PluralTexts;
  hasDescriptors?: boolean;
}

function readerOf(dialect: JsonDialect): Reader {
  return {
    async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
      const warnings: string[] = [];
      const entries = entriesOf(
        decodeText(bytes, { charset }),
        { ...dialect, language: language ?? null },
        warnings,
      );
      return {
        ...keyedCatalog(entries, { language, warnings, exactZero: true }),
        original: keepFile(bytes, charset),
      };
    },
  };
}

export const jsonReader = readerOf({ plurals: pluralsOf });
export const v3Reader = readerOf({ plurals: v3Plurals, complete: withOther });
/** ICU has its plurals inside the text, so `item_one` is a key like any other. */
export const icuReader = readerOf({});
export const formatjsReader = readerOf({ hasDescriptors: true });

export const DESCRIPTOR_TEXT = 'defaultMessage';

/** `formatjs extract` writes each message as an object, with its text beside its description. */
export function isDescriptor(node: JsonNode): boolean {
  return textIn(node, DESCRIPTOR_TEXT) !== undefined;
}

type Reading = JsonDialect & { language: string | null };

function entriesOf(text: string, reading: Reading, warnings: string[]): KeyedEntry[] {
  const root = parseJson(text, warnings);
  if (root.kind !== 'object')
    throw new FormatError('the file is not a JSON object of keys and texts', root.line);
  const leaves: Leaf[] = [];
  collect(root, [], reading, leaves);
  const hasDots = ({ above, name }: Leaf): boolean =>
    `${name}`.includes('.') || above.some((step) => `${step}`.includes('.'));
  if (leaves.some(({ above }) => above.length > 0) && leaves.some(hasDots)) separateKeys(leaves);
  return leaves;
}

function collect(parent: JsonNode, above: KeyPath, reading: Reading, leaves: Leaf[]): void {
  const plurals = reading.plurals?.(parent, reading.language) ?? new Map<string, PluralMembers>();
  const baseOf = new Map<JsonName, string>();
  for (const [base, members] of plurals) for (const name of members.values()) baseOf.set(name, base);
  const prefix = above.length > 0 ? `${above.join('.')}.` : '';
  const isPlain = (step: JsonName): boolean => typeof step === 'string' && !step.includes('.');
  // Nearly all members of an object have the same metadata, and share one object.
  const usual = above.every(isPlain) ? pathMetadata(`${prefix}_`, [...above, '_']) : null;
  const add = (name: JsonName, value: Leaf['value'], line: number, isLiteral = false): Leaf => {
    const key = prefix + name;
    const place = usual && (prefix === '' || isPlain(name)) ? usual : pathMetadata(key, [...above, name]);
    const leaf = { key, value, line, metadata: isLiteral ? { ...place, isLiteral } : place, above, name };
    leaves.push(leaf);
    return leaf;
  };
  const addPlural = (base: string, members: PluralMembers, line: number): void => {
    const nodes = [...members].map(
      ([category, name]) => [category, parent.children?.get(name) as JsonNode] as const,
    );
    const texts = new Map(nodes.map(([category, { text }]) => [category, text]));
    add(base, reading.complete?.(texts) ?? texts, line).textLine = new Map(
      nodes.map(([category, node]) => [category, node.line]),
    );
  };
  for (const [name, node] of parent.children ?? []) {
    const { kind, line, text } = node;
    const base = baseOf.get(name);
    if (base !== undefined) {
      const members = plurals.get(base);
      if (members) addPlural(base, members, line);
      plurals.delete(base);
    } else if (reading.hasDescriptors && isDescriptor(node)) {
      const own = node.children?.get(DESCRIPTOR_TEXT) as JsonNode;
      Object.assign(add(name, own.text, line), { textLine: own.line, comments: descriptionOf(node) });
    } else if (node.children?.size) collect(node, [...above, name], reading, leaves);
    else if (kind === 'string') add(name, text, line);
    else if (kind === 'literal') add(name, text === 'null' ? '' : text, line, true);
    else add(name, kind === 'object' ? '{}' : '[]', line, true);
  }
}

/** A description is a text, or an object of notes. */
function descriptionOf(descriptor: JsonNode): string[] {
  const { text = '', children } = descriptor.children?.get('description') ?? {};
  const notes = children ? [...children].map(([name, note]) => `${name}: ${note.text}`) : [text];
  return notes.filter(Boolean).flatMap((note) => note.split(/\r\n?|\n/));
}

function splitSuffix(name: JsonName): { base: string; category: PluralCategory } | null {
  const at = typeof name === 'string' ? name.lastIndexOf('_') : -1;
  const category = at > 0 ? (name as string).slice(at + 1) : '';
  if (!isPluralCategory(category)) return null;
  const base = (name as string).slice(0, at);
  // Ordinals follow other rules than counts do, so they stay plain keys.
  return base.endsWith('_ordinal') ? null : { base, category };
}

function pluralsOf(parent: JsonNode, language: string | null): Map<string, PluralMembers> {
  const groups = new Map<string, Map<PluralCategory, string>>();
  for (const [name, { kind }] of parent.children ?? []) {
    const parts = kind === 'string' ? splitSuffix(name) : null;
    if (parts) groups.set(parts.base, (groups.get(parts.base) ?? new Map()).set(parts.category, name));
  }
  return new Map([...groups].filter(([, members]) => isPlural(members, parent, cldrRule(language))));
}

/** `step_one` and `step_two`, or a lone `gender_other`, only look like plural forms. */
function isPlural(members: PluralMembers, parent: JsonNode, rule: CldrRule): boolean {
  const other = members.get('other');
  if (other === undefined) return members.has('one') && members.has('few') && rule.categories.includes('few');
  return (
    members.size > 1 || rule.categories.length === 1 || /\{\{\s*count\b/.test(textIn(parent, other) ?? '')
  );
}

/** `{"a.b": …}` and `{"a": {"b": …}}` would get the same key. The deeper one keeps it, as i18next finds that first. */
function separateKeys(leaves: readonly Leaf[]): void {
  const counts = { string: new Map<string, number>(), plural: new Map<string, number>() };
  for (const leaf of leaves.toSorted((a, b) => b.above.length - a.above.length)) {
    const seen = typeof leaf.value === 'string' ? counts.string : counts.plural;
    const count = (seen.get(leaf.key) ?? 0) + 1;
    seen.set(leaf.key, count);
    if (count === 1) continue;
    leaf.key = `${leaf.key}[${count}]`;
    const place = pathMetadata(leaf.key, [...leaf.above, leaf.name]);
    leaf.metadata = leaf.metadata?.isLiteral ? { ...place, isLiteral: true } : place;
  }
}
