import { type Arrangement, appendRest } from '../patch/arrange.js';
import {
  type EntryText,
  entryText,
  indentAt,
  insertAfter,
  insertBefore,
  insertion,
  isSpaced,
  type ListStyle,
  removal,
} from '../patch/lines.js';
import type { Splice, TextFile } from '../patch/patcher.js';
import { escapeXmlAttribute } from './xml.js';
import { elementsOf, type XmlElement } from './xml-tree.js';

/** A new element. Its content is XML text, kept as it is, or elements, each on a line of its own. */
export interface XmlDraft {
  name: string;
  attributes?: Iterable<readonly [string, string]>;
  content: string | readonly XmlDraft[];
}

const COMMENTS = /^(?:<!--(?:[^-]|-(?!-))*-->\s*)+$/;
const ATTRIBUTE = /(\s+)([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;

/** Gathers changes to an XML file as splices in the file's own style. */
export class XmlEditor {
  readonly splices: Splice[] = [];
  /** One level of indent. */
  private readonly unit: string;
  private readonly quote: string;
  /** The empty tags whose `/>` has already been replaced. */
  private readonly opened = new Set<XmlElement>();

  constructor(
    private readonly file: TextFile,
    root: XmlElement,
  ) {
    const [first] = elementsOf(root);
    this.unit = indentUnit(file.text, root) ?? '    ';
    this.quote = (first && /=\s*(["'])/.exec(this.startTag(first))?.[1]) ?? '"';
  }

  /** Returns an element's content as it is written in the file. */
  contentOf(element: XmlElement): string {
    return this.file.text.slice(element.contentStart, element.contentEnd);
  }

  /**
   * `xml` must be escaped already. A character that the file's encoding lacks becomes a reference, so keep such
   * characters out of CDATA.
   */
  setContent(element: XmlElement, xml: string): void {
    const text = this.encodable(xml);
    if (element.contentStart < element.end) {
      this.splices.push({ start: element.contentStart, end: element.contentEnd, text });
    } else if (text !== '' && !this.opened.has(element)) {
      const name = /^<([^\s/>]+)/.exec(this.startTag(element))?.[1];
      this.opened.add(element);
      this.splices.push({ start: this.attributesEnd(element), end: element.end, text: `>${text}</${name}>` });
    }
  }

  /** Sets an attribute by the name that it has in the file. A value of `null` removes it. */
  setAttribute(element: XmlElement, name: string, value: string | null): void {
    const found = [...this.startTag(element).matchAll(ATTRIBUTE)].find((match) => match[2] === name);
    if (!found) {
      if (value !== null)
        this.splices.push(insertion(this.attributesEnd(element), this.attribute(name, value)));
      return;
    }
    const [whole, , , old = ''] = found;
    const end = element.start + found.index + whole.length;
    if (value === null) this.splices.push({ start: end - whole.length, end, text: '' });
    else this.splices.push({ start: end - old.length, end, text: this.quoted(value, old.charAt(0)) });
  }

  /**
   * Call this at most once for each parent. `added` comes from `arrange`, and must use none of `removed` as a
   * neighbour.
   */
  changeChildren(
    parent: XmlElement,
    added: Arrangement<XmlElement, XmlDraft>,
    removed: Iterable<XmlElement> = [],
  ): void {
    const { text } = this.file;
    const children = elementsOf(parent);
    const gone = new Set(removed);
    const style: ListStyle = { spaced: isSpaced(text, children), isComment: (rest) => COMMENTS.test(rest) };
    const printed = (drafts: readonly XmlDraft[]): EntryText[] =>
      drafts.map((draft) => (indent) => this.element(draft, indent));
    const { before, after, rest } = appendRest(
      added,
      children.findLast((child) => !gone.has(child)),
    );
    for (const child of gone) this.splices.push(removal(text, child, style));
    for (const [child, drafts] of after) this.splices.push(insertAfter(text, child, printed(drafts), style));
    for (const [child, drafts] of before) {
      // A comment on a line of its own is about the element below it.
      const start = indentAt(text, child.commentStart) === null ? child.start : child.commentStart;
      this.splices.push(insertBefore(text, start, printed(drafts), style));
    }
    if (rest.length > 0) this.firstChildren(parent, printed(rest));
  }

  private firstChildren(parent: XmlElement, items: readonly EntryText[]): void {
    const { text } = this.file;
    const outer = indentAt(text, parent.start) ?? '';
    const lines = items.map((item) => `${outer}${this.unit}${entryText(item, outer + this.unit)}\n`).join('');
    const closing = indentAt(text, parent.contentEnd);
    if (parent.contentStart === parent.end) this.setContent(parent, `\n${lines}${outer}`);
    else if (closing === null) this.splices.push(insertion(parent.contentEnd, `\n${lines}${outer}`));
    else this.splices.push(insertion(parent.contentEnd - closing.length, lines));
  }

  /** `indent` is that of the line on which the element starts, or `null` to keep it on one line. */
  element({ name, attributes = [], content }: XmlDraft, indent: string | null): string {
    const start = `<${name}${[...attributes].map(([key, value]) => this.attribute(key, value)).join('')}>`;
    if (typeof content === 'string') return `${start}${this.encodable(content)}</${name}>`;
    const inner = indent === null ? null : indent + this.unit;
    const children = content.map(
      (child) => (inner === null ? '' : `\n${inner}`) + this.element(child, inner),
    );
    return `${start}${children.join('')}${indent === null ? '' : `\n${indent}`}</${name}>`;
  }

  private attribute(name: string, value: string): string {
    return ` ${name}=${this.quoted(value, this.quote)}`;
  }

  private quoted(value: string, quote: string): string {
    return quote + this.encodable(escapeXmlAttribute(value).replaceAll(quote, '&apos;')) + quote;
  }

  private encodable(xml: string): string {
    return this.file.escapeUnencodable(
      xml,
      (character) => `&#x${character.codePointAt(0)?.toString(16).toUpperCase()};`,
    );
  }

  private startTag(element: XmlElement): string {
    return this.file.text.slice(element.start, element.contentStart);
  }

  private attributesEnd(element: XmlElement): number {
    const tag = this.startTag(element);
    return element.start + tag.slice(0, tag.endsWith('/>') ? -2 : -1).trimEnd().length;
  }
}

/** Finds one level of indent, from the first element that is indented more than its parent. */
function indentUnit(text: string, parent: XmlElement): string | undefined {
  const outer = indentAt(text, parent.start) ?? '';
  let flat: string | undefined;
  for (const child of elementsOf(parent)) {
    const inner = indentAt(text, child.start);
    if (inner === null) continue;
    const unit = inner.length > outer.length ? inner.slice(outer.length) : indentUnit(text, child);
    if (unit) return unit;
    flat = '';
  }
  return flat;
}
