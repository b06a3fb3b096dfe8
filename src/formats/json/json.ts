// Writes the formats `json` and `i18next`.

import { withWholeArrays } from '../../messages/arrays.js';
import type { CatalogSource, FileSink, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { hasNestedKeys, LITERAL, pathOf } from '../../messages/key-path.js';
import { fileKey } from '../../messages/keyed.js';
import type { KeyPath } from '../../messages/metadata.js';
import { type CatalogName, headerField, type Message } from '../../messages/model.js';
import { CATEGORIES_FIELD } from '../../messages/plurals/mapping.js';
import {
  type KeyRules,
  type RuntimeEntry,
  runtimeEntries,
  suffixed,
  suffixedKeys,
} from '../../messages/runtime.js';
import { printJson } from '../../messages/text/json-members.js';
import { addAtPath, type Tree } from '../../messages/text/tree.js';

export const I18NEXT_V3 = 'i18next-v3';

const FLAT_JSON: KeyRules = { key: flatKey, claims: jsonClaims, exactZero: true, reader: 'json' };

export const jsonFormat: Format = {
  name: 'json',
  description: 'One flat JSON object of keys and texts',
  keeps: 'keys, contexts, plurals as `_one` and `_other` keys',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header, nesting',
  extension: () => 'json',
  contentType: () => 'application/json',
  layout: (catalog) => (isFromJson(catalog) ? 'source' : '{language}/{domain}.{ext}'),
  languageStyle: 'bcp47',
  dialect: { syntax: 'i18next', plurals: 'forms', exactZero: true },
  write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    return writeFlat(entriesOf(source, output, options, FLAT_JSON), output.file());
  },
};

const I18NEXT: KeyRules = {
  ...FLAT_JSON,
  key: (message: Message): string =>
    fileKey(message) ?? (message.context === null ? message.id : `${message.id}_${message.context}`),
};

function i18nextLayout(catalog: CatalogName): string {
  if (isFromJson(catalog)) return 'source';
  // `dev` is the language that i18next falls back to by default.
  return `locales/${catalog.language === null ? 'dev' : '{language}'}/{domain}.{ext}`;
}

export const i18nextFormat: Format = {
  name: 'i18next',
  description: 'JSON for i18next, in its v4 format',
  keeps: 'keys, contexts and plurals as suffixes, the nesting of imported JSON',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header',
  extension: () => 'json',
  contentType: () => 'application/json',
  layout: i18nextLayout,
  languageStyle: 'bcp47',
  dialect: { syntax: 'i18next', plurals: 'forms', exactZero: true },
  async write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
    const isNested = hasNestedKeys(source.origin);
    const whole = isNested ? withWholeArrays(source, output, options) : source;
    const batches = entriesOf(whole, output, options, I18NEXT);
    await (isNested ? writeNested : writeFlat)(batches, output.file());
  },
};

export function isFromJson({ sourceFormat }: CatalogName): boolean {
  return ['json', 'icu', 'formatjs', I18NEXT_V3].includes(sourceFormat);
}

/** An app that reads the v3 format finds none of the plurals that these formats write. */
function entriesOf(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  rules: KeyRules,
): AsyncIterable<RuntimeEntry[]> {
  if (source.catalog.sourceFormat !== I18NEXT_V3) return runtimeEntries(source, output, options, rules);
  if (headerField(source.catalog.header, CATEGORIES_FIELD) !== null) {
    output.warn(
      "Its plurals now have the suffixes of i18next's v4 format. --format original keeps those of v3.",
    );
  }
  return runtimeEntries(source, output, options, { ...rules, reader: I18NEXT_V3 });
}

/** U+0004 is how gettext itself, and the JavaScript libraries modelled on it, join a context to its text. */
export function flatKey(message: Message): string {
  return (
    fileKey(message) ?? (message.context === null ? message.id : `${message.context}\u0004${message.id}`)
  );
}

/**
 * Source texts are unique, so a key made of one can only clash through a suffix. Keys without `_` need not be
 * remembered.
 */
function jsonClaims(key: string, message: Message): string[] {
  const keys = suffixedKeys(key, message, '_');
  return message.key === null ? keys.filter((name) => name.includes('_')) : keys;
}

function valueText(text: string, message: Message): string {
  if (!message.metadata.isLiteral) return JSON.stringify(text);
  return LITERAL.test(text) ? text : JSON.stringify(text || null);
}

export async function writeFlat(batches: AsyncIterable<RuntimeEntry[]>, sink: FileSink): Promise<void> {
  let lead = '{';
  for await (const batch of batches) {
    let members = '';
    for (const { key, value, message } of batch) {
      for (const [suffix, text] of suffixed(value, '_')) {
        members += `${lead}\n  ${JSON.stringify(key + suffix)}: ${valueText(text, message)}`;
        lead = ',';
      }
    }
    await sink.write(members);
  }
  await sink.write(lead === '{' ? '{}\n' : '\n}\n');
}

/** Nests the messages as their imported file did. An object's members may lie far apart, so all are held. */
async function writeNested(batches: AsyncIterable<RuntimeEntry[]>, sink: FileSink): Promise<void> {
  const root: Tree<string> = new Map();
  const flat: [string, string][] = [];
  for await (const batch of batches) {
    for (const { key, value, message } of batch) {
      const path = (key === fileKey(message) ? pathOf(message) : null) ?? [key];
      for (const [suffix, text] of suffixed(value, '_')) {
        const json = valueText(text, message);
        if (!addAtPath(root, withSuffix(path, suffix), json)) {
          flat.push([key + suffix, json]);
        }
      }
    }
  }
  // After an edit, a text and an object may need the same name. They are then written with dotted keys, which i18next
  // also finds.
  for (const [key, json] of flat) {
    const displaced = root.get(key);
    root.set(key, json);
    if (displaced instanceof Map) flatten(displaced, key, root);
  }
  await sink.write(`${printJson(root, '')}\n`);
}

export function withSuffix(path: KeyPath, suffix: string): KeyPath {
  return suffix ? [...path.slice(0, -1), path.at(-1) + suffix] : path;
}

function flatten(tree: Tree<string>, prefix: string, root: Tree<string>): void {
  for (const [name, child] of tree) {
    if (typeof child === 'string') root.set(`${prefix}.${name}`, child);
    else flatten(child, `${prefix}.${name}`, root);
  }
}
