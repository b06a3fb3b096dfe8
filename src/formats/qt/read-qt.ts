import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { describeMessage, quote } from '../../messages/keys.js';
import { LIMITS } from '../../messages/limits.js';
import { createMessage, type Message } from '../../messages/model.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import type { MessageLines } from '../../messages/reader.js';
import { GroupedWarning } from '../../messages/runtime.js';
import { decodeText } from '../../messages/text/decode.js';
import { elementsOf, parseXml, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';
import { headerOf, type QtRule, qtRule } from './qt-plurals.js';
import { CONTEXTS_FIELD, joinContext, VARIANT_SEPARATOR } from './qt-text.js';

export const qtReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const file = readTs(decodeText(bytes, xmlDecoding(bytes, charset)), language ?? null, false);
    const { root, rule, warnings } = file;
    const messages = file.entries.map(({ message }) => message);
    const claimed = root.attributes.get('language') || null;
    const named = language ?? claimed;
    const header = headerOf([
      ...(named && /^[\w@.-]+$/.test(named) ? [`Language: ${named}`, `X-Language: ${named}`] : []),
      'MIME-Version: 1.0',
      'Content-Type: text/plain; charset=UTF-8',
      'Content-Transfer-Encoding: 8bit',
      ...(rule ? [`Plural-Forms: ${rule.pluralForms}`] : []),
      `${CONTEXTS_FIELD}: true`,
    ]);
    const sourceLanguage = root.attributes.get('sourcelanguage') ?? '';
    return {
      header,
      headerPosition: 0,
      messages,
      lines: file.entries.map(({ lines }) => lines),
      language: claimed,
      template: claimed === null && !messages.some(({ translations }) => translations.some(Boolean)),
      sourceLanguage: /^[a-z]{2,3}([-_]\w{2,8}){0,2}$/i.test(sourceLanguage) ? sourceLanguage : null,
      original: keepFile(bytes, charset),
      warnings,
    };
  },
};

export interface TsEntry {
  message: Message;
  line: number;
  lines: MessageLines;
  /** These are the message's element and any that repeat it. The list is empty unless the tree is kept. */
  elements: XmlElement[];
}

export interface TsFile {
  root: XmlElement;
  rule: QtRule | undefined;
  entries: TsEntry[];
  warnings: string[];
}

export function childNamed(parent: XmlElement, name: string): XmlElement | undefined {
  return parent.children.find(
    (child): child is XmlElement => typeof child !== 'string' && child.name === name,
  );
}

export function formsOf(translation: XmlElement): XmlElement[] {
  return elementsOf(translation).filter(({ name }) => name === 'numerusform');
}

export function textOf(element: XmlElement | undefined): string {
  if (!element) return '';
  const { children } = element;
  if (children.length === 1 && typeof children[0] === 'string') return children[0];
  const variants = elementsOf(element).filter(({ name }) => name === 'lengthvariant');
  if (variants.length > 0) return variants.map(textOf).join(VARIANT_SEPARATOR);
  return children.map((child) => (typeof child === 'string' ? child : characterOf(child))).join('');
}

function characterOf({ name, attributes, line }: XmlElement): string {
  if (name !== 'byte') throw new FormatError(`a text has a <${name}> in it, which must be escaped`, line);
  const value = attributes.get('value') ?? '';
  const code = /^(x[\da-f]{1,4}|\d{1,5})$/i.test(value) ? Number(`0${value}`) : 0;
  if (code === 0 || code > 0xffff || (code >= 0xd800 && code <= 0xdfff))
    throw new FormatError(`the <byte> ${quote(value)} is no character that can be stored`, line);
  return String.fromCharCode(code);
}

/** `language` is for a file that does not name one. Without `keepsTree`, a context is dropped once it is read. */
export function readTs(text: string, language: string | null, keepsTree: boolean): TsFile {
  if (!/^\s*</.test(text))
    throw new FormatError('this is not a Qt Linguist file, which is XML with a <TS> element', 1);
  let reader: TsReader | undefined;
  const readerFor = (root: XmlElement): TsReader => {
    if (root.name !== 'TS')
      throw new FormatError(
        `this is not a Qt Linguist file: it starts with <${root.name}>, not <TS>`,
        root.line,
      );
    reader ??= new TsReader(root.attributes.get('language') || language, keepsTree);
    return reader;
  };
  const onChild = (child: XmlElement, root: XmlElement): void => readerFor(root).context(child);
  const root = parseXml(text, keepsTree ? {} : { onChild });
  for (const child of elementsOf(root)) onChild(child, root);
  return { root, ...readerFor(root).finish() };
}

const linesOf = (text: string): string[] => (text === '' ? [] : text.split(/\r\n?|\n/));

class TsReader {
  private readonly rule: QtRule | undefined;
  private readonly entries = new Map<string, TsEntry>();
  private readonly ids = new Map<string, string>();
  private readonly warnings: string[] = [];
  private readonly surplus: GroupedWarning;
  /** A location may give its file and line relative to those before it. */
  private readonly lines = new Map<string, number>();
  private file = '';

  constructor(
    language: string | null,
    private readonly keepsTree: boolean,
  ) {
    this.rule = qtRule(language);
    this.surplus = new GroupedWarning(
      `Qt has ${this.rule?.forms} plural forms for ${language} and never shows the further ones, so those were left out.`,
    );
  }

