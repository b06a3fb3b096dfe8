// Goes through a plan's parts in order. Each is built, unless the store has one that was made from the same inputs.
import type { ReplicaReader } from '../db/replicas.js';
import { FormatError } from '../messages/format.js';
import type { ExportSpec } from '../options/export-options.js';
import { groupBy } from '../support/collections.js';
import { UserError } from '../support/errors.js';
import { BrokenCatalogError, catalogName } from './broken-catalog.js';
import { Bundle } from './bundles.js';
import type { CatalogStates } from './content-key.js';
import { type FileHash, hashFiles } from './file-hashes.js';
import { pathKey } from './file-name.js';
import type { Packer } from './packer.js';
import type { FileFacts, Part, PartStore } from './parts.js';
import type { Plan } from './plan.js';
import { readCatalogs } from './read-catalogs.js';
import { addOutcome, emptyReport, type Outcome, type Summary, Totals } from './report.js';
import { FileInProgress, sharingOf } from './shared-files.js';
import type { StagedFile } from './staged-file.js';
import { type CatalogJob, discardFiles } from './write-catalog.js';

/** The totals count only what has to be built. */
export interface BuildProgress {
  files: number;
  totalFiles: number;
  messages: number;
  /** `null` when the source view gives no counts. */
  totalMessages: number | null;
}

export interface WriteOptions {
  spec: ExportSpec;
  spoolDir: string;
  /** Makes the build hash its files, for an export that may be written over a repository's own. */
  withHashes?: boolean;
  store?: PartStore | undefined;
  onProgress?: (progress: BuildProgress) => void;
  /** Is told which catalog is being read, so that an error of any kind can be pinned on it. */
  onCatalog?: (name: string | null) => void;
}

export interface WrittenParts extends Summary {
  files: number;
  /** How many of the files were an earlier run's, and so were not built. */
  keptFiles: number;
  /** Those of the files that were built. */
  fileHashes: FileHash[];
}

type Outcomes = ReturnType<typeof readCatalogs>;

export class PartWriter {
  private readonly paths = new Set<string>();
  private readonly fileHashes: FileHash[] = [];

  /** Without a packer, the files go to the store alone. */
  constructor(
    private readonly plan: Plan,
    private readonly options: WriteOptions,
    private readonly catalogStates: CatalogStates | undefined,
    private readonly packer: Packer | null,
  ) {}

  async writeAll(reader: ReplicaReader): Promise<WrittenParts> {
    const { plan, options, catalogStates, packer } = this;
    const { store } = options;
    if (store?.earlier.size) await catalogStates?.read(reader);
    const parts = [...groupBy(plan.entries, ({ path }) => path).values()].map((entries) => ({
      entries,
      kept: store?.earlier.size ? store.earlier.get(catalogStates?.keyOf(entries) ?? null) : undefined,
    }));
    const changed = parts.flatMap(({ entries, kept }) => (kept ? [] : entries));
    const jobs = jobsOf({ ...plan, entries: changed }, options, catalogStates);
    const outcomes = readCatalogs(reader, plan.sources, jobs);
    const keptFiles = parts.flatMap(({ kept }) => kept?.files ?? []);
    const fetched = packer && store?.fetch(keptFiles);
    const totals = new Totals();
    try {
      for (const { entries, kept } of parts) {
        for (const { path, contentType } of kept?.files ?? []) {
          this.takePath(path);
          if (fetched) await packer.add([(await fetched.next()).value as StagedFile], contentType);
        }
        const part = kept ?? (await this.build(outcomes, entries.length));
        totals.add(part.report);
        store?.note(kept ?? { ...part, key: catalogStates?.keyOf(entries) ?? null });
      }
    } finally {
      const bundles = [...new Set(jobs.map(({ bundle }) => bundle))];
      await Promise.all([outcomes.return(null), fetched?.return()]);
      await Promise.all(bundles.map((bundle) => bundle?.discard()));
    }
    const files = this.paths.size;
    const summary = totals.summary(files, plan.format, options.spec);
    return { ...summary, files, keptFiles: keptFiles.length, fileHashes: this.fileHashes };
  }

