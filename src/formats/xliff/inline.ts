// Inline elements stand for placeholders and tags. A message has each as a piece of text, its token.
import { escapeXmlText } from '../../messages/text/xml.js';
import type { XmlElement } from '../../messages/text/xml-tree.js';
import { groupBy } from '../../support/collections.js';

/** One token, and the element that it comes from. */
export interface Code {
  token: string;
  element: XmlElement;
  part: 'whole' | 'start' | 'end';
}

export interface InlineContext {
  /** Angular names each placeholder, and its native code is only there to be shown. */
  byName: boolean;
  /** The native codes of an XLIFF 2 unit. */
  data: ReadonlyMap<string, string>;
  /** Each code that is met is added to this list. */
  codes: Code[];
}

const PAIRED = new Set(['g', 'pc']);
const ALONE = new Set(['x', 'bx', 'ex', 'ph', 'bpt', 'ept', 'it', 'sc', 'ec']);

export function plainText(element: XmlElement): string {
  let text = '';
  for (const child of element.children) text += typeof child === 'string' ? child : plainText(child);
  return text;
}

export function inlineText(parent: XmlElement | undefined, context: InlineContext): string {
  let text = '';
  const add = (element: XmlElement, part: Code['part']): void => {
    const token = tokenOf(element, part, context);
    context.codes.push({ token, element, part });
    text += token;
  };
  for (const child of parent?.children ?? []) {
    if (typeof child === 'string') text += child;
    else if (child.name === 'cp') text += characterOf(child);
    else if (ALONE.has(child.name)) add(child, 'whole');
    else if (isMarker(child)) text += inlineText(child, context);
    else {
      add(child, child.contentStart === child.end ? 'whole' : 'start');
      if (child.contentStart === child.end) continue;
      const inner = inlineText(child, context);
      text += inner;
      add(child, 'end');
    }
  }
  return text;
}

/** Tools mark segments and terms. That is no part of the text. */
function isMarker({ name }: XmlElement): boolean {
  return name === 'mrk' || name === 'sm' || name === 'em';
}

function characterOf({ attributes }: XmlElement): string {
  const code = Number.parseInt(attributes.get('hex') ?? '', 16);
  return code >= 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\uFFFD';
}

/** A token is the native code where the file has it. Otherwise it is `{name}`, or `<g1>` and `</g1>` around text. */
function tokenOf(element: XmlElement, part: Code['part'], { byName, data }: InlineContext): string {
  const { name, attributes } = element;
  const suffix = part === 'whole' ? '' : part === 'start' ? 'Start' : 'End';
  const id = attributes.get('id') ?? attributes.get('startRef') ?? '';
  const equivalent = attributes.get(`equiv${suffix}`);
  if (!ALONE.has(name) && !PAIRED.has(name)) {
    // This is HTML that was never escaped. XLIFF forbids it, but real files have it.
    const pairs = [...attributes].map(([key, value]) => ` ${key}="${value}"`).join('');
    return part === 'end' ? `</${name}>` : `<${name}${pairs}${part === 'whole' ? '/' : ''}>`;
  }
  if (byName && (equivalent || part === 'whole')) return `{${equivalent || id}}`;
  const native =
    data.get(attributes.get(`dataRef${suffix}`) ?? '') ||
    (part === 'whole' && (plainText(element) || attributes.get('equiv-text'))) ||
    equivalent;
  if (native) return native;
  if (part !== 'whole') return `<${part === 'end' ? '/' : ''}${name}${id}>`;
  return /^[a-z_]/i.test(id) && name === 'x' ? `{${id}}` : `{${name}${id}}`;
}

/** A token, and the XML to write for it. `pair` is the same for the two ends of an element. */
export interface Spelling {
  token: string;
  xml: string;
  part: Code['part'];
  pair: string;
}

export function spellingOf({ token, element, part }: Code, text: string): Spelling {
  const start = part === 'end' ? element.contentEnd : element.start;
  const end = part === 'start' ? element.contentStart : element.end;
  return { token, xml: text.slice(start, end), part, pair: element.name };
}

/**
 * Writes a text as XML, with its tokens as elements again. The first list that has a token spells it, each time with
 * its next element. Returns null if the text closes an element that it has not opened, or leaves one open.
 */
export function inlineXml(text: string, lists: readonly (readonly Spelling[])[]): string | null {
  const byToken = new Map<string, Spelling[]>();
  for (const list of lists.toReversed()) {
    for (const [token, spellings] of groupBy(list, (each) => each.token)) byToken.set(token, spellings);
  }
  if (byToken.size === 0) return escapeXmlText(text);
  const tokens = [...byToken.keys()].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(`(${tokens.map((each) => each.replace(/[^\w\s]/g, '\\$&')).join('|')})`);
  const open: string[] = [];
  let xml = '';
  for (const [index, piece] of text.split(pattern).entries()) {
    const left = index % 2 === 1 ? (byToken.get(piece) ?? []) : [];
    const spelling = left.length > 1 ? left.shift() : left[0];
    if (spelling?.part === 'start') open.push(spelling.pair);
    if (spelling?.part === 'end' && open.pop() !== spelling.pair) return null;
    xml += spelling?.xml ?? escapeXmlText(piece);
  }
  return open.length === 0 ? xml : null;
}
