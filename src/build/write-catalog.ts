import { type ListedCatalog, openCatalog, type SourceViews } from '../catalogs/read-source.js';
import type { ExportSpec } from '../catalogs/spec.js';
import type { Snapshot } from '../db/replicas.js';
import type { CatalogSource, Format, FormatOutput } from '../formats/format.js';
import { type Message, messageState } from '../formats/model.js';
import { StagedFile } from './staged-file.js';
import { Warnings } from './warnings.js';

export interface CatalogJob {
  catalog: ListedCatalog;
  path: string;
  views: SourceViews;
  format: Format;
  spec: ExportSpec;
  spoolDir: string;
  /** Hears how many of the catalog's messages have been read. */
  onRead(messages: number): void;
}

export interface WrittenCatalog {
  files: StagedFile[];
  messages: number;
  warnings: string[];
}

export async function discardFiles(files: readonly StagedFile[]): Promise<void> {
  await Promise.all(files.map((file) => file.discard()));
}

/** Formats one catalog from one snapshot. When it throws, nothing of the catalog is left over. */
export async function writeCatalog(snapshot: Snapshot, job: CatalogJob): Promise<WrittenCatalog> {
  const source = await openCatalog(snapshot, job.views, job.catalog);
  if (!source) return { files: [], messages: 0, warnings: ['left out: it was deleted during the export.'] };

  const files: StagedFile[] = [];
  const warnings = Warnings.forOneFile();
  const output: FormatOutput = {
    file(extension): StagedFile {
      const path = extension ? `${job.path.replace(/\.[^./]*$/, '')}.${extension}` : job.path;
      const file = new StagedFile(path, job.spoolDir);
      files.push(file);
      return file;
    },
    warn: (text) => warnings.add(text),
  };

  let messages = 0;
  async function* selected(all: CatalogSource): AsyncGenerator<readonly Message[]> {
    // A template has no translations to choose by.
    const only = all.catalog.language === null ? null : job.spec.only;
    let read = 0;
    let kept = 0;
    for await (const batch of all.messages()) {
      const chosen = only ? batch.filter((message) => messageState(message) === only) : batch;
      read += batch.length;
      for (const message of chosen) if (!message.obsolete) kept++;
      messages = Math.max(messages, kept);
      job.onRead(read);
      if (chosen.length > 0) yield chosen;
    }
  }

  try {
    await job.format.write({ ...source, messages: () => selected(source) }, output, job.spec);
  } catch (error) {
    await discardFiles(files);
    throw error;
  }
  return { files, messages: files.length > 0 ? messages : 0, warnings: warnings.list() };
}
