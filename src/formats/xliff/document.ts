// What XLIFF 1.2 and 2.0 share: which messages are written, with what ids and notes.

import { type Pair, pairMaker } from '../../messages/bilingual.js';
import { joined } from '../../messages/exchange/columns.js';
import { type RecordWriter, recordWriter, textHash } from '../../messages/exchange/record.js';
import { languagesOf, xmlCleaner } from '../../messages/exchange/xml-writing.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { makeIdentifier } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { encodeFlags } from '../../messages/stored-flags.js';
import { cleanXml, escapeXmlAttribute, XML_DECLARATION } from '../../messages/text/xml.js';

const ROOT_END = '</xliff>\n';
const PLAIN_KEY = /^[a-zA-Z][\w.:-]*$/;

/** Every text in a `FileFacts` or a `Unit` is fit for XML, but not yet escaped. */
export interface FileFacts {
  /** The id is unique among the files of one document. */
  id: string;
  original: string;
  sourceFormat: string;
  sourceLanguage: string;
  /** `null` for a template, which has no targets. */
  targetLanguage: string | null;
  header: string | null;
}

export interface Unit {
  /** The id needs no escaping. */
  id: string;
  key: string | null;
  context: string | null;
  plural: boolean;
  pairs: Pair[];
  /** Each pair's hand-out record, which needs no escaping. */
  records: string[];
  notes: { kind: string; text: string }[];
  references: string[];
  flags: string | null;
}

export interface Version {
  /** Returns the opening tag of the root element, on one line. */
  root(file: FileFacts): string;
  fileStart(file: FileFacts): string;
  unit(unit: Unit, file: FileFacts): string;
  fileEnd(isEmpty: boolean): string;
}

/** Returns the attribute with a space before it, or nothing for null. */
export function attribute(name: string, value: string | null): string {
  return value === null ? '' : ` ${name}="${escapeXmlAttribute(value)}"`;
}

/** Returns the attributes that are not null, each with a space before it. */
export function attributes(values: Record<string, string | null>): string {
  return Object.entries(values)
    .map(([name, value]) => attribute(name, value))
    .join('');
}

function fileFacts(id: string, source: CatalogSource, output: FormatOutput): FileFacts {
  const { catalog } = source;
  const header = catalog.header?.translations[0];
  return {
    id,
    original: cleanXml(catalog.sourcePath, "the file's path", output),
    sourceFormat: catalog.sourceFormat,
    ...languagesOf(source, output),
    header: header ? cleanXml(header, 'the header', output) : null,
  };
}

/** An id is a valid NMTOKEN, and depends neither on the language nor on the other messages. */
function unitId({ key, context, id }: Message): string {
  if (key === null) return makeIdentifier(context, id);
  if (context !== null && context !== key) return makeIdentifier(context, key);
  return PLAIN_KEY.test(key) ? key : makeIdentifier(null, key);
}

function notesOf(message: Message): Unit['notes'] {
  const notes: Unit['notes'] = [];
  const add = (kind: string, text: string | null): void => {
    if (text) notes.push({ kind, text });
  };
  add('developer', joined(message.extractedComments, '\n'));
  add('translator', joined(message.comments, '\n'));
  add('previous-context', message.previousContext);
  add('previous-source', message.previousId);
  add('previous-plural', message.previousIdPlural);
  return notes;
}

const isShownFlag = (flag: string): boolean => flag !== 'fuzzy';

/** This changes `pairs` in place, since copying them for every message is slow. */
function toUnit(
  message: Message,
  pairs: Pair[],
  recordOf: RecordWriter | null,
  options: FormatOptions,
  output: FormatOutput,
): Unit {
  const records = recordOf ? pairs.map(({ target }, form) => recordOf(message, form, target)) : [];
  const clean = xmlCleaner(message, output);
  const key = message.key === null ? null : clean(message.key);
  const context = message.context === null || message.context === message.key ? null : clean(message.context);
  const isOffered = !message.untranslatable;
  for (const pair of pairs) {
    if (!isOffered) pair.state = 'unused';
    pair.source = clean(pair.source);
    pair.target = clean(pair.target);
  }
  const notes = notesOf(message);
  for (const note of notes) note.text = clean(note.text);
  const references: string[] = [];
  for (const reference of options.location ? message.references : references) {
    const text = clean(reference);
    if (text) references.push(text);
  }
  const allFlags = encodeFlags(message);
  const flags = allFlags.length === 0 ? null : clean(joined(allFlags.filter(isShownFlag), ', ')) || null;
  return {
    id: unitId(message),
    key,
    context,
    plural: message.idPlural !== null,
    pairs,
    records,
    notes,
    references,
    flags,
  };
}

/** Writes the root's opening tag and one `<file>` element. Only a whole document closes the root. */
async function writeFile(
  version: Version,
  isPart: boolean,
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const { component, domain, sourcePath } = source.catalog;
  const id = isPart ? `file_${textHash([component, domain, sourcePath].join('\0'))}` : 'f1';
  const file = fileFacts(id, source, output);
  const recordOf = options.withoutRecords ? null : recordWriter(source.catalog);
  const pairsOf = pairMaker(source.catalog);
  const sink = output.file();
  await sink.write(`${isPart ? '' : XML_DECLARATION}${version.root(file)}\n${version.fileStart(file)}`);
  let isEmpty = true;
  for await (const batch of source.messages()) {
    let text = '';
    for (const message of batch) {
      if (!message.obsolete)
        text += version.unit(toUnit(message, pairsOf(message), recordOf, options, output), file);
    }
    if (text === '') continue;
    isEmpty = false;
    await sink.write(text);
  }
  await sink.write(version.fileEnd(isEmpty) + (isPart ? '' : ROOT_END));
}

/** Each part starts with the root tag that it would have alone. The first of these becomes the document's. */
async function join(parts: Iterable<AsyncIterable<Buffer>>, output: FormatOutput): Promise<void> {
  const sink = output.file();
  let root: Buffer | undefined;
  for (const part of parts) {
    let isStart = true;
    for await (const bytes of part) {
      const own = bytes.subarray(0, isStart ? bytes.indexOf('\n') + 1 : 0);
      if (!root) await sink.write(XML_DECLARATION + own.toString());
      root ??= own;
      if (isStart && !own.equals(root))
        output.warn('Its files have different source languages, and XLIFF 2.0 can name only the first.');
      await sink.write(bytes.subarray(own.length));
      isStart = false;
    }
  }
  await sink.write(ROOT_END);
}

export function writersFor(version: Version): Pick<Format, 'write' | 'bundling'> {
  return {
    write: (source, output, options) => writeFile(version, false, source, output, options),
    bundling: {
      writePart: (source, output, options) => writeFile(version, true, source, output, options),
      join: (parts, _first, output) => join(parts, output),
    },
  };
}
