import { type SaxesAttributeNS, SaxesParser, type SaxesTagNS } from 'saxes';
import { FormatError } from '../format.js';
import type { DecodeOptions } from './decode.js';

/** An element, and where it stands in the text. */
export interface XmlElement {
  /** For a namespace in `XmlOptions.prefixes`, the name has the prefix given there, whichever one the file uses. */
  name: string;
  /** Whether the element is in a namespace that `XmlOptions.prefixes` does not list. */
  foreign: boolean;
  /** Attributes in foreign namespaces are left out. */
  attributes: Map<string, string>;
  /** The namespaces that its own tag declares, by prefix. */
  namespaces: Readonly<Record<string, string>>;
  children: (XmlElement | string)[];
  line: number;
  /** The lines of the comment just before it. */
  comments: readonly string[];
  /** Where that comment starts. If there is none, this equals `start`. */
  commentStart: number;
  start: number;
  /** For `<empty/>`, `contentStart` and `contentEnd` both equal `end`. */
  contentStart: number;
  contentEnd: number;
  end: number;
}

export interface XmlOptions {
  /** The prefix for each namespace that the format knows. The empty one takes a namespace for the default. */
  prefixes?: Readonly<Record<string, string>>;
  /** Takes each child of the root as soon as it is whole. The root then keeps none, which saves memory. */
  onChild?(child: XmlElement, root: XmlElement): void;
  /** Sees each element below the root once it is whole. If it returns true, the parent does not keep it. */
  take?(element: XmlElement, parents: readonly XmlElement[]): boolean;
}

const MAX_DEPTH = 64;
const MAX_EXPANSION = 16 * 1024 * 1024;
const NONE: readonly string[] = Object.freeze([]);

/**
 * Each handler is a property that `on` adds, and with seven of them V8 gives up the object's fixed layout, which
 * makes parsing twice as slow. Declared here, they are part of that layout.
 */
const Parser = class extends (SaxesParser as new (options: object) => object) {
  errorHandler: unknown;
  doctypeHandler: unknown;
  textHandler: unknown;
  cdataHandler: unknown;
  commentHandler: unknown;
  openTagHandler: unknown;
  closeTagHandler: unknown;
} as unknown as typeof SaxesParser;

/** How to decode an XML file, which may declare its own charset. */
export function xmlDecoding(bytes: Uint8Array, charset: string | undefined): DecodeOptions {
  const start = Buffer.from(bytes.subarray(0, 200)).toString('latin1');
  return { charset, declared: /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)/.exec(start)?.[1] };
}

export function elementsOf(parent: XmlElement): XmlElement[] {
  return parent.children.filter((child) => typeof child !== 'string');
}

/** Parses a document and returns its root. External entities are never read. */
export function parseXml(text: string, { prefixes = {}, onChild, take }: XmlOptions = {}): XmlElement {
  const parser = new Parser({ xmlns: true });
  const known = new Map([
    ['', ''],
    ['http://www.w3.org/XML/1998/namespace', 'xml:'],
    ...Object.entries(prefixes).map(([uri, prefix]): [string, string] => [uri, prefix && `${prefix}:`]),
  ]);
  const open: XmlElement[] = [];
  let root: XmlElement | undefined;
  let comments = NONE;
  let commentStart = 0;
  let hasOutsideEntities = false;
  const currentParent = (): XmlElement | undefined =>
    onChild && open.length === 1 ? undefined : open.at(-1);
  const addText = (data: string): void => {
    const children = currentParent()?.children;
    const previous = children?.at(-1);
    if (children && typeof previous === 'string') children[children.length - 1] = previous + data;
    else children?.push(data);
  };
  parser.on('error', ({ message }) => {
    const cause = message.replace(/^\d+:\d+: |\.$/g, '');
    const note =
      hasOutsideEntities && cause.includes('entity') ? ' (entities in other files are never read)' : '';
    throw new FormatError(`this is not well-formed XML: ${cause}${note}`, parser.line);
  });
  parser.on('doctype', (doctype) => {
    hasOutsideEntities = /\b(?:SYSTEM|PUBLIC)\b/.test(doctype);
    defineEntities(parser, doctype);
  });
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('comment', (comment) => {
    commentStart = text.lastIndexOf('<!--', parser.position - 3);
    comments = comment
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
  });
  parser.on('opentag', (tag) => {
    if (open.length >= MAX_DEPTH)
      throw new FormatError(`tags are nested more than ${MAX_DEPTH} deep`, parser.line);
    const { position, line } = parser;
    const start = text.lastIndexOf('<', position - 1);
    const prefix = known.get(tag.uri);
    const element: XmlElement = {
      name: prefix === undefined ? tag.name : prefix + tag.local,
      foreign: prefix === undefined,
      attributes: attributesOf(tag, known),
      namespaces: tag.ns,
      children: [],
      line,
      comments,
      commentStart: comments.length > 0 ? commentStart : start,
      start,
      contentStart: position,
      contentEnd: position,
      end: position,
    };
    currentParent()?.children.push(element);
    root ??= element;
    open.push(element);
    comments = NONE;
  });
  parser.on('closetag', (tag) => {
    const element = open.pop() as XmlElement;
    element.end = parser.position;
    if (!tag.isSelfClosing) element.contentEnd = text.lastIndexOf('<', element.end - 1);
    comments = NONE;
    if (open.length === 1) onChild?.(element, root as XmlElement);
    if (open.length > 0 && take?.(element, open)) currentParent()?.children.pop();
  });
  parser.write(text).close();
  return root as XmlElement;
}

function attributesOf(tag: SaxesTagNS, known: ReadonlyMap<string, string>): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const name in tag.attributes) {
    const { uri, local, value } = tag.attributes[name] as SaxesAttributeNS;
    if (known.has(uri)) attributes.set(known.get(uri) + local, value);
  }
  return attributes;
}

/** Apps often keep their own name in an entity. Only entities whose value is in the file itself are defined. */
function defineEntities(parser: SaxesParser<{ xmlns: true }>, doctype: string): void {
  const sources = new Map<string, string>();
  let expanded = 0;
  const expand = (name: string, value: string, depth: number): string => {
    expanded += value.length + 1;
    if (depth > MAX_DEPTH || expanded > MAX_EXPANSION) {
      throw new FormatError(`the entity &${name}; expands without a sensible end`, parser.line);
    }
    if (value.includes('<'))
      throw new FormatError(`the entity &${name}; has markup, which is not supported`, parser.line);
    return value.replace(/&(#?)([\w.:-]+);/g, (reference, numeric: string, inner: string) => {
      const code = Number(`0${inner}`);
      if (numeric && Number.isInteger(code) && code <= 0x10ffff) return String.fromCodePoint(code);
      const source = sources.get(inner);
      const text = source === undefined ? parser.ENTITIES[inner] : expand(name, source, depth + 1);
      if (typeof text === 'string') return text;
      throw new FormatError(
        `the entity &${name}; uses ${reference}, which the file does not spell out`,
        parser.line,
      );
    });
  };
  const declarations = /<!--.*?(?:-->|$)|<!ENTITY\s+([\w.:-]+)\s+(?:"([^"]*)"|'([^']*)')\s*>/gs;
  for (const [, name, double, single] of doctype.matchAll(declarations)) {
    if (name === undefined || sources.has(name) || /^(?:amp|lt|gt|quot|apos)$/.test(name)) continue;
    const value = double ?? single ?? '';
    sources.set(name, value);
    Object.defineProperty(parser.ENTITIES, name, { get: () => expand(name, value, 0) });
  }
}
