import { FormatError } from '../../messages/format.js';
import { elementsOf, parseXml, type XmlElement } from '../../messages/text/xml-tree.js';

export const NAMESPACES = {
  xliff: 'urn:oasis:names:tc:xliff:document:1.2',
  tools: 'http://schemas.android.com/tools',
} as const;

export type Attributes = ReadonlyMap<string, string>;

/** These tags mean nothing to the app, so skipping them needs no warning. */
export const IGNORED_TAGS = ['eat-comment', 'skip'];

const PREFIXES = Object.fromEntries(Object.entries(NAMESPACES).map(([prefix, uri]) => [uri, prefix]));
const NO_ATTRIBUTES: Attributes = new Map();

export interface Resource {
  kind: 'string' | 'plurals' | 'string-array';
  key: string;
  /** The attributes that give the resource's kind and name are left out. */
  attributes: Attributes;
}

/** With `onResource`, each child is handed over and then dropped, which saves memory. */
export function parseResources(text: string, onResource?: (element: XmlElement) => void): XmlElement {
  const onChild = (child: XmlElement, root: XmlElement): void => {
    checkRoot(root);
    onResource?.(child);
  };
  return checkRoot(parseXml(text, { prefixes: PREFIXES, ...(onResource && { onChild }) }));
}

function checkRoot(root: XmlElement): XmlElement {
  if (root.name === 'resources') return root;
  throw new FormatError(`the root tag is <${root.name}>, and Android's is <resources>`, root.line);
}

/** Returns `null` for an element that holds no text for translators. */
export function resourceOf(element: XmlElement): Resource | null {
  const all = element.attributes;
  const isTypedItem = element.name === 'item' && all.get('type') === 'string' && !all.has('format');
  const kind = isTypedItem ? 'string' : element.name;
  if (kind !== 'string' && kind !== 'plurals' && kind !== 'string-array') return null;
  const name = all.get('name')?.trim();
  if (!name) throw new FormatError(`this <${element.name}> has no name`, element.line);
  if (all.size === 1) return { kind, key: name, attributes: NO_ATTRIBUTES };
  const attributes = new Map(
    [...all].filter(([each]) => each !== 'name' && !(isTypedItem && each === 'type')),
  );
  // One name may have a text for each product, such as "tablet".
  const product = attributes.get('product') ?? 'default';
  return { kind, key: product === 'default' ? name : `${name}[product=${product}]`, attributes };
}

export function itemsOf(parent: XmlElement): XmlElement[] {
  const items = elementsOf(parent).filter(({ name }) => !IGNORED_TAGS.includes(name));
  const stray = items.find(({ name }) => name !== 'item');
  if (stray)
    throw new FormatError(`<${parent.name}> may hold only <item>, and has <${stray.name}>`, stray.line);
  return items;
}
