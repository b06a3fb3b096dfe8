// A returned file may be a language's first. Its catalog gets a file in the layout of the source's.
import {
  type CatalogSource,
  DEFAULT_FORMAT_OPTIONS,
  FormatError,
  type Origin,
} from '../../messages/format.js';
import { keyedCatalog } from '../../messages/keyed.js';
import { sameLanguage, styleLanguage } from '../../messages/language.js';
import type { Searchable } from '../../messages/lookup.js';
import { mergeTemplate, newHeader } from '../../messages/merge-template.js';
import type { CatalogName } from '../../messages/model.js';
import { collect, identity } from '../../messages/patch/edits.js';
import { patchFile } from '../../messages/patch/patch-file.js';
import { keepFile, type StoredFile, storedFile } from '../../messages/patch/stored-file.js';
import type { Content } from '../changes/plan.js';
import { searchable } from '../changes/source-catalogs.js';

const SILENT = { warn(): void {} };
/** A file names its language near its start, though perhaps after a comment that has the same word. */
const MENTIONS_TRIED = 10;

/** Whether a file lists only what is translated. A PO file lists every message, even where it has keys, as Lingui's do. */
function isSparse(origin: Origin | undefined): boolean {
  return Boolean(origin?.keyed && !origin.patchWhole);
}

/** A sparse catalog starts with no rows, and any other with all the messages of its model, untranslated. */
export async function emptyContent(name: CatalogName, model: Searchable): Promise<Content> {
  if (isSparse(model.origin)) return keyedCatalog([], { language: name.language, warnings: [] });
  const empty = { header: newHeader(model.catalog, name.language ?? ''), headerPosition: 0, messages: [] };
  return { ...empty, messages: await collect(mergeTemplate(searchable(name, empty), model)) };
}

/** Makes the bytes that `original` starts from. Without any, it writes the catalog afresh and says so. */
export async function firstFile(
  own: Searchable,
  model: Searchable,
  modelBytes: Uint8Array | undefined,
): Promise<Uint8Array | undefined> {
  const { origin } = own;
  if (!origin?.writer || origin.allLanguages || !(origin.loadPatcher || origin.patchWhole)) return undefined;
  try {
    const language = own.catalog.language ?? '';
    const modelFile = modelBytes && storedFile(modelBytes);
    const blank = modelFile && (await origin.blankFile?.(modelFile, language));
    if (blank) return await patched(blank, own);
    if (!isSparse(origin)) return await written(own, origin.writer);
    const start = modelFile && (await inLanguage(modelFile, origin, language));
    if (!start) return undefined;
    // Every text of the source's must go. A fuzzy edit would leave it in place, and so counts as none.
    const done = await collect(own, ({ flags }) => !flags.includes('fuzzy'));
    const translated = new Set(done.map(identity));
    const others = await collect(model, (each) => !translated.has(identity(each)));
    const messages = [...done, ...others.map((each) => ({ ...each, translations: [''] }))];
    const source = { ...searchable(own.catalog, { ...own.catalog, messages }), base: model };
    return await patched(start, source);
  } catch (error) {
    if (error instanceof FormatError) return undefined;
    throw error;
  }
}

async function patched(start: StoredFile, source: CatalogSource): Promise<Uint8Array> {
  const { bytes, charset } = await patchFile(start, source, SILENT, DEFAULT_FORMAT_OPTIONS);
  return keepFile(bytes, charset);
}

async function written(source: CatalogSource, writer: NonNullable<Origin['writer']>): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  const sink = {
    write: async (data: string | Uint8Array): Promise<void> => void chunks.push(Buffer.from(data)),
  };
  await writer.write(
    source,
    { ...SILENT, file: () => sink },
    { ...DEFAULT_FORMAT_OPTIONS, withoutRecords: true },
  );
  return Buffer.concat(chunks);
}

/** Where a file names its own language, as Rails' and Flutter's do, the reader tells which word that is. */
async function inLanguage(
  file: StoredFile,
  origin: Origin,
  language: string,
): Promise<StoredFile | undefined> {
  const reader = await origin.load();
  const claimOf = async (bytes: Uint8Array): Promise<string | null> =>
    (await reader.read(bytes, { charset: file.charset })).language;
  const claimed = await claimOf(file.bytes);
  if (claimed === null) return file;
  const text = Buffer.from(file.bytes).toString('latin1');
  const name = styleLanguage(language, origin.writer?.languageStyle ?? 'bcp47');
  const mentions = [...text.matchAll(/[\w-]+/g)].filter(
    ([word]) => word.length === claimed.length && sameLanguage(word, claimed),
  );
  for (const { index } of mentions.slice(0, MENTIONS_TRIED)) {
    const bytes = Buffer.from(text.slice(0, index) + name + text.slice(index + claimed.length), 'latin1');
    if (sameLanguage(await claimOf(bytes), language)) return { ...file, bytes };
  }
  return undefined;
}
