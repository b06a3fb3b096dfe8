import { isImplied, splitKey } from '../../messages/apple/keys.js';
import { soleText } from '../../messages/apple/plurals.js';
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
  type Localization,
  localizationTree,
  member,
  membersOf,
  readLocalization,
  stringAt,
  TRANSLATED,
  type Tree,
  Unreadable,
} from './localization.js';
import { fieldsOf, textOf } from './texts.js';

type Path = readonly string[];

/** The members that are ours to remove from a localization, beside the names of categories, devices and the like. */
const OURS = ['stringUnit', 'substitutions', 'variations', 'argNum'];
const LISTS = ['plural', 'device', 'width', 'substitutions', 'variations'];

/** It is for translators too, since it has states. */
export const xcstringsPatcher: Patcher = {
  forTranslators: true,
  patch: (file, changes) => new CatalogPatch(file, changes).splices(),
};

class CatalogPatch {
  private readonly editor: JsonEditor;
  private readonly forms: PluralForms;
  private readonly language: string;
  /** The members of each object that gets a new one, in Xcode's order. */
  private readonly grown = new Map<string, { path: Path; names: Set<string> }>();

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
        if (!(error instanceof Unreadable)) throw error;
        this.changes.warn(`Left out the edit of ${quote(key)}: the file has ${error.message} there.`);
      }
    }
    const byName = new Intl.Collator('en', { numeric: true }).compare;
    const order = [...this.grown.values()].flatMap(({ path, names }) =>
      [...names].sort(byName).map((name) => [[...path, name]]),
    );
    return this.editor.splices(order);
  }

  private change(key: string, edits: readonly Edit[]): void {
    const { editor } = this;
    const path = ['strings', key, 'localizations', this.language];
    const node = editor.find(path);
    const localization: Localization = node ? readLocalization(node) : new Map();
    let restates = false;
    for (const { message, was } of edits) {
      const [, variation] = splitKey(fileKey(message) ?? '');
      const before = localization.get(variation);
      if (!hasText(message)) localization.delete(variation);
      // An earlier language's edit may have changed which variations are implied.
      else if (was || !isImplied(message)) {
        const value = this.valueOf(message, typeof before?.value === 'string');
        if (value === null) continue;
        const text = textOf(value, { ...message, changed: true }, true);
        restates ||= before !== undefined && (before.state === TRANSLATED) !== (text.state === TRANSLATED);
        localization.set(variation, text);
      }
    }

    const entry = editor.find(path.slice(0, 2));
    if (!entry) {
      const fields = fieldsOf((edits[0] as Edit).message, true);
      for (const [name, value] of fields) this.sync(['strings', key, name], value, false);
    }
    if (localization.size > 0) this.sync(path, localizationTree(localization), restates);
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
    return (wasSingle ? soleText(texts) : undefined) ?? texts;
  }

  /** Changes what differs. A text that stays keeps its state, unless the edit `restates` it. */
  private sync(path: Path, value: Tree | string | number | boolean, restates: boolean): void {
    const { editor } = this;
    const node = editor.find(path);
    if (!node || value instanceof Map !== (node.kind === 'object')) {
      if (!editor.set(path, this.draftOf(value))) throw new Unreadable('values of another kind');
      if (!node) this.noteOrder(path);
    } else if (typeof value === 'string') editor.setText(path, value);
    else if (!(value instanceof Map)) {
      if (node.text !== String(value)) editor.set(path, String(value));
    } else if (restates || path.at(-1) !== 'stringUnit' || stringAt(node, 'value') !== value.get('value')) {
      for (const [name] of membersOf(node)) {
        const isOurs = OURS.includes(name) || LISTS.includes(path.at(-1) ?? '');
        if (isOurs && !value.has(name)) editor.remove([...path, name]);
      }
      for (const [name, inner] of value) this.sync([...path, name], inner, restates);
    }
  }

  private noteOrder(path: Path): void {
    for (const [depth, name] of path.entries()) {
      const parent = path.slice(0, depth);
      const node = this.editor.find(parent);
      if (member(node, name)) continue;
      const id = JSON.stringify(parent);
      const grown = this.grown.get(id) ?? {
        path: parent,
        names: new Set(membersOf(node).map(([each]) => each)),
      };
      this.grown.set(id, grown);
      grown.names.add(name);
    }
  }

  private draftOf(value: Tree | string | number | boolean): JsonDraft {
    if (value instanceof Map) return new Map([...value].map(([name, inner]) => [name, this.draftOf(inner)]));
    return typeof value === 'string' ? this.editor.style.string(value) : String(value);
  }
}
