import { CatalogReplacedError, openCatalog } from '../catalogs/open-catalog.js';
import type { ListedCatalog, SourceViews } from '../catalogs/read-source.js';
import type { ExportSpec } from '../catalogs/spec.js';
import type { Snapshot } from '../db/replicas.js';
import type { Format, FormatOutput } from '../formats/format.js';
import { isObsolete, RowMessages, type Rows } from '../formats/message-row.js';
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

/** Formats one catalog as of one moment. When it throws, nothing of the catalog is left over. */
export function writeCatalog(snapshot: Snapshot, job: CatalogJob): Promise<WrittenCatalog> {
  return write(snapshot, job, true).catch((error: unknown) => {
    if (!(error instanceof CatalogReplacedError)) throw error;
    // In a single snapshot this time, so that one import after another cannot keep it from ending.
    return write(snapshot, job, false);
  });
}

async function write(snapshot: Snapshot, job: CatalogJob, maySpan: boolean): Promise<WrittenCatalog> {
  const source = await openCatalog(snapshot, job.views, job.catalog, maySpan);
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

  // A template has no translations to choose by.
  const only = source.catalog.language === null ? null : job.spec.only;
  let messages = 0;
  /** Counts the messages of one pass over the catalog. */
  async function* counted({ batches }: RowMessages): AsyncGenerator<Rows> {
    let read = 0;
    let current = 0;
    for await (const rows of batches) {
      read += rows.ends.length;
      job.onRead(read);
      if (!only) for (const end of rows.ends) if (!isObsolete(rows.bytes, end)) current++;
      messages = Math.max(messages, current);
      yield rows;
    }
  }
  async function* chosenFrom(all: RowMessages): AsyncGenerator<readonly Message[]> {
    let kept = 0;
    for await (const batch of all) {
      const chosen = batch.filter((message) => messageState(message) === only);
      for (const message of chosen) if (!message.obsolete) kept++;
      messages = Math.max(messages, kept);
      if (chosen.length > 0) yield chosen;
    }
  }
  const selected = (): AsyncIterable<readonly Message[]> => {
    const all = new RowMessages(counted(source.messages()));
    return only ? chosenFrom(all) : all;
  };

  try {
    await job.format.write({ ...source, messages: selected }, output, job.spec);
  } catch (error) {
    await discardFiles(files);
    throw error;
  }
  return { files, messages: files.length > 0 ? messages : 0, warnings: warnings.list() };
}
