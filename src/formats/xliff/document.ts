// What XLIFF 1.2 and 2.0 share: which messages are written, with what ids and notes.

import { type Pair, pairMaker } from '../../messages/bilingual.js';
import { joined } from '../../messages/exchange/columns.js';
import { languagesOf, xmlCleaner } from '../../messages/exchange/xml-writing.js';
import type { CatalogSource, FormatOptions, FormatOutput } from '../../messages/format.js';
import { makeIdentifier } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';
import { encodeFlags } from '../../messages/stored-flags.js';
import { cleanXml, escapeXmlAttribute, XML_DECLARATION } from '../../messages/text/xml.js';

const PLAIN_KEY = /^[a-zA-Z][\w.:-]*$/;

/** Every text in a `FileFacts` or a `Unit` is fit for XML, but not yet escaped. */
export interface FileFacts {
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
  notes: { kind: string; text: string }[];
  references: string[];
  flags: string | null;
}

export interface Version {
  start(file: FileFacts): string;
  unit(unit: Unit, file: FileFacts): string;
  end(isEmpty: boolean): string;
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

function fileFacts(source: CatalogSource, output: FormatOutput): FileFacts {
  const { catalog } = source;
  const header = catalog.header?.translations[0];
  return {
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
function toUnit(message: Message, pairs: Pair[], options: FormatOptions, output: FormatOutput): Unit {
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
    notes,
    references,
    flags,
  };
}

export async function writeDocument(
  version: Version,
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const file = fileFacts(source, output);
  const pairsOf = pairMaker(source.catalog);
  const sink = output.file();
  await sink.write(XML_DECLARATION + version.start(file));
  let isEmpty = true;
  for await (const batch of source.messages()) {
    let text = '';
    for (const message of batch) {
      if (!message.obsolete) text += version.unit(toUnit(message, pairsOf(message), options, output), file);
    }
    if (text === '') continue;
    isEmpty = false;
    await sink.write(text);
  }
  await sink.write(version.end(isEmpty));
}
