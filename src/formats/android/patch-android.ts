import { fileKey, type PluralTexts } from '../../messages/keyed.js';
import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { isCopyOfUntranslatable } from '../../messages/model.js';
import { arrange } from '../../messages/patch/arrange.js';
import type { Changes, Edit, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { PLURAL_CATEGORIES, type PluralCategory } from '../../messages/plurals/cldr.js';
import { textsOf } from '../../messages/runtime.js';
import { type XmlDraft, XmlEditor } from '../../messages/text/xml-edit.js';
import { elementsOf, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { arrayPosition, resourceName } from './android-names.js';
import { fitsAndroid, MAX_STRING_BYTES, needsUnformatted, resourceContent } from './android-text.js';
import { itemsOf, NAMESPACES, parseResources, resourceOf } from './android-xml.js';
import { composeContent, readComposeContent } from './compose-text.js';
import { readContent } from './read-android.js';

/** A new element takes only these from the source. The other attributes are notes for translators and for lint. */
const INHERITED_ATTRIBUTES = ['product', 'formatted'];
const QUANTITIES = PLURAL_CATEGORIES.map((category): string[] => [category]);

export const androidPatcher: Patcher = {
  decoding: xmlDecoding,
  patch: (file, changes) => new ResourcePatch(file, changes).splices(),
};

export const composePatcher: Patcher = {
  decoding: xmlDecoding,
  patch: (file, changes) => new ComposePatch(file, changes).splices(),
};

/** Names the element that holds a message. The items of an array share one. */
function elementName(message: Message): string {
  const array = arrayPosition(message)?.array;
  if (array !== undefined) return `string-array/${array}`;
  return `${message.idPlural === null ? 'string' : 'plurals'}/${fileKey(message)}`;
}

class ResourcePatch {
  private readonly root: XmlElement;
  protected readonly editor: XmlEditor;
  /** Where a name comes twice, the last element counts. */
  private readonly elements = new Map<string, XmlElement[]>();

  constructor(
    private readonly file: TextFile,
    private readonly changes: Changes,
  ) {
    this.root = parseResources(file.text);
    this.editor = new XmlEditor(file, this.root);
    for (const element of elementsOf(this.root)) {
      const resource = resourceOf(element);
      if (resource) append(this.elements, `${resource.kind}/${resource.key}`, element);
    }
  }

  splices(): Splice[] {
    const groups = new Map<string, Edit[]>();
    for (const edit of this.changes.edits) {
      // Android finds untranslatable texts in the default file, and lint refuses them in any other.
      if (isCopyOfUntranslatable(edit.message)) continue;
      if (textsOf(edit.value ?? '').every((text) => this.fits(text)))
        append(groups, elementName(edit.was ?? edit.message), edit);
      else
        this.changes.warn(
          `Left out ${describeMessage(edit.message)}: Android holds ${MAX_STRING_BYTES} bytes in a string.`,
        );
    }
    const added = new Map<string, XmlDraft>();
    const removed: XmlElement[] = [];
    for (const [name, edits] of groups) {
      const elements = this.elements.get(name) ?? [];
      const element = elements.at(-1);
      if (edits.every(({ value }) => value === null)) {
        removed.push(...elements);
        this.elements.delete(name);
      } else if (element) this.change(element, edits);
      else added.set(name, this.draft(name, edits));
    }
    const order = this.changes.order.map((message) => [elementName(message)]);
    this.editor.changeChildren(
      this.root,
      arrange(order, (name) => this.elements.get(name)?.at(-1), added),
      removed,
    );
    return this.editor.splices;
  }

  private draft(name: string, edits: readonly Edit[]): XmlDraft {
    const { message, value } = edits[0] as Edit;
    const [kind = '', key = ''] = name.split(/\/(.*)/s);
    const inherited = [...(message.metadata.androidAttributes ?? [])].filter(([each]) =>
      INHERITED_ATTRIBUTES.includes(each),
    );
    const attributes = new Map([['name', resourceName(key)], ...inherited]);
    let content: XmlDraft['content'];
    if (kind === 'string-array') content = this.newItems(edits, 0);
    else if (kind === 'plurals')
      content = [...this.newForms(value as PluralTexts, message, new Map()).values()];
    else {
      content = this.content(value as string, message);
      if (this.needsUnformatted(content)) attributes.set('formatted', 'false');
    }
    if (this.needsXliffPrefix(edits, this.root)) attributes.set('xmlns:xliff', NAMESPACES.xliff);
    return { name: kind, attributes, content };
  }

  private change(element: XmlElement, edits: readonly Edit[]): void {
    const { message, value } = edits[0] as Edit;
    if (this.needsXliffPrefix(edits, element))
      this.editor.setAttribute(element, 'xmlns:xliff', NAMESPACES.xliff);
    if (element.name === 'string-array') this.changeArray(element, edits);
    else if (element.name === 'plurals') this.changePlural(element, value as PluralTexts, message);
    else {
      const isChecked = !['formatted', 'translatable'].some(
        (name) => element.attributes.get(name) === 'false',
      );
      if (isChecked && this.needsUnformatted(value as string))
        this.editor.setAttribute(element, 'formatted', 'false');
      this.setText(element, value as string, message);
    }
  }

  private changePlural(element: XmlElement, texts: PluralTexts, message: Message): void {
    const items = new Map(
      itemsOf(element).map((item) => [item.attributes.get('quantity')?.trim() ?? '', item]),
    );
    const removed: XmlElement[] = [];
    for (const [category, item] of items) {
      const text = texts.get(category as PluralCategory);
      if (text !== undefined) this.setText(item, text, message);
      else if (items.delete(category)) removed.push(item);
    }
    const added = this.newForms(texts, message, items);
    this.editor.changeChildren(
      element,
      arrange(QUANTITIES, (category) => items.get(category), added),
      removed,
    );
  }

  private newForms(
    texts: PluralTexts,
    message: Message,
    present: ReadonlyMap<string, XmlElement>,
  ): Map<string, XmlDraft> {
    const drafts = new Map<string, XmlDraft>();
    for (const [category, text] of texts) {
      if (present.has(category)) continue;
      drafts.set(category, {
        name: 'item',
        attributes: [['quantity', category]],
        content: this.content(text, message),
      });
    }
    return drafts;
  }

  private changeArray(element: XmlElement, edits: readonly Edit[]): void {
    const items = itemsOf(element);
    for (const { message, was, value } of edits) {
      const item = items[arrayPosition(was ?? message)?.index ?? -1];
      if (item) this.setText(item, textsOf(value ?? '')[0] ?? '', message);
    }
    this.editor.changeChildren(element, {
      before: new Map(),
      after: new Map(),
      rest: this.newItems(edits, items.length),
    });
  }

  /** An item that has no edit is left empty, so that those after it keep their indexes. */
  private newItems(edits: readonly Edit[], from: number): XmlDraft[] {
    const contents: string[] = [];
    for (const { message, value } of edits) {
      const index = arrayPosition(message)?.index ?? -1;
      if (index >= from) contents[index - from] = this.content(textsOf(value ?? '')[0] ?? '', message);
    }
    return Array.from(contents, (content = '') => ({ name: 'item', content }));
  }

  /** Keeps the quotes, the CDATA section and the line breaks that stood around the old text. */
  protected setText(element: XmlElement, text: string, message: Message): void {
    const content = this.content(text, message);
    const old = readContent([element], '', []);
    if (this.content(old.texts[0] ?? '', { ...message, metadata: old.metadata }) === content) return;

    const written = this.editor.contentOf(element);
    const inner = written.trim();
    const lead = inner ? written.slice(0, written.indexOf(inner)) : '';
    const trail = inner ? written.slice(lead.length + inner.length) : '';
    // aapt2 does not trim a text with tags, and in quotes a reference would be text.
    if (/<|^[@?]/.test(content) || !/^[ \t\n]*$/.test(lead + trail)) this.editor.setContent(element, content);
    else this.editor.setContent(element, lead + this.inOldStyle(content, inner) + trail);
  }

  private inOldStyle(content: string, old: string): string {
    const section = /^<!\[CDATA\[(.*)\]\]>$/s.exec(old)?.[1];
    const isQuoted = /^"(?:[^"\\]|\\.)*"$/s.test(section ?? old);
    const text = isQuoted ? `"${content}"` : withLineBreaks(content, old);
    if (section === undefined || content === '') return text;
    const bare = text.replaceAll('&lt;', '<').replaceAll('&gt;', '>').replaceAll('&amp;', '&');
    return bare.includes(']]>') || !this.file.canEncode(bare) ? text : `<![CDATA[${bare}]]>`;
  }

  protected fits(text: string): boolean {
    return fitsAndroid(text);
  }

  protected needsUnformatted(content: string): boolean {
    return needsUnformatted(content);
  }

  protected content(text: string, message: Message): string {
    return resourceContent(text, message, this.changes);
  }

  /** A missing prefix is declared on the element and not on the root, so that an edit changes no other line. */
  private needsXliffPrefix(edits: readonly Edit[], element: XmlElement): boolean {
    const usesPrefix = ({ message, value }: Edit): boolean =>
      message.metadata.hasMarkup === true && textsOf(value ?? '').some((text) => text.includes('<xliff:'));
    return !element.namespaces.xliff && !this.root.namespaces.xliff && edits.some(usesPrefix);
  }
}

/** No aapt2 reads these files, so its limits do not hold, and quotes or spaces around a text would be shown. */
class ComposePatch extends ResourcePatch {
  protected override setText(element: XmlElement, text: string): void {
    if (readComposeContent([element], '', []).texts[0] !== text)
      this.editor.setContent(element, composeContent(text));
  }

  protected override fits(): boolean {
    return true;
  }

  protected override needsUnformatted(): boolean {
    return false;
  }

  protected override content(text: string): string {
    return composeContent(text);
  }
}

/** Outside quotes a line break reads as a space, and long texts often have one before or after each `\n`. */
function withLineBreaks(content: string, old: string): string {
  const before = /\n[ \t]*(?=\\n)/.exec(old)?.[0] ?? ' ';
  const after = /(?<=\\n)\n[ \t]*/.exec(old)?.[0] ?? ' ';
  return content.replace(/( (?=\\n))|(?<=\\n) /g, (_, isBefore?: string) => (isBefore ? before : after));
}

function append<Item>(lists: Map<string, Item[]>, name: string, item: Item): void {
  const list = lists.get(name);
  if (list) list.push(item);
  else lists.set(name, [item]);
}
