import { parseLanguage } from '../messages/language.js';
import type { CatalogName } from '../messages/model.js';
import { isSyntaxName, SYNTAX_NAMES } from '../messages/syntax/names.js';
import { isKnownCharset } from '../messages/text/decode.js';
import { UsageError } from '../support/errors.js';
import type { PathFilter } from './find/files.js';
import type { ImportResult } from './result.js';

export type { Remark, Remarks } from './result.js';

/** The choices that finding and reading files depend on. */
export interface FileOptions {
  /** The language of a single file. */
  language?: string | undefined;
  /** The language whose values are the source text of key-based catalogs. */
  sourceLanguage?: string | undefined;
  /** The charset of files that declare none and are not UTF-8. */
  charset?: string | undefined;
  /** The files hold local edits, not a new state of upstream. */
  edits?: boolean | undefined;
  discardEdits?: boolean | undefined;
  /** The tree's paths are the project's, so its place among the stored catalogs is not looked for. */
  exactPaths?: boolean | undefined;
}

export interface ImportOptions extends FileOptions {
  /** A catalog file, a folder, or a tar or zip archive of one. */
  path: string;
  project: string;
  series?: string | undefined;
  component?: string | undefined;
  domain?: string | undefined;
  /** How placeholders are written, such as `icu`. The catalogs keep it until another is given. */
  syntax?: string | undefined;
  /** Remove the catalogs whose files are no longer in the tree. */
  prune?: boolean | undefined;
  /** Where a returned row and the stored message have both changed, take the row. */
  overwrite?: boolean | undefined;
  /** Work out the result, and store nothing. */
  dryRun?: boolean | undefined;
  accepts?: PathFilter | undefined;
  /** Only the files in this folder of the tree, or this one file, are imported and pruned. */
  within?: string | undefined;
  /** Stops the import between two files. Without `commit` it then returns a partial result, and with it, it throws. */
  signal?: AbortSignal | undefined;
  /**
   * Makes the import take effect whole or not at all. If every file could be read, this is called to pass `changes` to
   * the SQL function `apply_import`. When that fails because another import came first, it is called again.
   */
  commit?: ((changes: string, result: ImportResult) => Promise<void>) | undefined;
  /** Is told how many of the files' bytes are done. */
  onProgress?: ((done: number, total: number, path: string) => void) | undefined;
}

/** What finding and reading files need to know about a catalog that the project already has. */
export interface KnownCatalog extends Pick<CatalogName, 'sourcePath' | 'sourceFormat' | 'language'> {
  sourceLanguage: string | null;
  /** A catalog that has local edits keeps upstream's version in this revision. */
  upstreamRevisionId: string | null;
}

/** These two limits keep a catalog's whole name within what an index entry can hold. */
const MAX_NAME_BYTES = 255;
export const MAX_PATH_BYTES = 1024;

/** Why `name` cannot be stored, or null if it can. */
export function nameFault(name: string, maxBytes: number = MAX_NAME_BYTES): string | null {
  if (name.trim() === '') return 'is empty';
  if (/[\p{Cc}\p{Cs}\u2028\u2029]/u.test(name)) return 'has a control character';
  return Buffer.byteLength(name) > maxBytes ? `is longer than ${maxBytes} bytes` : null;
}

export function checkOptions(options: ImportOptions): void {
  const { project, series, component, domain, language, sourceLanguage } = options;
  const languages = { language, 'source-language': sourceLanguage };
  for (const [flag, name] of Object.entries({ project, series, component, domain, ...languages })) {
    if (name === undefined) continue;
    const fault = nameFault(name) ?? (name === name.trim() ? null : 'begins or ends with a space');
    if (fault) throw new UsageError(`The name given to --${flag} ${fault}.`);
  }
  for (const [flag, name] of Object.entries(languages)) {
    if (name !== undefined && !parseLanguage(name)) {
      throw new UsageError(`--${flag} takes a code such as de, pt_BR or sr@latin, not "${name}".`);
    }
  }
  if (options.charset !== undefined && !isKnownCharset(options.charset)) {
    throw new UsageError(`--charset takes a name such as ISO-8859-1 or Shift_JIS, not "${options.charset}".`);
  }
  if (options.syntax !== undefined && !isSyntaxName(options.syntax)) {
    throw new UsageError(`--syntax takes one of ${SYNTAX_NAMES.join(', ')}, not "${options.syntax}".`);
  }
  if (options.overwrite && !options.edits) throw new UsageError('--overwrite goes with --edits.');
  if (options.edits && (options.discardEdits || options.prune)) {
    throw new UsageError(`--edits cannot be used with ${options.prune ? '--prune' : '--discard-edits'}.`);
  }
}
