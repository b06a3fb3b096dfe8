import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { lackedBy, placeholdersOf, UNDEFINED } from './placeholders.js';

const FIELDS = ['message', 'description', 'placeholders'];

const keyOf = ({ key, id }: Message): string => key ?? id;

export const webextPatcher: Patcher = {
  patch(file: TextFile, changes: Changes): Splice[] {
    const editor = new JsonEditor(file);
    const models = new Map(changes.order.map((message) => [keyOf(message), message]));
    const members = [...(editor.root.children?.values() ?? [])];
    const hasDescriptions = members.some((member) => member.children?.has('description'));
    const refused = new GroupedWarning(UNDEFINED);
    for (const { message, was, value } of changes.edits) {
      const key = keyOf(message);
      if (value === null) {
        editor.remove([key]);
        continue;
      }
      const text = typeof value === 'string' ? value : (value.get('other') ?? '');
      const lacked = lackedBy(text, placeholdersOf(was), [message, models.get(key)]);
      if (!lacked) refused.note(message);
      else if (!editor.setText([key, 'message'], text))
        changes.warn(`Left out ${describeMessage(message)}: the file has something else of that name.`);
      else {
        const description = was || !hasDescriptions ? '' : models.get(key)?.extractedComments.join('\n');
        if (description) editor.setText([key, 'description'], description);
        for (const [name, placeholder] of lacked) {
          for (const [field, content] of Object.entries(placeholder))
            editor.setText([key, 'placeholders', name, field], content);
        }
      }
    }
    refused.report(changes);
    return editor.splices([...models.keys()].map((key) => FIELDS.map((field) => [key, field])));
  },
};
