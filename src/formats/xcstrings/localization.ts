// A localization holds one key's texts in one language. This file reads it from JSON and makes it from messages.

import { variationOf, variationsByKind } from '../../messages/apple/keys.js';
import {
  commonText,
  countArgument,
  joinNested,
  splitNested,
  toSubstitutions,
} from '../../messages/apple/plurals.js';
import type { KeyedEntry, PluralTexts } from '../../messages/keyed.js';
import type { Message } from '../../messages/model.js';
import { isPluralCategory, type PluralCategory } from '../../messages/plurals/cldr.js';
import { printfDirectives } from '../../messages/syntax/printf.js';
import type { Substitution } from '../../messages/syntax/substitutions.js';
import type { JsonNode } from '../../messages/text/json-tree.js';

export interface Text extends Pick<KeyedEntry, 'textLine'> {
  value: string | PluralTexts;
  /** For a plural, this is the first state among its forms that is not `translated`. */
  state: string;
}

/** The texts are by variation, and the empty name is the general text's. */
export type Localization = Map<string, Text>;

export type Tree = Map<string, Tree | string | number | boolean>;

export const TRANSLATED = 'translated';

export const member = (node: JsonNode | undefined, name: string): JsonNode | undefined =>
  node?.kind === 'object' ? node.children?.get(name) : undefined;

export const membersOf = (node: JsonNode | undefined): [string, JsonNode][] =>
  node?.kind === 'object' ? [...(node.children as Map<string, JsonNode>)] : [];

export function stringAt(node: JsonNode | undefined, name: string): string | undefined {
  const found = member(node, name);
  return found?.kind === 'string' ? found.text : undefined;
}

/** The error's message names the part of a localization that no message can hold. */
export class UnsupportedLocalization extends Error {}

/** Throws `UnsupportedLocalization`. */
export function readLocalization(node: JsonNode): Localization {
  if (node.kind !== 'object') throw new UnsupportedLocalization('a value that is no object');
  if (member(node, 'stringSet')) throw new UnsupportedLocalization('a set of phrases');
  const localization: Localization = new Map();
  const add = (variation: string, text: Text | undefined): void =>
    void (text && localization.set(variation, text));
  add('', readText(node, node));
  for (const [kind, variations] of membersOf(member(node, 'variations'))) {
    if (kind === 'plural') continue;
    if (kind !== 'device' && kind !== 'width')
      throw new UnsupportedLocalization('an unknown kind of variation');
    for (const [name, each] of membersOf(variations)) {
      if (!/^\w+$/.test(name) || membersOf(member(each, 'variations')).some(([inner]) => inner !== 'plural'))
        throw new UnsupportedLocalization('variations in an unknown order');
      add(variationOf(kind, name), readText(each, node));
    }
  }
  return localization;
}

function readText(node: JsonNode, localization: JsonNode): Text | undefined {
  let state = TRANSLATED;
  const unit = (holder: JsonNode): string | undefined => {
    const found = member(holder, 'stringUnit');
    if (state === TRANSLATED) state = stringAt(found, 'state') ?? state;
    const value = stringAt(found, 'value');
    if (found && value === undefined) throw new UnsupportedLocalization('a stringUnit without a text');
    return value;
  };
  const forms = (holder: JsonNode, join: (text: string) => string): PluralTexts => {
    const texts = new Map<PluralCategory, string>();
    for (const [category, form] of membersOf(member(member(holder, 'variations'), 'plural'))) {
      if (!isPluralCategory(category)) throw new UnsupportedLocalization('an unknown plural category');
      if (member(form, 'variations')) throw new UnsupportedLocalization('variations in an unknown order');
      const text = unit(form);
      if (text !== undefined) texts.set(category, join(text));
    }
    return texts;
  };

  let substitutions: Map<string, Substitution> | undefined;
  const joined = (format: string): string => {
    if (!format.includes('#@')) return format;
    substitutions ??= new Map(
      membersOf(member(node, 'substitutions') ?? member(localization, 'substitutions')).map(
        ([name, each]) => {
          const texts = forms(each, (text) => text);
          const type = stringAt(each, 'formatSpecifier') ?? 'lld';
          const position = member(each, 'argNum')?.text ?? null;
          if (texts.size === 0 || !/^\w+$/.test(type) || !/^[1-9]\d?$/.test(position ?? '1'))
            throw new UnsupportedLocalization('a substitution that is not for a plural');
          return [name, { position: position === null ? null : Number(position), type, texts }];
        },
      ),
    );
    return joinNested({ format, substitutions }, node.line);
  };
  const plural = member(node, 'variations') && forms(node, joined);
  const lineOf = (holder: JsonNode): number => (member(member(holder, 'stringUnit'), 'value') ?? holder).line;
  if (plural?.size) {
    const lines = membersOf(member(member(node, 'variations'), 'plural')).map(
      ([form, each]) => [form, lineOf(each)] as const,
    );
    return { value: plural, state, textLine: new Map(lines) };
  }
  const text = unit(node);
  return text === undefined ? undefined : { value: joined(text), state, textLine: lineOf(node) };
}

