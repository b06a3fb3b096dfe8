import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
  type SharedFile,
} from '../../messages/format.js';
import { inMemoryCatalog, mapBatches } from '../../messages/lookup.js';
import type { Message } from '../../messages/model.js';
import { collect, identity } from '../../messages/patch/edits.js';
import { patchFile } from '../../messages/patch/patch-file.js';
import { storedFile } from '../../messages/patch/stored-file.js';

const NOT_STORED_WARNING =
  'The file itself is not stored, so it was written afresh, and its layout and comments may differ. Importing it again will mend that.';

/** Writes the imported file with the catalog's edits in it. `writer` is for a file whose bytes are not stored. */
export async function writePatched(
  writer: Format,
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const { origin } = source;
  // A patcher changes texts, and cannot give a file the messages of its template.
  const isNew = source.catalog.modelPath !== undefined || (source.hasTemplate && !origin?.patchWhole);
  if (isNew) return writer.write(source, output, options);
  const original = await source.original();
  if (original === null) {
    // A platform's PO catalog never was a file here, and its writer loses nothing of it.
    if (source.digest || origin?.loadPatcher) output.warn(NOT_STORED_WARNING);
    return writer.write(source, output, options);
  }
  if (origin?.patchWhole) {
    const warn = (text: string): void => output.warn(text);
    const rows = origin.keyed ? await storedWithFills(source) : source;
    const patched = await origin.patchWhole(storedFile(original), rows, warn, options);
    return patched ? output.file().write(patched) : writer.write(source, output, options);
  }
  const { bytes } = await patchFile(storedFile(original), source, output, options);
  await output.file().write(bytes);
}

/** A key-based catalog's own rows, in which what a fallback filled in takes the place of the empty texts. */
async function storedWithFills(source: CatalogSource): Promise<Pick<CatalogSource, 'catalog' | 'messages'>> {
  const fills = await collect(source, ({ isFallback }) => isFallback === true);
  const byIdentity = new Map(fills.map((fill) => [identity(fill), fill]));
  // Being outdated is no state of the file, so it must not be written as fuzzy.
  const inFile = (row: Message): Message => {
    const { translations, flags } = (!row.obsolete && byIdentity.get(identity(row))) || row;
    return {
      ...row,
      translations,
      flags,
      outdated: undefined,
      previousId: row.outdated ? null : row.previousId,
    };
  };
  return mapBatches({ ...source, ...source.stored }, (batch) => batch.map(inFile));
}

/**
 * Writes a file that holds all its languages. Those that are added are patched in, and the others stay as they were
 * imported.
 */
export class SharedOriginal implements SharedFile {
  private original: Uint8Array | null = null;
  private base: CatalogSource | undefined;
  private readonly languages = new Map<string | null, CatalogSource>();

  constructor(
    private readonly options: FormatOptions,
    /** This writes the file anew when its bytes are not stored. */
    private readonly writer: SharedFile,
  ) {}

  /** Only collects the rows, so that no snapshot stays open while the file is parsed. */
  async add(source: CatalogSource, output: Pick<FormatOutput, 'warn'>): Promise<void> {
    // Import keeps the bytes once, with the source language.
    if (this.languages.size === 0)
      this.original ??= (await source.base?.original()) ?? (await source.original());
    if (this.original === null) await this.writer.add(source, output);
    const { catalog, origin, base } = source;
    const own = source.stored ?? source;
    const stored = inMemoryCatalog(own.catalog, origin, await collect(own));
    const fills = this.options.fallback?.length
      ? await collect(source, ({ isFallback }) => isFallback === true)
      : [];
    this.base ??= base && inMemoryCatalog(base.catalog, origin, await collect(base));
    const held = {
      ...inMemoryCatalog(catalog, origin, fills),
      stored,
      base: this.base,
      isSource: source.isSource,
    };
    this.languages.set(catalog.language, held);
  }

  async finish(output: FormatOutput): Promise<void> {
    if (this.languages.size === 0) return;
    if (this.original === null) {
      output.warn(NOT_STORED_WARNING);
      return this.writer.finish(output);
    }
    let file = storedFile(this.original);
    for (const [language, source] of this.languages) {
      const named = (text: string): string => `${language ?? 'template'}: ${text}`;
      file = await patchFile(file, source, { warn: (text) => output.warn(named(text)) }, this.options).catch(
        (error: unknown) => {
          throw error instanceof FormatError ? new FormatError(named(error.message), error.line) : error;
        },
      );
    }
    await output.file().write(file.bytes);
  }
}