  context(context: XmlElement): void {
    if (context.name !== 'context') return;
    const name = textOf(childNamed(context, 'name'));
    for (const element of elementsOf(context)) {
      if (element.name === 'message') this.add(this.message(element, name), element);
    }
  }

  finish(): Omit<TsFile, 'root'> {
    this.surplus.report({ warn: (text) => this.warnings.push(text) });
    return { rule: this.rule, entries: [...this.entries.values()], warnings: this.warnings };
  }

  /** Of two messages that are the same to Qt, lrelease takes the first that has a translation. */
  private add(message: Message, element: XmlElement): void {
    const name = `${message.context ?? ''}\0${message.id}`;
    const { line } = element;
    const elements = this.keepsTree ? [element] : [];
    if (message.id === '' && message.context === null) {
      if (message.translations.some(Boolean))
        this.warnings.push(`Line ${line}: left out a message that has no source text, context or id.`);
      return;
    }
    const lines = translationLines(element);
    const earlier = this.entries.get(name);
    if (!earlier || (earlier.message.obsolete && !message.obsolete)) {
      this.entries.delete(name);
      this.entries.set(name, { message, line, lines, elements });
    } else if (!message.obsolete) {
      earlier.elements.push(...elements);
      if (!earlier.message.translations.some(Boolean)) Object.assign(earlier, { message, lines });
      this.warnings.push(
        `Line ${line}: ${describeMessage(message)} is on line ${earlier.line} too, and the first translation was kept.`,
      );
    }
  }

  private message(element: XmlElement, contextName: string): Message {
    const field = (name: string): string => textOf(childNamed(element, name));
    const key = element.attributes.get('id') || null;
    const id = field('source') || (key ?? '');
    if (element.end - element.start > LIMITS.messageBytes / 4) checkSize(element, id);
    const translation = childNamed(element, 'translation');
    const type = translation?.attributes.get('type');
    const isPlural = element.attributes.get('numerus') === 'yes';
    const forms = translation ? formsOf(translation) : [];
    const texts = forms.length > 0 ? forms.map(textOf) : [isPlural ? '' : textOf(translation)];
    const length = isPlural ? (this.rule?.forms ?? texts.length) : 1;
    const translations = Array.from({ length }, (_, form) => texts[form] ?? '');
    const isFuzzy = type === 'unfinished' && translations.some(Boolean);
    const flags = field('extra-po-flags')
      .split(/[,\s]+/)
      .filter((flag) => flag !== '' && flag !== 'fuzzy');
    const oldComment = field('oldcomment');
    const message = createMessage({
      context: this.contextOf(contextName, field('comment'), id, key),
      id,
      idPlural: isPlural ? field('extra-po-msgid_plural') || id : null,
      translations,
      key,
      flags: isFuzzy ? ['fuzzy', ...flags] : flags,
      comments: linesOf(field('translatorcomment')),
      extractedComments: linesOf(field('extracomment')),
      references: this.references(element),
      previousContext: oldComment ? joinContext({ name: contextName, comment: oldComment }) : null,
      previousId: field('oldsource') || null,
      obsolete: type === 'vanished' || type === 'obsolete',
    });
    if (texts.slice(length).some((text) => text !== '' && text !== translations.at(-1)))
      this.surplus.note(message);
    return message;
  }

  /** Messages with ids of their own may share a source text, and then their ids tell them apart. */
  private contextOf(name: string, comment: string, id: string, key: string | null): string | null {
    const context = joinContext({ name, comment });
    if (key === null) return context;
    if (context === null || (name === '' && comment === key)) return key;
    const owner = this.ids.get(`${context}\0${id}`) ?? key;
    this.ids.set(`${context}\0${id}`, owner);
    return owner === key ? context : joinContext({ name, comment: key });
  }

  private references(message: XmlElement): string[] {
    const references: string[] = [];
    let { file } = this;
    for (const { name, attributes } of elementsOf(message)) {
      if (name !== 'location') continue;
      file = attributes.get('filename')?.replace(/[\r\n]/g, ' ') || file;
      if (references.length === 0) this.file = file;
      const given = attributes.get('line') ?? '';
      let line = /^[-+]?\d{1,9}$/.test(given) ? Number(given) : null;
      if (line !== null && /^[-+]/.test(given)) {
        line += this.lines.get(file) ?? 0;
        this.lines.set(file, line);
      }
      if (file !== '') references.push(line === null ? file : `${file}:${line}`);
    }
    return references;
  }
}

function translationLines(message: XmlElement): MessageLines {
  const translation = childNamed(message, 'translation') ?? message;
  const forms = formsOf(translation).map(({ line }) => line);
  return forms.length > 0 ? { start: translation.line, forms: new Map(forms.entries()) } : translation.line;
}

function checkSize(element: XmlElement, id: string): void {
  const sizeOf = ({ children }: XmlElement): number =>
    children.reduce(
      (sum: number, each) => sum + (typeof each === 'string' ? Buffer.byteLength(each) : sizeOf(each) + 1),
      0,
    );
  if (sizeOf(element) > LIMITS.messageBytes)
    throw new FormatError(
      `the message ${quote(id)} is larger than ${LIMITS.messageBytes} bytes`,
      element.line,
    );
}