  /** Makes a part from the next `catalogs` outcomes. */
  private async build(outcomes: Outcomes, catalogs: number): Promise<Part> {
    const part: Part = { key: null, files: [], report: emptyReport() };
    for (let left = catalogs; left > 0; left--) {
      const [job, written] = (await outcomes.next()).value as [CatalogJob, Outcome];
      const { catalog, path, shared, bundle } = job;
      this.options.onCatalog?.(null);
      const isWritten = !(written instanceof Error) && (written.isAdded || written.files.length > 0);
      if (isWritten && catalog.language !== null) part.report.languages.push(catalog.language);
      const within = bundle ? catalog.sourcePath : shared && (catalog.language ?? 'source');
      await this.take(part, job, within ? `${path} (${within})` : path, written);
      if (left > 1) continue;
      if (shared) await this.take(part, job, path, await finishShared(job, shared));
      if (bundle) await this.take(part, { ...job, bundle: undefined }, path, await bundle.finish(path));
    }
    return part;
  }

  private async take(
    part: Part,
    { catalog, bundle }: CatalogJob,
    name: string,
    written: Outcome,
  ): Promise<void> {
    addOutcome(part.report, catalog, name, written);
    if (written instanceof BrokenCatalogError) return;
    const { files } = written;
    if (bundle) return bundle.add(catalog, files);
    const { withHashes, store } = this.options;
    const contentType = this.plan.format.contentType(catalog);
    try {
      if (withHashes) this.fileHashes.push(...(await hashFiles(catalog, files)));
      for (const file of files) {
        this.takePath(file.path);
        if (!store) continue;
        const facts: FileFacts = {
          path: file.path,
          size: file.size,
          sha256: await file.sha256(),
          contentType,
        };
        part.files.push(facts);
        await store.put(file.share(), facts);
      }
    } catch (error) {
      await discardFiles(files);
      throw error;
    }
    await (this.packer?.add(files, contentType) ?? discardFiles(files));
  }

  /** The plan keeps catalogs' paths apart, but a format's companion file is known only now. */
  private takePath(path: string): void {
    const key = pathKey(path);
    if (this.paths.has(key))
      throw new UserError(`Two files would have the path ${path}. Choose another layout.`);
    this.paths.add(key);
  }
}

async function finishShared(job: CatalogJob, shared: FileInProgress): Promise<Outcome> {
  try {
    return await shared.finish(job.path, job.spoolDir);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    const broken = new BrokenCatalogError(job.catalog, error);
    if (!job.spec.skipBroken) throw broken;
    return broken;
  }
}

function jobsOf(
  { format, sources, entries }: Plan,
  options: WriteOptions,
  catalogStates: CatalogStates | undefined,
): CatalogJob[] {
  const { spec, spoolDir, onProgress, onCatalog } = options;
  const sizes = entries.map(({ catalog }) => (catalog.base ?? catalog.template ?? catalog).messageCount);
  const totalMessages = messageTotal(sizes);
  let [current, passed, read] = [0, 0, 0];
  let shared: FileInProgress | undefined;
  let bundle: Bundle | undefined;
  return entries.map(({ catalog, path }, index) => {
    if (path !== entries[index - 1]?.path) {
      const sharing = sharingOf(format, catalog);
      shared = sharing && new FileInProgress(sharing, spec);
      if (spec.bundle === 'language' && format.bundling) bundle = new Bundle(format.bundling, spoolDir);
    }
    const onRead = (count: number): void => {
      if (index !== current) passed += sizes[current] ?? read;
      current = index;
      read = Math.min(count, sizes[index] ?? count);
      onCatalog?.(catalogName(catalog));
      onProgress?.({ files: index, totalFiles: entries.length, messages: passed + read, totalMessages });
    };
    return { catalog, path, sources, format, spec, spoolDir, catalogStates, onRead, shared, bundle };
  });
}

function messageTotal(sizes: readonly (number | null)[]): number | null {
  return sizes.includes(null) ? null : sizes.reduce((sum: number, size) => sum + (size ?? 0), 0);
}