/** Sorts the members alphabetically, as Xcode does. */
export function sortedTree(members: Iterable<readonly [string, Tree | string | number | boolean]>): Tree {
  return new Map([...members].sort(([a], [b]) => (a < b ? -1 : 1)));
}

const only = (name: string, value: Tree): Tree => new Map([[name, value]]);

export function localizationTree(localization: Localization): Tree {
  const substitutions = new Map<string, Tree>();
  const unit = (value: string, state: string): Tree =>
    only('stringUnit', sortedTree(Object.entries({ state, value })));
  const plural = (texts: PluralTexts, node: (text: string) => Tree): Tree =>
    only(
      'variations',
      only('plural', sortedTree([...texts].map(([category, text]) => [category, node(text)]))),
    );
  const nodeOf = ({ value, state }: Text): Tree => {
    if (typeof value !== 'string') return plural(value, (text) => nodeOf({ value: text, state }));
    const split = splitNested(value);
    // A substitution's position is its `argNum`.
    const withoutPositions = (text: string): string =>
      text.replace(/%%|%\d+\$(#@([^@%\s]+)@)/g, (whole, rest: string, name = '') =>
        split.substitutions.has(name) ? `%${rest}` : whole,
      );
    for (const [name, { position, type, texts }] of split.substitutions) {
      const tree = plural(texts, (text) => unit(withoutPositions(text), state)).set('formatSpecifier', type);
      substitutions.set(name, sortedTree(position === null ? tree : tree.set('argNum', position)));
    }
    return unit(withoutPositions(split.format), state);
  };

  const kinds = variationsByKind(localization);
  const general = kinds.has('device') ? undefined : localization.get('');
  const tree = general ? nodeOf(general) : new Map();
  if (kinds.size > 0) {
    const trees = [...kinds].map(
      ([kind, texts]) => [kind, sortedTree([...texts].map(([name, text]) => [name, nodeOf(text)]))] as const,
    );
    tree.set('variations', sortedTree([...(tree.get('variations') ?? []), ...trees]));
  }
  if (substitutions.size > 0) tree.set('substitutions', sortedTree(substitutions));
  return sortedTree(tree);
}

/** `isImported` says that the message came from a string catalog. */
export function textOf(value: string | PluralTexts, message: Message, isImported: boolean): Text {
  return {
    value: typeof value === 'string' ? value : pluralOf(value, message, isImported),
    state: stateOf(message),
  };
}

function stateOf({ flags, metadata, changed, isFallback }: Message): string {
  if (metadata.isNew && !changed) return 'new';
  return flags.includes('fuzzy') || isFallback ? 'needs_review' : TRANSLATED;
}

function pluralOf(texts: PluralTexts, message: Message, isImported: boolean): string | PluralTexts {
  if (isImported) return (message.metadata.isSingleText ? commonText(texts) : undefined) ?? texts;
  // Xcode finds the count of a plain plural in its texts. Where it could not, a substitution names it.
  const [first = '', ...others] = printfDirectives(texts.get('other') ?? '');
  const showsCount = others.length === 0 && /^%(?:1\$)?\d*(?:hh|ll|[hlqzjt])?[diu]$/.test(first);
  if (showsCount && countArgument(message, texts).position === 1) return texts;
  return joinNested(toSubstitutions(texts, message), null);
}

/**
 * Returns a key's fields other than its localizations. Xcode would remove a key that is not in the code, unless it is
 * manual.
 */
export function keyFields(
  { extractedComments, metadata, untranslatable }: Message,
  isImported: boolean,
): Tree {
  const fields: Tree = new Map();
  if (extractedComments.length > 0) fields.set('comment', extractedComments.join('\n'));
  const own = metadata.extractionState;
  if (own || !isImported) fields.set('extractionState', own ?? 'manual');
  if (metadata.shouldNotTranslate || untranslatable) fields.set('shouldTranslate', false);
  return fields;
}
