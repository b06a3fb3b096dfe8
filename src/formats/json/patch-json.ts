import { LITERAL, pathOf } from '../../messages/key-path.js';
import { fileKey, type PluralTexts } from '../../messages/keyed.js';
import { describeMessage } from '../../messages/keys.js';
import type { KeyPath } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { PLURAL_CATEGORIES, type PluralCategory } from '../../messages/plurals/cldr.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { PAIRED_SUFFIXES, v3Suffixes } from './i18next-v3.js';
import { withSuffix } from './json.js';
import { DESCRIPTOR_TEXT, isDescriptor } from './read-json.js';

type Suffixes = ReadonlyMap<PluralCategory, string>;

interface JsonLayout {
  /** What each category adds to a plural's key. */
  suffixes(language: string | null): Suffixes;
  /** The suffixes that a plural may have in the file instead. */
  otherSuffixes?: Suffixes;
  /** `other` stands in for no form, so each needs its key. */
  needsAllForms?: boolean;
  /** A text may stand in an object, beside its description. */
  hasDescriptors?: boolean;
}

const CATEGORY_SUFFIXES: Suffixes = new Map(PLURAL_CATEGORIES.map((category) => [category, `_${category}`]));

export const jsonPatcher = patcherOf({ suffixes: () => CATEGORY_SUFFIXES });
export const descriptorPatcher = patcherOf({ suffixes: () => CATEGORY_SUFFIXES, hasDescriptors: true });
export const v3Patcher: Patcher = {
  ...patcherOf({ suffixes: v3Suffixes, otherSuffixes: PAIRED_SUFFIXES, needsAllForms: true }),
  exactZero: false,
};

function patcherOf(layout: JsonLayout): Patcher {
  return { exactZero: true, patch: (file, changes) => patch(file, changes, layout) };
}

function patch(file: TextFile, { catalog, edits, order, warn }: Changes, layout: JsonLayout): Splice[] {
  const editor = new JsonEditor(file);
  const members = [...(editor.root.children ?? [])];
  // A translation may spell as "a.b" what its source nests, and the app finds either.
  const isFlat =
    members.some(([name]) => `${name}`.includes('.')) && members.every(([, node]) => !node.children);
  const placeOf = (message: Message): KeyPath => {
    const path = pathOf(message);
    return path && !(isFlat && path.every((step) => typeof step === 'string')) ? path : flatPath(message);
  };
  const suffixes = layout.suffixes(catalog.language);
  const placesOf = (message: Message, all = suffixes): KeyPath[] =>
    (message.idPlural === null ? [''] : [...all.values()]).map((end) => withSuffix(placeOf(message), end));
  const wantsDescriptors = layout.hasDescriptors && members.some(([, node]) => isDescriptor(node));
  const isInDescriptor = (path: KeyPath): boolean => {
    const node = editor.find(path);
    return Boolean(node ? layout.hasDescriptors && isDescriptor(node) : wantsDescriptors);
  };

  /** The suffixes that the file has for a message. */
  const suffixesOf = (was: Message | undefined): Suffixes =>
    !was || placesOf(was).some((path) => editor.find(path)) ? suffixes : (layout.otherSuffixes ?? suffixes);
  /** A plural keeps the suffixes that it has, as long as those can hold all its texts. */
  const suffixed = (
    forms: PluralTexts,
    was: Message | undefined,
  ): (readonly [string | undefined, string])[] => {
    const present = suffixesOf(was);
    const held = new Set([...present.keys()].map((category) => forms.get(category)));
    const used = [...forms.values()].every((text) => held.has(text)) ? present : suffixes;
    const other = layout.needsAllForms ? forms.get('other') : undefined;
    const filled = other === undefined ? [] : [...used.keys()].map((category) => [category, other] as const);
    return [...new Map([...filled, ...forms])].map(([category, text]) => [used.get(category), text]);
  };
  const lostForms = new GroupedWarning('The file has no key for one of the plural forms that were edited.');
  const write = (place: KeyPath, { message, was, value }: Edit): boolean => {
    if (value === null) return true;
    const texts = typeof value === 'string' ? [['', value] as const] : suffixed(value, was);
    return texts.every(([suffix, text]) => {
      if (suffix === undefined) {
        if (!texts.some(([other, same]) => other !== undefined && same === text)) lostForms.note(message);
        return true;
      }
      const path = withSuffix(place, suffix);
      if (message.metadata.isLiteral && (text === '' || LITERAL.test(text)))
        return editor.set(path, text || 'null');
      return editor.setText(isInDescriptor(path) ? [...path, DESCRIPTOR_TEXT] : path, text);
    });
  };

  // Removals come first, since a new text may take the place of an old one of another shape.
  // The forms that a plural still has are then set again, which keeps them.
  for (const { was, value } of edits) {
    if (!was || typeof value === 'string') continue;
    for (const path of placesOf(was, suffixesOf(was))) {
      if (!editor.find(path)?.children?.size || isInDescriptor(path)) editor.remove(path);
    }
  }
  for (const edit of edits) {
    const { message, was } = edit;
    if (!write(placeOf(was ?? message), edit) && !write(flatPath(message), edit)) {
      warn(`Left out ${describeMessage(message)}: the file has an object of that name.`);
    }
  }
  lostForms.report({ warn });
  return editor.splices(order.map((message) => placesOf(message)));
}

function flatPath(message: Message): KeyPath {
  return [fileKey(message) ?? message.id];
}
