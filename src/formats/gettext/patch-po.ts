// Gives an imported PO file back with only its edits changed. Unlike an app's file, it also takes states, translators'
// comments, obsolete entries and a header, so it is compared with the catalog here and not by `findEdits`.
import { isAscii } from 'node:buffer';
import {
  type CatalogSource,
  DEFAULT_FORMAT_OPTIONS,
  FormatError,
  type FormatOptions,
} from '../../messages/format.js';
import type { Message } from '../../messages/model.js';
import { EncodedFile } from '../../messages/patch/encoded-file.js';
import { insertion } from '../../messages/patch/lines.js';
import type { Splice } from '../../messages/patch/patcher.js';
import type { StoredFile } from '../../messages/patch/stored-file.js';
import { encodingOf } from '../../messages/text/decode.js';
import { ASCII, type Charset, findCharset, UTF8 } from './charset.js';
import { declaredCharset, isHeader, utf8Header, withCharset } from './header.js';
import { lookupKey, toLegacy, upgradeLegacy } from './kde-po.js';
import { type EntryLayout, findEntries } from './po-layout.js';
import { PoParser } from './po-parser.js';
import { changedParts, EntrySplicer } from './po-splices.js';
import { findWrapping, type Sample } from './po-wrapping.js';
import { type DecodedPo, decodePo, poReader } from './read-po.js';

/** These options ask for a layout of their own, which only the writer can give. */
const LAYOUT_OPTIONS = ['width', 'wrap', 'obsolete', 'location', 'utf8'] as const;

/** Entries by `nameOf`, in order. The header is one of them. */
type Entries = Map<string, Message>;

const HEADER = '';

function nameOf(message: Message): string {
  return message.obsolete ? `\0${lookupKey(message)}` : lookupKey(message);
}

function entriesOf(header: Message | null, messages: readonly Message[]): Entries {
  return new Map([...(header ? [header] : []), ...messages].map((each) => [nameOf(each), each]));
}

