import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { borrowPlaceholders, placeholdersOf, UNDEFINED_WARNING } from './placeholders.js';

const FIELDS = ['message', 'description', 'placeholders'];

const keyOf = ({ key, id }: Message): string => key ?? id;

export const webextPatcher: Patcher = {
  patch(file: TextFile, changes: Changes): Splice[] {
    const editor = new JsonEditor(file);
    const sources = new Map(changes.order.map((message) => [keyOf(message), message]));
    const members = [...(editor.root.children?.values() ?? [])];
    const hasDescriptions = members.some((member) => member.children?.has('description'));
    const refused = new GroupedWarning(UNDEFINED_WARNING);
    for (const { message, was, value } of changes.edits) {
      const key = keyOf(message);
      if (value === null) {
        editor.remove([key]);
        continue;
      }
      const text = typeof value === 'string' ? value : (value.get('other') ?? '');
      const borrowed = borrowPlaceholders(text, placeholdersOf(was), [message, sources.get(key)]);
      if (!borrowed) refused.note(message);
      else if (!editor.setText([key, 'message'], text))
        changes.warn(`Left out ${describeMessage(message)}: the file has something else of that name.`);
      else {
        const description = was || !hasDescriptions ? '' : sources.get(key)?.extractedComments.join('\n');
        if (description) editor.setText([key, 'description'], description);
        for (const [name, placeholder] of borrowed) {
          for (const [field, content] of Object.entries(placeholder))
            editor.setText([key, 'placeholders', name, field], content);
        }
      }
    }
    refused.report(changes);
    return editor.splices([...sources.keys()].map((key) => FIELDS.map((field) => [key, field])));
  },
};
