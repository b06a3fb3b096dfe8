import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { pluralInText } from '../../messages/syntax/plural-in-text.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { ARB_ESCAPED } from './arb.js';
import { isValidIn } from './grammar.js';

const keyOf = ({ key, id }: Message): string => key ?? id;

export const arbPatcher: Patcher = {
  exactZero: true,
  patch(file: TextFile, changes: Changes): Splice[] {
    const editor = new JsonEditor(file);
    const refused = new GroupedWarning(
      'Left out edits whose braces, quotes or select cases gen-l10n would refuse, so the file keeps what it had.',
    );
    for (const { message, value } of changes.edits) {
      const key = keyOf(message);
      // `@key` stays: it is no translator's work, and gen-l10n does not mind it.
      const text = value === null ? null : pluralInText({ message, value }, changes.catalog.language, 'arb');
      if (text === null) editor.remove([key]);
      else if (!isValidIn(text, changes.catalog.sourceFormat === ARB_ESCAPED)) refused.note(message);
      else if (!editor.setText([key], text))
        changes.warn(`Left out ${describeMessage(message)}: the file has an object of that name.`);
    }
    refused.report(changes);
    const groups = changes.order.map((message) => [[keyOf(message)], [`@${keyOf(message)}`]]);
    return editor.splices([[['@@locale']], ...groups]);
  },
};
