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
import { type JsonName, type JsonNode, parseJson } from '../../messages/text/json-tree.js';

interface Leaf extends KeyedEntry {
  /** The leaf's path is `above` followed by `name`. Siblings share `above`, since there may be a million leaves. */
  above: KeyPath;
  name: JsonName;
}

function readerOf(hasSuffixes: boolean): Reader {
  return {
    async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
      const warnings: string[] = [];
      const rule = hasSuffixes ? cldrRule(language ?? null) : null;
      return {
        ...keyedCatalog(entriesOf(decodeText(bytes, { charset }), rule, warnings), {
          language,
          warnings,
          exactZero: true,
        }),
        original: keepFile(bytes, charset),
      };
    },
  };
}

export const jsonReader = readerOf(true);
/** ICU has its plurals inside the text, so `item_one` is a key like any other. */
export const icuReader = readerOf(false);

function entriesOf(text: string, rule: CldrRule | null, warnings: string[]): KeyedEntry[] {
  const root = parseJson(text, warnings);
  if (root.kind !== 'object')
    throw new FormatError('the file is not a JSON object of keys and texts', root.line);
  const leaves: Leaf[] = [];
  collect(root, [], rule, leaves);
  const hasDots = ({ above, name }: Leaf): boolean =>
    `${name}`.includes('.') || above.some((step) => `${step}`.includes('.'));
  if (leaves.some(({ above }) => above.length > 0) && leaves.some(hasDots)) separateKeys(leaves);
  return leaves;
}

function collect(parent: JsonNode, above: KeyPath, rule: CldrRule | null, leaves: Leaf[]): void {
  const plurals = rule ? pluralsOf(parent, rule) : new Map<string, PluralTexts>();
  const done = new Set<string>();
  const prefix = above.length > 0 ? `${above.join('.')}.` : '';
  const isPlain = (step: JsonName): boolean => typeof step === 'string' && !step.includes('.');
  // Nearly all members of an object have the same metadata, and share one object.
  const usual = above.every(isPlain) ? pathMetadata(`${prefix}_`, [...above, '_']) : null;
  const add = (name: JsonName, value: Leaf['value'], line: number, isLiteral = false): void => {
    const key = prefix + name;
    const place = usual && (prefix === '' || isPlain(name)) ? usual : pathMetadata(key, [...above, name]);
    const lineOf = (category: string): [string, number] => [
      category,
      parent.children?.get(`${name}_${category}`)?.line ?? line,
    ];
    const textLine = typeof value === 'string' ? undefined : new Map([...value.keys()].map(lineOf));
    leaves.push({
      key,
      value,
      line,
      textLine,
      metadata: isLiteral ? { ...place, isLiteral } : place,
      above,
      name,
    });
  };
  for (const [name, node] of parent.children ?? []) {
    const { kind, line, text } = node;
    const base = kind === 'string' && plurals.size > 0 ? splitSuffix(name)?.base : undefined;
    const forms = base === undefined ? undefined : plurals.get(base);
    if (base !== undefined && forms) {
      if (!done.has(base)) add(base, forms, line);
      done.add(base);
    } else if (node.children?.size) collect(node, [...above, name], rule, leaves);
    else if (kind === 'string') add(name, text, line);
    else if (kind === 'literal') add(name, text === 'null' ? '' : text, line, true);
    else add(name, kind === 'object' ? '{}' : '[]', line, true);
  }
}

function splitSuffix(name: JsonName): { base: string; category: PluralCategory } | null {
  const at = typeof name === 'string' ? name.lastIndexOf('_') : -1;
  const category = at > 0 ? (name as string).slice(at + 1) : '';
  if (!isPluralCategory(category)) return null;
  const base = (name as string).slice(0, at);
  // Ordinals follow other rules than counts do, so they stay plain keys.
  return base.endsWith('_ordinal') ? null : { base, category };
}

function pluralsOf(parent: JsonNode, rule: CldrRule): Map<string, PluralTexts> {
  const groups = new Map<string, Map<PluralCategory, string>>();
  for (const [name, { kind, text }] of parent.children ?? []) {
    const parts = kind === 'string' ? splitSuffix(name) : null;
    if (parts) groups.set(parts.base, (groups.get(parts.base) ?? new Map()).set(parts.category, text));
  }
  return new Map([...groups].filter(([, texts]) => isPlural(texts, rule)));
}

/** `step_one` and `step_two`, or a lone `gender_other`, only look like plural forms. */
function isPlural(texts: PluralTexts, rule: CldrRule): boolean {
  if (!texts.has('other')) return texts.has('one') && texts.has('few') && rule.categories.includes('few');
  return texts.size > 1 || rule.categories.length === 1 || /\{\{\s*count\b/.test(texts.get('other') ?? '');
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