/** Returns the file with the catalog's edits in it, or null if it has to be written afresh. */
export async function patchPo(
  stored: StoredFile,
  source: Pick<CatalogSource, 'catalog' | 'messages'>,
  warn: (text: string) => void,
  options: FormatOptions,
): Promise<Uint8Array | null> {
  if (LAYOUT_OPTIONS.some((name) => options[name] !== DEFAULT_FORMAT_OPTIONS[name])) return null;
  const messages: Message[] = [];
  for await (const batch of source.messages()) for (const message of batch) messages.push(message);
  const read = async (bytes: Uint8Array): Promise<Entries> => {
    const parsed = await poReader.read(bytes, { charset: stored.charset });
    return entriesOf(parsed.header, parsed.messages);
  };
  const inFile = await read(stored.bytes);
  const header = headerFor(inFile.get(HEADER) ?? null, source.catalog.header);
  const wanted = entriesOf(header, messages);
  if (!differ(inFile, wanted)) return stored.bytes;

  try {
    const decoded = decodePo(stored.bytes, stored);
    const decoding = { charset: stored.charset, declared: decoded.declared };
    const charset = findCharset(encodingOf(stored.bytes, decoding)) ?? UTF8;
    // gettext's tools take a file that names no charset for ASCII.
    const allowed = findCharset(declaredCharset(header) ?? '') || !isAscii(stored.bytes) ? charset : ASCII;
    let file = new EncodedFile(stored.bytes, decoding);
    let splices = splicesOf(file.text, decoded, wanted, charset);
    if (!splices.every(({ text }) => allowed.canEncode(text))) {
      warn(`The file is now in UTF-8 and its header says so, because an edit does not fit ${allowed.name}.`);
      if (!charset.isUtf8) file = new EncodedFile(Buffer.from(decoded.text), {});
      wanted.set(HEADER, utf8Header({ ...source.catalog, header }));
      splices = splicesOf(file.text, decoded, wanted, UTF8);
    }
    const bytes = file.spliced(splices);
    // This file is about to replace one in a repository, so it must say just what the catalog does.
    if (!differ(await read(bytes), wanted)) return bytes;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  warn(
    'The edits could not be made in the imported file, so it was written afresh, and its wrapping may differ.',
  );
  return null;
}

/** The file keeps its encoding, whichever one a translator's tool saved the edits in. */
function headerFor(inFile: Message | null, given: Message | null): Message | null {
  const declared = declaredCharset(inFile);
  if (!given || declared === null || !findCharset(declared)) return given ?? inFile;
  return declaredCharset(given) === null ? inFile : withCharset(given, declared);
}

/** `po` leaves out an obsolete entry with no translation, so its absence from a returned file is no edit. */
function counts({ obsolete, translations }: Message): boolean {
  return !obsolete || Boolean(translations[0]);
}

function isEdited(was: Message, now: Message): boolean {
  return !now.obsolete && Object.values(changedParts(was, now)).includes(true);
}

function differ(inFile: Entries, wanted: Entries): boolean {
  for (const [name, now] of wanted) {
    const was = inFile.get(name);
    if (was ? isEdited(was, now) : counts(now)) return true;
  }
  for (const [name, was] of inFile) if (name !== HEADER && !wanted.has(name) && counts(was)) return true;
  return false;
}

function splicesOf(text: string, decoded: DecodedPo, wanted: Entries, charset: Charset): Splice[] {
  const parser = new PoParser(text, decoded.decodeEscapedBytes);
  const written: Message[] = [];
  for (let message = parser.next(); message; message = parser.next()) written.push(message);
  const header = written.find(isHeader) ?? null;
  const meant = [...written];
  const isLegacy = upgradeLegacy(meant, header) > 0;
  const asWritten = (message: Message): Message => (isLegacy && toLegacy(message)) || message;
  const layouts = findEntries(text);
  if (layouts.length !== written.length)
    throw new FormatError('the entries of the file cannot be told apart');
  const wrapping = findWrapping(samplesOf(text, written, layouts), header?.translations[0] ?? '', charset);
  const splicer = new EntrySplicer(text, wrapping, charset);

  const splices: Splice[] = [];
  const kept = new Map<string, EntryLayout>();
  meant.forEach((was, index) => {
    const [layout, now] = [layouts[index] as EntryLayout, wanted.get(nameOf(was))];
    const isRevived = was.obsolete && wanted.has(lookupKey(was));
    if (!now && lookupKey(was) !== HEADER && (counts(was) || isRevived)) splices.push(splicer.remove(layout));
    else kept.set(nameOf(was), layout);
    if (now && isEdited(was, now))
      splices.push(...splicer.edit(layout, written[index] as Message, asWritten(now)));
  });

  const newHeader = kept.has(HEADER) ? undefined : wanted.get(HEADER);
  if (newHeader) splices.unshift(insertion(0, `${splicer.entry(newHeader)}\n\n`));
  let anchor = kept.get(HEADER);
  for (const [name, message] of wanted) {
    anchor = kept.get(name) ?? anchor;
    if (kept.has(name) || name === HEADER || !counts(message)) continue;
    const entry = splicer.entry(asWritten(message));
    splices.push(anchor ? insertion(anchor.end, `\n\n${entry}`) : insertion(0, `${entry}\n\n`));
  }
  return splices;
}

/** Tools lay the header and obsolete entries out by other rules, so those say nothing of the wrapping. */
function samplesOf(text: string, messages: readonly Message[], layouts: readonly EntryLayout[]): Sample[] {
  return messages.flatMap(({ id, obsolete, flags }, index) =>
    id === '' || obsolete
      ? []
      : (layouts[index] as EntryLayout).fields.map(({ keyword, value, start, end }) => ({
          keyword,
          value,
          flags,
          written: text.slice(start, end),
        })),
  );
}
