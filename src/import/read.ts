// The second stage of an import: parsing a file, and deciding the language of each catalog in it. It needs no database.

import { languageLikelihood, type Reading, suggestsTranslations } from '../messages/catalog-path.js';
import { FormatError, type Origin, type ParsedCatalog, type Reader } from '../messages/format.js';
import { parseLanguage, sameLanguage } from '../messages/language.js';
import { LIMITS } from '../messages/limits.js';
import { languagesAgree, readingFor, sourceRank } from './find/paths.js';
import { type FoundFile, isTemplatePath } from './find/recognise.js';
import { describeFileError } from './find/tree.js';
import { type FileOptions, type KnownCatalog, MAX_PATH_BYTES, nameFault } from './options.js';

/** BCP 47's code for a language that is not known. No language at all would make the file a template. */
export const UNDETERMINED = 'und';

export interface IncomingCatalog {
  found: FoundFile;
  /** The whole file, as it was read. */
  bytes: Uint8Array;
  parsed: ParsedCatalog;
  /** A template has no language. */
  language: string | null;
  /** The reading of the file's path that goes with that language. */
  reading: Reading;
  /** Whether the file holds other languages too. */
  sharesFile: boolean;
  /** What the user should be told about the file. */
  notes: string[];
}

/** Asking for a module that is already loaded still takes longer than parsing a small file. */
const readers = new Map<Origin, Reader>();

type LanguageChoice = Pick<IncomingCatalog, 'language' | 'reading'>;

/** Reads the catalogs of one file; most files have one. It throws a `FormatError` if the file cannot be read. */
export async function readCatalogs(
  found: FoundFile,
  options: FileOptions = {},
  stored: readonly KnownCatalog[] = [],
): Promise<IncomingCatalog[]> {
  const bytes = await readBytes(found);
  const all = await parse(found, bytes, options);
  const sharesFile = all.length > 1;
  const wanted = all.filter(
    (each) => !sharesFile || options.language === undefined || sameLanguage(each.language, options.language),
  );
  if (wanted.length === 0)
    throw new FormatError(sharesFile ? `it has no texts in ${options.language}` : 'it has no texts');

  const { name, templateLanguage } = found.origin;
  const sourceLanguage = (isRelated: (catalog: KnownCatalog) => boolean): string | null | undefined =>
    options.sourceLanguage ?? stored.find(isRelated)?.sourceLanguage;
  const catalogs = sharesFile
    ? withBytesOnce(
        wanted,
        all[0],
        sourceLanguage(({ sourcePath }) => sourcePath === found.path),
      )
    : wanted;
  return catalogs.map((parsed) => {
    const notes = [...((options.edits && parsed.exchange) || parsed).warnings];
    const { language, reading } = sharesFile
      ? languageInSharedFile(found, parsed)
      : chooseLanguage(found, parsed, options, notes);
    const isTemplate =
      templateLanguage &&
      sameLanguage(language, sourceLanguage(({ sourceFormat }) => sourceFormat === name) ?? templateLanguage);
    return { found, bytes, parsed, language: isTemplate ? null : language, reading, sharesFile, notes };
  });
}

async function readBytes(found: FoundFile): Promise<Uint8Array> {
  const { file } = found;
  const fault = nameFault(found.path, MAX_PATH_BYTES);
  if (fault) throw new FormatError(`its path ${fault}`);
  if (file.size > LIMITS.fileBytes) {
    throw new FormatError(`the file is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
  }
  return file.read().catch((error: unknown) => {
    throw new FormatError(describeFileError(error));
  });
}

async function parse(found: FoundFile, bytes: Uint8Array, options: FileOptions): Promise<ParsedCatalog[]> {
  const reader = readers.get(found.origin) ?? (await found.origin.load());
  readers.set(found.origin, reader);
  const given = { charset: options.charset, language: pathLanguage(found, options) };
  return reader.readAll ? reader.readAll(bytes, given) : [await reader.read(bytes, given)];
}

/** The bytes of a file with several languages are stored once, with the catalog that is the source of the others. */
function withBytesOnce(
  catalogs: readonly ParsedCatalog[],
  first: ParsedCatalog | undefined,
  sourceLanguage: string | null | undefined,
): readonly ParsedCatalog[] {
  if (!first?.original) return catalogs;
  const { original } = first;
  const rank = ({ language }: ParsedCatalog): number =>
    sourceRank(language, sourceLanguage ?? first.sourceLanguage ?? null);
  const source = catalogs.reduce((best, each) => (rank(each) < rank(best) ? each : best));
  return catalogs.map((each) => {
    const { original: _, ...rest } = each;
    return each === source ? { ...rest, original } : rest;
  });
}

/** The language that the path gives before the file is read. It is null for a template, or if the path has none. */
export function pathLanguage(found: FoundFile, options: FileOptions): string | null {
  return options.language ?? (isTemplatePath(found) ? null : found.readings[0].language);
}

/** Weighs the language in the path against the one that the file claims. */
function chooseLanguage(
  found: FoundFile,
  parsed: ParsedCatalog,
  options: FileOptions,
  notes: string[],
): LanguageChoice {
  const { readings } = found;
  const claimed = parsed.language && isLanguage(parsed.language) ? parsed.language : null;
  const named = readings.filter((each) => each.language !== null);
  const plain = readings.at(-1) as Reading;
  if (options.language !== undefined) {
    return { language: options.language, reading: readingFor(found.path, options.language) };
  }
  if (readings[0].template) return { language: null, reading: readings[0] };
  if (readings[0].base) return { language: parsed.template ? null : claimed, reading: readings[0] };
  if (parsed.template && !readings[0].sure) return { language: null, reading: plain };

  const agreeing = named.find((each) => languagesAgree(each.language, claimed));
  const reading = agreeing ?? named.find((each) => each.sure || (claimed === null && isPlausible(each)));
  if (reading) {
    if (claimed && !agreeing) {
      notes.push(
        `the path says ${reading.language} but the file says ${claimed}; imported as ${reading.language}`,
      );
    }
    return { language: reading.language, reading };
  }
  return { language: claimed ?? UNDETERMINED, reading: plain };
}

/** The path of a file with several languages names none of them, so only the content counts. */
function languageInSharedFile(
  { readings }: FoundFile,
  { template, language }: ParsedCatalog,
): LanguageChoice {
  return { language: template ? null : (language ?? UNDETERMINED), reading: readings.at(-1) ?? readings[0] };
}

/** `LL` is the placeholder in a fresh template's header. */
function isLanguage(text: string): boolean {
  const base = parseLanguage(text)?.base;
  return base !== undefined && !['ll', 'xx', UNDETERMINED].includes(base) && text.length <= 64;
}

function isPlausible({ language, home }: Reading): boolean {
  return (
    languageLikelihood(language ?? '') === 'likely' || suggestsTranslations(home.split('/').at(-1) ?? '')
  );
}
