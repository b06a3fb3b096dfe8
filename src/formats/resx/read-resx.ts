import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { keepFile, storedFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { elementsOf, parseXml, type XmlElement, xmlDecoding } from '../../messages/text/xml-tree.js';

/** Whether a child of the root is a text. A name that starts with `>>` is the form designer's note on a control. */
export function isText({ name, attributes }: XmlElement): boolean {
  const isString = /^System\.String\s*(?:,|$)/.test(attributes.get('type') ?? 'System.String');
  return (
    name === 'data' && isString && !attributes.has('mimetype') && !attributes.get('name')?.startsWith('>>')
  );
}

export function childNamed(element: XmlElement, name: string): XmlElement | undefined {
  return elementsOf(element).find((child) => child.name === name);
}

const textOf = ({ children }: XmlElement): string =>
  children.filter((each) => typeof each === 'string').join('');

function entryOf(data: XmlElement): KeyedEntry {
  const key = data.attributes.get('name');
  if (key === undefined) throw new FormatError('this <data> has no name', data.line);
  const [value, comment] = [childNamed(data, 'value'), childNamed(data, 'comment')];
  const [tag] = value ? elementsOf(value) : [];
  if (tag)
    throw new FormatError(
      `.NET cannot read the tag <${tag.name}> in a <value>: write its "<" as &lt;`,
      tag.line,
    );
  // The text may stand in <data> itself. White space alone counts only where it is preserved.
  const text = textOf(value ?? data);
  const isPreserved = [data, value].some((each) => value && each?.attributes.get('xml:space') === 'preserve');
  const comments = (comment ? textOf(comment).split('\n') : []).map((line) => line.trim()).filter(Boolean);
  const textLine = (value ?? data).line;
  return {
    key,
    value: isPreserved || /[^ \t\n]/.test(text) ? text : '',
    line: data.line,
    textLine,
    comments,
  };
}

export const resxReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const entries: KeyedEntry[] = [];
    const root = parseXml(decodeText(bytes, xmlDecoding(bytes, charset)), {
      onChild: (child) => void (isText(child) && entries.push(entryOf(child))),
    });
    if (root.name !== 'root')
      throw new FormatError(
        `this is not a .NET resource file: it has <${root.name}> in place of <root>`,
        root.line,
      );
    return { ...keyedCatalog(entries, { language, warnings: [] }), original: keepFile(bytes, charset) };
  },
};

/** The XML of a stored file's images, sizes and other entries that are no texts, and of the assemblies that they name. */
export function entriesWithoutText(original: Uint8Array): string[] {
  const { bytes, charset } = storedFile(original);
  const text = decodeText(bytes, xmlDecoding(bytes, charset));
  const entries: string[] = [];
  parseXml(text, {
    onChild(child): void {
      if (['data', 'metadata', 'assembly'].includes(child.name) && !isText(child))
        entries.push(text.slice(child.start, child.end));
    },
  });
  return entries;
}
