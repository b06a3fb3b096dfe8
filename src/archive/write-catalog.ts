import type { Snapshot } from '../db/snapshot.js';
import type { FormatOutput } from '../messages/format.js';
import { type Opener, withCatalogs } from '../sources/open-catalog.js';
import type { Sources } from '../sources/read-source.js';
import type { Bundle } from './bundles.js';
import type { CatalogStates } from './content-key.js';
import { type Asked, involvedIn, type Opened, openAll } from './open-catalogs.js';
import { mayDropFiles } from './plan.js';
import type { FileInProgress } from './shared-files.js';
import { StagedFile, type WrittenCatalog } from './staged-file.js';
import { applySteps } from './steps/index.js';
import { Warnings } from './warnings.js';

export interface CatalogJob extends Asked {
  /** Is told how many of the catalog's messages have been read, starting with 0. */
  onRead(messages: number): void;
  path: string;
  sources: Sources;
  spoolDir: string;
  /** Records the state of every catalog that is opened. */
  catalogStates?: CatalogStates | undefined;
  /** The file that the catalog goes into, if other catalogs may share it. */
  shared?: FileInProgress | undefined;
  /** The language's one file, of which the catalog is written as a part. */
  bundle?: Bundle | undefined;
}

export async function discardFiles(files: readonly StagedFile[]): Promise<void> {
  await Promise.all(files.map((file) => file.discard()));
}

/** Formats one catalog as of one moment. When it throws, nothing of the catalog is left over. */
export function writeCatalog(snapshot: Snapshot, job: CatalogJob): Promise<WrittenCatalog> {
  const involved = involvedIn(job).map(({ listed }) => listed);
  const read = async (opener: Opener): Promise<WrittenCatalog> => {
    const open = job.catalogStates?.watch(opener) ?? opener;
    job.onRead(0);
    const opened = await openAll(open, job);
    if (!opened?.hasAll) snapshot.assertHoldsEarlierReads();
    return write(opened, job);
  };
  return withCatalogs(snapshot, job.sources, involved, read, job.spoolDir);
}

/** As `writeCatalog`, from catalogs that have been read ahead. */
export async function writeHeldCatalog(opener: Opener, job: CatalogJob): Promise<WrittenCatalog> {
  return write(await openAll(job.catalogStates?.watch(opener) ?? opener, job), job);
}

async function write(opened: Opened | null, job: CatalogJob): Promise<WrittenCatalog> {
  if (!opened) return { files: [], messages: 0, warnings: ['left out: it was deleted during the export.'] };
  const files: StagedFile[] = [];
  const warnings = Warnings.forOneFile();
  const counts: { held?: number; leftOut: number } = { leftOut: 0 };
  const output: FormatOutput = {
    file(extension): StagedFile {
      const path = extension ? `${job.path.replace(/\.[^./]*$/, '')}.${extension}` : job.path;
      const file = new StagedFile(path, job.spoolDir);
      files.push(file);
      return file;
    },
    warn: (text) => warnings.add(text),
    countHeld(messages): void {
      counts.held = messages;
    },
    countLeftOut(messages): void {
      counts.leftOut += messages;
    },
  };

  const format = job.format.forCatalog?.(job.catalog) ?? job.format;
  const prepared = await applySteps(opened, { ...job, format });
  const writeFile = (job.bundle && format.bundling?.writePart) ?? format.write.bind(format);
  try {
    await (job.shared?.add(prepared.source, output) ?? writeFile(prepared.source, output, job.spec));
  } catch (error) {
    await discardFiles(files);
    throw error;
  }
  const { work, isEmpty } = prepared.outcome;
  if (mayDropFiles(job.spec) && files.length > 0 && isEmpty()) {
    await discardFiles(files.splice(0));
    if (work?.messages)
      warnings.add(`left out: the format ${format.name} cannot hold its unfinished messages.`);
  }
  const isAdded = job.shared !== undefined;
  const isWritten = isAdded || files.length > 0;
  if (isWritten) for (const text of prepared.warnings()) warnings.add(text);
  const messages = isWritten ? (counts.held ?? prepared.count()) - counts.leftOut : 0;
  const findings = isWritten ? prepared.findings() : undefined;
  return {
    files,
    messages,
    warnings: warnings.list(),
    findings,
    work,
    isAdded,
    metUnwantedTag: prepared.metUnwantedTag(),
  };
}
