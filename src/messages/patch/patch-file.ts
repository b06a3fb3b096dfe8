import { type CatalogSource, FormatError, type FormatOptions, type FormatOutput } from '../format.js';
import type { Message } from '../model.js';
import { collect, findEdits, identity, withWholeArrays } from './edits.js';
import { EncodedFile } from './encoded-file.js';
import type { StoredFile } from './stored-file.js';

/**
 * Returns the file with the catalog's edits in it, and every other byte as it was. For a file that holds several
 * languages, pass the result in again with the next language's catalog.
 */
export async function patchFile(
  stored: StoredFile,
  source: CatalogSource,
  output: Omit<FormatOutput, 'file'>,
  options: FormatOptions,
): Promise<StoredFile> {
  const { catalog, origin } = source;
  if (!origin?.loadPatcher) throw new Error(`A ${catalog.sourceFormat} file cannot be patched.`);
  const [reader, patcher] = await Promise.all([origin.load(), origin.loadPatcher()]);
  const { charset } = stored;
  const read = async (bytes: Uint8Array, what: string): Promise<Message[]> => {
    try {
      return (await reader.read(bytes, { charset, language: catalog.language })).messages;
    } catch (error) {
      throw error instanceof FormatError ? new FormatError(`${what}: ${error.message}`, error.line) : error;
    }
  };

  const inFile = new Map<string, Message>();
  for (const message of await read(stored.bytes, 'the stored file cannot be read')) {
    if (!message.obsolete) inFile.set(identity(message), message);
  }
  const warn = (text: string): void => output.warn(text);
  const comparison = { inFile, source, patcher, options, warn };
  const found = await findEdits(comparison);
  output.countHeld?.(inFile.size);
  if (found.length === 0) return stored;

  const order = await collect(source.base ?? source.stored ?? source);
  const edits = withWholeArrays(found, order, comparison);
  const file = new EncodedFile(stored.bytes, patcher.decoding?.(stored.bytes, charset) ?? { charset });
  const bytes = file.spliced(patcher.patch(file, { catalog, edits, order, warn }));
  // This file is about to replace one in a repository, so an error is better than one that does not load.
  const messages = await read(bytes, 'the edits would make the file unreadable');
  output.countHeld?.(messages.filter(({ obsolete }) => !obsolete).length);
  return { bytes, charset };
}
