import type { Message } from '../../messages/model.js';
import { identity } from '../../messages/patch/edits.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { type XmlDraft, XmlEditor } from '../../messages/text/xml-edit.js';
import { elementsOf, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { groupBy } from '../../support/collections.js';
import { escapeText, hasVariants, isUnfinished, splitContext, translationXml } from './qt-text.js';
import { childNamed, formsOf, readTs, textOf } from './read-qt.js';

export const qtPatcher: Patcher = { forTranslators: true, decoding: xmlDecoding, patch };

function patch(file: TextFile, { catalog, edits }: Changes): Splice[] {
  const { root, entries } = readTs(file.text, catalog.language, true);
  const editor = new XmlEditor(file, root);
  const live = entries.filter(({ message }) => !message.obsolete);
  const elements = new Map(live.map((entry) => [identity(entry.message), entry.elements]));
  const added: Message[] = [];
  for (const { message } of edits) {
    const found = elements.get(identity(message));
    if (!found) added.push(message);
    for (const element of found ?? []) change(editor, element, message);
  }

  const contexts = new Map(
    elementsOf(root)
      .filter(({ name }) => name === 'context')
      .map((context) => [textOf(childNamed(context, 'name')), context]),
  );
  const fresh: XmlDraft[] = [];
  for (const [name, messages] of groupBy(added, ({ context }) => splitContext(context).name)) {
    const drafts = messages.map(messageDraft);
    const context = contexts.get(name);
    if (context) append(editor, context, drafts);
    else fresh.push({ name: 'context', content: [{ name: 'name', content: escapeText(name) }, ...drafts] });
  }
  append(editor, root, fresh);
  return editor.splices;
}

function append(editor: XmlEditor, parent: XmlElement, rest: XmlDraft[]): void {
  if (rest.length > 0) editor.changeChildren(parent, { before: new Map(), after: new Map(), rest });
}

function change(editor: XmlEditor, element: XmlElement, message: Message): void {
  const translation = childNamed(element, 'translation');
  const isPlural = element.attributes.get('numerus') === 'yes';
  if (isPlural !== (message.idPlural !== null))
    editor.setAttribute(element, 'numerus', isPlural ? null : 'yes');
  if (translation) changeTranslation(editor, translation, message);
  else append(editor, element, [translationDraft(message)]);
}

function changeTranslation(editor: XmlEditor, translation: XmlElement, message: Message): void {
  const { translations } = message;
  const type = isUnfinished(message, translations) ? 'unfinished' : null;
  if (type !== (translation.attributes.get('type') ?? null)) editor.setAttribute(translation, 'type', type);
  const forms = formsOf(translation);
  if (message.idPlural === null) setText(editor, translation, translations[0] ?? '', forms.length > 0);
  else if (forms.length === 0) {
    editor.setContent(
      translation,
      translations.map((text) => editor.element(formDraft(text), null)).join(''),
    );
  } else {
    // Forms beyond Qt's own number are another tool's, and stay unless the message is emptied.
    const surplus = translations.some(Boolean) ? undefined : '';
    for (const [index, form] of forms.entries()) {
      const text = translations[index] ?? surplus;
      if (text !== undefined) setText(editor, form, text);
    }
    append(editor, translation, translations.slice(forms.length).map(formDraft));
  }
}

function setText(editor: XmlEditor, element: XmlElement, text: string, hasForms = false): void {
  if (!hasForms && textOf(element) === text) return;
  if (hasVariants(text) !== element.attributes.has('variants'))
    editor.setAttribute(element, 'variants', hasVariants(text) ? 'yes' : null);
  editor.setContent(element, translationXml(text));
}

type Attributes = [string, string][];

const variantsOf = (text: string): Attributes => (hasVariants(text) ? [['variants', 'yes']] : []);

function formDraft(text: string): XmlDraft {
  return { name: 'numerusform', attributes: variantsOf(text), content: translationXml(text) };
}

function translationDraft(message: Message): XmlDraft {
  const { idPlural, translations } = message;
  const [text = ''] = translations;
  const type: Attributes = isUnfinished(message, translations) ? [['type', 'unfinished']] : [];
  return idPlural === null
    ? { name: 'translation', attributes: [...type, ...variantsOf(text)], content: translationXml(text) }
    : { name: 'translation', attributes: type, content: translations.map(formDraft) };
}

function messageDraft(message: Message): XmlDraft {
  const { key, id, idPlural, context } = message;
  const comment = context === key ? '' : splitContext(context).comment;
  const attributes: Attributes = key === null ? [] : [['id', key]];
  if (idPlural !== null) attributes.push(['numerus', 'yes']);
  const content = [
    { name: 'source', content: escapeText(id) },
    ...(comment ? [{ name: 'comment', content: escapeText(comment) }] : []),
    translationDraft(message),
  ];
  return { name: 'message', attributes, content };
}
