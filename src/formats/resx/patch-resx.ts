import { fileKey } from '../../messages/keyed.js';
import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { arrange } from '../../messages/patch/arrange.js';
import { insertion } from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { suffixed, suffixedKeys } from '../../messages/runtime.js';
import { cleanXml, escapeXmlText } from '../../messages/text/xml.js';
import { type XmlDraft, XmlEditor } from '../../messages/text/xml-edit.js';
import { elementsOf, parseXml, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { groupBy } from '../../support/collections.js';
import { childNamed, isText } from './read-resx.js';

const keyOf = (message: Message): string => fileKey(message) ?? message.id;

export const resxPatcher: Patcher = {
  decoding: xmlDecoding,
  patch(file: TextFile, { edits, order, warn }: Changes): Splice[] {
    const root = parseXml(file.text);
    const editor = new XmlEditor(file, root);
    const all = elementsOf(root).filter(({ name }) => name === 'data');
    const byName = groupBy(all, ({ attributes }) => attributes.get('name') ?? '');
    // Where a name comes twice, the last counts.
    const textNamed = (name: string): XmlElement | undefined => byName.get(name)?.findLast(isText);

    const added = new Map<string, XmlDraft>();
    const removed = new Set<XmlElement>();
    for (const { message, value } of edits) {
      if (value === null)
        for (const data of byName.get(keyOf(message))?.filter(isText) ?? []) removed.add(data);
      for (const [suffix, text] of value === null ? [] : suffixed(value, '_')) {
        const name = keyOf(message) + suffix;
        const xml = escapeXmlText(cleanXml(text, message, { warn }));
        const data = textNamed(name);
        if (data) setText(editor, data, xml);
        else if (byName.has(name))
          warn(`Left out ${describeMessage(message)}: the file's entry of that name is no text.`);
        else {
          const attributes = Object.entries({ name, 'xml:space': 'preserve' });
          added.set(name, { name: 'data', attributes, content: [{ name: 'value', content: xml }] });
        }
      }
    }
    const groups = order.map((message) => suffixedKeys(keyOf(message), message, '_'));
    const remaining = (name: string): XmlElement | undefined =>
      removed.has(textNamed(name) as XmlElement) ? undefined : textNamed(name);
    editor.changeChildren(root, arrange(groups, remaining, added), removed);
    return editor.splices;
  },
};

function setText(editor: XmlEditor, data: XmlElement, xml: string): void {
  const value = childNamed(data, 'value');
  if (xml.trim() === '') editor.setAttribute(data, 'xml:space', 'preserve');
  if (value) editor.setContent(value, xml);
  else if (elementsOf(data).length === 0) editor.setContent(data, `<value>${xml}</value>`);
  else
    editor.splices.push(insertion(data.contentStart, editor.element({ name: 'value', content: xml }, null)));
}
