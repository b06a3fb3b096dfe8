import { isImplied, splitKey } from '../../messages/apple/keys.js';
import { commonText } from '../../messages/apple/plurals.js';
import { fileKey, type PluralTexts, textForMissingForm } from '../../messages/keyed.js';
import { describeMessage, quote } from '../../messages/keys.js';
import { sameLanguage } from '../../messages/language.js';
import type { Message } from '../../messages/model.js';
import { isCopyOfUntranslatable } from '../../messages/model.js';
import { hasText } from '../../messages/patch/edits.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import type { JsonDraft } from '../../messages/text/json-style.js';
import { groupBy } from '../../support/collections.js';
import {
  keyFields,
  type Localization,
  localizationTree,
  member,
  membersOf,
  readLocalization,
  stringAt,
  TRANSLATED,
  type Tree,
  textOf,
  UnsupportedLocalization,
} from './localization.js';

type Path = readonly string[];

/** An edit may remove these members, and any member of a collection. It leaves unknown ones alone. */
const KNOWN_MEMBERS = ['stringUnit', 'substitutions', 'variations', 'argNum'];
const COLLECTIONS = ['plural', 'device', 'width', 'substitutions', 'variations'];

/** A string catalog has states, so it takes unfinished texts as a file for translators does. */
export const xcstringsPatcher: Patcher = {
  forTranslators: true,
  patch: (file, changes) => new CatalogPatch(file, changes).splices(),
};

class CatalogPatch {
  private readonly editor: JsonEditor;
  private readonly forms: PluralForms;
  private readonly language: string;
  /** For each object that gets a new member, this has all of its names, so that they can be put in Xcode's order. */
  private readonly extended = new Map<string, { path: Path; names: Set<string> }>();

  constructor(
    file: TextFile,
    private readonly changes: Changes,
  ) {
    this.editor = new JsonEditor(file);
    this.forms = new PluralForms(changes.catalog);
    const { root } = this.editor;
    const sourceLanguage = stringAt(root, 'sourceLanguage') ?? '';
    const codes = new Set([sourceLanguage]);
    for (const [, key] of membersOf(member(root, 'strings'))) {
      for (const [code] of membersOf(member(key, 'localizations'))) codes.add(code);
    }
    const wanted = changes.catalog.language ?? sourceLanguage;
    this.language = [...codes].find((code) => sameLanguage(code, wanted)) ?? wanted;
  }

  splices(): Splice[] {
    const edits = this.changes.edits.filter(({ message }) => !isCopyOfUntranslatable(message));
    for (const [key, group] of groupBy(edits, ({ message }) => splitKey(fileKey(message) ?? message.id)[0])) {
      try {
        this.change(key, group);
      } catch (error) {
        if (!(error instanceof UnsupportedLocalization)) throw error;
        this.changes.warn(`Left out the edit of ${quote(key)}: the file has ${error.message} there.`);
      }
    }
    const byName = new Intl.Collator('en', { numeric: true }).compare;
    const order = [...this.extended.values()].flatMap(({ path, names }) =>
      [...names].sort(byName).map((name) => [[...path, name]]),
    );
    return this.editor.splices(order);
  }

  private change(key: string, edits: readonly Edit[]): void {
    const { editor } = this;
    const path = ['strings', key, 'localizations', this.language];
    const node = editor.find(path);
    const localization: Localization = node ? readLocalization(node) : new Map();
    let changesState = false;
    for (const { message, was } of edits) {
      const [, variation] = splitKey(fileKey(message) ?? '');
      const before = localization.get(variation);
      if (!hasText(message)) localization.delete(variation);
      // An earlier language's edit may have changed which variations are implied.
      else if (was || !isImplied(message)) {
        const value = this.valueOf(message, typeof before?.value === 'string');
        if (value === null) continue;
        const text = textOf(value, { ...message, changed: true }, true);
        changesState ||=
          before !== undefined && (before.state === TRANSLATED) !== (text.state === TRANSLATED);
        localization.set(variation, text);
      }
    }

    const entry = editor.find(path.slice(0, 2));
    if (!entry) {
      const fields = keyFields((edits[0] as Edit).message, true);
      for (const [name, value] of fields) this.sync(['strings', key, name], value, false);
    }
    if (localization.size > 0) this.sync(path, localizationTree(localization), changesState);
    // The key itself stays, since the app's code has it.
    else if (node && entry?.children?.size === 1 && member(entry, 'localizations')?.children?.size === 1)
      editor.set(path.slice(0, 2), new Map());
    else editor.remove(path);
  }

  private valueOf(message: Message, wasSingle: boolean): string | PluralTexts | null {
    if (message.idPlural === null) return message.translations[0] ?? '';
    if (!this.forms.isWhole(message)) {
      this.changes.warn(`Left out the edit of ${describeMessage(message)}: a plural form is not translated.`);
      return null;
    }
    const found = this.forms.texts(message);
    const texts = new Map(found).set(
      'other',
      found.get('other') ?? textForMissingForm(found, 'other', 'other'),
    );
    return (wasSingle ? commonText(texts) : undefined) ?? texts;
  }

  /** Changes only what differs. A text that stays keeps its state, unless `changesState` is set. */
  private sync(path: Path, value: Tree | string | number | boolean, changesState: boolean): void {
    const { editor } = this;
    const node = editor.find(path);
    if (!node || value instanceof Map !== (node.kind === 'object')) {
      if (!editor.set(path, this.draftOf(value))) throw new UnsupportedLocalization('values of another kind');
      if (!node) this.noteOrder(path);
    } else if (typeof value === 'string') editor.setText(path, value);
    else if (!(value instanceof Map)) {
      if (node.text !== String(value)) editor.set(path, String(value));
    } else if (
      changesState ||
      path.at(-1) !== 'stringUnit' ||
      stringAt(node, 'value') !== value.get('value')
    ) {
      for (const [name] of membersOf(node)) {
        const isRemovable = KNOWN_MEMBERS.includes(name) || COLLECTIONS.includes(path.at(-1) ?? '');
        if (isRemovable && !value.has(name)) editor.remove([...path, name]);
      }
      for (const [name, inner] of value) this.sync([...path, name], inner, changesState);
    }
  }

  private noteOrder(path: Path): void {
    for (const [depth, name] of path.entries()) {
      const parent = path.slice(0, depth);
      const node = this.editor.find(parent);
      if (member(node, name)) continue;
      const id = JSON.stringify(parent);
      const extended = this.extended.get(id) ?? {
        path: parent,
        names: new Set(membersOf(node).map(([each]) => each)),
      };
      this.extended.set(id, extended);
      extended.names.add(name);
    }
  }

  private draftOf(value: Tree | string | number | boolean): JsonDraft {
    if (value instanceof Map) return new Map([...value].map(([name, inner]) => [name, this.draftOf(inner)]));
    return typeof value === 'string' ? this.editor.style.string(value) : String(value);
  }
}
