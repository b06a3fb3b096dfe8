import { LITERAL, pathOf } from '../../messages/key-path.js';
import { fileKey } from '../../messages/keyed.js';
import { describeMessage } from '../../messages/keys.js';
import type { KeyPath } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { PLURAL_CATEGORIES } from '../../messages/plurals/cldr.js';
import { suffixed } from '../../messages/runtime.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { withSuffix } from './json.js';

const SUFFIXES = PLURAL_CATEGORIES.map((category) => `_${category}`);

export const jsonPatcher: Patcher = {
  exactZero: true,
  patch(file: TextFile, { edits, order, warn }: Changes): Splice[] {
    const editor = new JsonEditor(file);
    const members = [...(editor.root.children ?? [])];
    // A translation may spell as "a.b" what its source nests, and the app finds either.
    const isFlat =
      members.some(([name]) => `${name}`.includes('.')) && members.every(([, node]) => !node.children);
    const placeOf = (message: Message): KeyPath => {
      const path = pathOf(message);
      return path && !(isFlat && path.every((step) => typeof step === 'string')) ? path : flatPath(message);
    };
    const placesOf = (message: Message): KeyPath[] =>
      (message.idPlural === null ? [''] : SUFFIXES).map((suffix) => withSuffix(placeOf(message), suffix));

    // Removals come first, since a new text may take the place of an old one of another shape.
    // The forms that a plural still has are then set again, which keeps them.
    for (const { was, value } of edits) {
      const paths = was && typeof value !== 'string' ? placesOf(was) : [];
      for (const path of paths) if (!editor.find(path)?.children?.size) editor.remove(path);
    }
    for (const edit of edits) {
      const { message, was } = edit;
      if (!write(editor, placeOf(was ?? message), edit) && !write(editor, flatPath(message), edit)) {
        warn(`Left out ${describeMessage(message)}: the file has an object of that name.`);
      }
    }
    return editor.splices(order.map(placesOf));
  },
};

function flatPath(message: Message): KeyPath {
  return [fileKey(message) ?? message.id];
}

function write(editor: JsonEditor, place: KeyPath, { message, value }: Edit): boolean {
  if (value === null) return true;
  return suffixed(value, '_').every(([suffix, text]) => {
    const path = withSuffix(place, suffix);
    const isLiteral = message.metadata.isLiteral && (text === '' || LITERAL.test(text));
    return isLiteral ? editor.set(path, text || 'null') : editor.setText(path, text);
  });
}
