import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';
import { FormatError } from '../messages/format.js';
import { quote } from '../messages/keys.js';
import { isAllDone, type Workload } from '../messages/words.js';
import type { ExportSpec } from '../options/export-options.js';
import { asksForOpenWork } from '../options/spec.js';
import { UserError } from '../support/errors.js';
import { BrokenCatalogError, catalogName } from './broken-catalog.js';
import { Bundle } from './bundles.js';
import { CatalogStates } from './content-key.js';
import { type FileHash, hashFiles } from './file-hashes.js';
import { deliveredName } from './file-name.js';
import { Findings } from './findings.js';
import { Packer } from './packer.js';
import { mayDropFiles, type Plan, planExport } from './plan.js';
import { readCatalogs } from './read-catalogs.js';
import { FileInProgress, sharingOf } from './shared-files.js';
import { SpoolFile } from './spool.js';
import type { WrittenCatalog } from './staged-file.js';
import { Warnings } from './warnings.js';
import { Workloads } from './workloads.js';
import type { CatalogJob } from './write-catalog.js';

/** An export of up to this size never touches the disk. */
const MEMORY_BYTES = 32 * 1024;

type Outcome = WrittenCatalog | BrokenCatalogError;

export interface BuildProgress {
  files: number;
  totalFiles: number;
  messages: number;
  /** `null` when the source view gives no counts. */
  totalMessages: number | null;
}

export interface BuildOptions {
  spec: ExportSpec;
  spoolDir: string;
  /** The date in the file's name. */
  date: Date;
  /** With `PROGRAM_IDENTITY` here, the build notes the state of what it reads, and so has a content key. */
  program?: string | null;
  /** Makes the build hash its files, for an export that may be written over a repository's own. */
  withHashes?: boolean;
  onProgress?: (progress: BuildProgress) => void;
  /** Is told which catalog is being read, so that an error of any kind can be pinned on it. */
  onCatalog?: (name: string | null) => void;
}

/** All that a result says of its file, and that is the same for every copy of it. */
export interface ArchiveFacts {
  contentKey: string | null;
  extension: string;
  filePath: string | null;
  contentType: string;
  size: number;
  sha256: string;
  files: number;
  messages: number;
  languages: string[];
  warnings: string[];
  workload: Workload[] | null;
}

export interface BuiltExport extends ArchiveFacts {
  /** The caller must close the spool. */
  spool: SpoolFile;
  fileName: string;
  fileHashes: FileHash[];
}

export function shareDone({ files, totalFiles, messages, totalMessages }: BuildProgress): number {
  return Math.min(totalMessages ? messages / totalMessages : files / Math.max(totalFiles, 1), 1);
}

/** Builds one export into the spool. It has the replica and nothing else; using the primary throws. */
export function buildExport(
  reader: ReplicaReader,
  options: BuildOptions,
  planned?: Plan,
): Promise<BuiltExport> {
  return withPolicy('replica-only', async () => {
    const plan = planned ?? (await planExport(reader, options.spec));
    const { program } = options;
    const catalogStates = program ? new CatalogStates(program, plan, options.spec) : undefined;
    const spool = new SpoolFile(options.spoolDir, MEMORY_BYTES);
    const packer = new Packer(spool, options.spec.archive, plan.format.gzipLevel);
    try {
      const written = await writeCatalogs(reader, plan, packer, { ...options, catalogStates });
      const packed = await packer.finish();
      const fileName = deliveredName(options.spec, written.languages, options.date, packed.extension);
      const contentKey = catalogStates?.key() ?? null;
      return { spool, fileName, contentKey, size: spool.size, files: packer.count, ...packed, ...written };
    } catch (error) {
      await packer.abort();
      await spool.close();
      throw error;
    }
  });
}

type JobOptions = BuildOptions & Pick<CatalogJob, 'catalogStates'>;

async function writeCatalogs(
  reader: ReplicaReader,
  plan: Plan,
  packer: Packer,
  options: JobOptions,
): Promise<Pick<BuiltExport, 'messages' | 'languages' | 'warnings' | 'workload' | 'fileHashes'>> {
  const { format } = plan;
  const [skipped, warnings] = [new Warnings(), new Warnings()];
  const findings = new Findings();
  const languages = new Set<string>();
  const workloads = new Workloads();
  const fileHashes: FileHash[] = [];
  let messages = 0;
  let metUnwantedTag = false;

  const take = async ({ catalog, bundle }: CatalogJob, name: string, written: Outcome): Promise<void> => {
    if (written instanceof BrokenCatalogError) return skipped.add(`${name} is missing. ${written.message}`);
    for (const warning of written.warnings) warnings.add(`${name}: ${warning}`);
    if (written.findings) findings.addAll(written.findings);
    if (written.work) workloads.add(catalog, written.work);
    messages += written.messages;
    metUnwantedTag ||= written.metUnwantedTag ?? false;
    if (options.withHashes && !bundle) fileHashes.push(...(await hashFiles(catalog, written.files)));
    await (bundle?.add(catalog, written.files) ?? packer.add(written.files, format.contentType(catalog)));
  };

  const jobs = jobsOf(plan, options);
  let done = 0;
  try {
    for await (const [job, written] of readCatalogs(reader, plan.sources, jobs)) {
      const { catalog, path, shared, bundle } = job;
      options.onCatalog?.(null);
      const isWritten = !(written instanceof Error) && (written.isAdded || written.files.length > 0);
      if (isWritten && catalog.language !== null) languages.add(catalog.language);
      const part = bundle ? catalog.sourcePath : shared && (catalog.language ?? 'source');
      await take(job, part ? `${path} (${part})` : path, written);
      const next = jobs[++done];
      if (shared && next?.shared !== shared) await take(job, path, await finishShared(job, shared));
      if (bundle && next?.bundle !== bundle)
        await take({ ...job, bundle: undefined }, path, await bundle.finish(path));
    }
  } finally {
    await Promise.all([...new Set(jobs.map(({ bundle }) => bundle))].map((bundle) => bundle?.discard()));
  }

  if (options.spec.checks === 'fail') findings.assertNoErrors();
  const notes = [...skipped.list(), ...findings.warnings(), ...warnings.list()];
  const workload = workloads.list();
  const foundNoWork = mayDropFiles(options.spec) && isAllDone(workload) && skipped.list().length === 0;
  // Finding no work is an answer, and no failure. The archive is then empty.
  if (packer.count === 0 && asksForOpenWork(options.spec) && foundNoWork)
    return {
      fileHashes,
      messages,
      languages: workload.map(({ language }) => language),
      warnings: notes,
      workload,
    };
  if (packer.count === 0) {
    const why = notes[0] ?? `None of the selected catalogs has anything for the format ${format.name}.`;
    throw new UserError(`There is nothing to export. ${why}`);
  }
  const { withoutTags } = options.spec;
  if (withoutTags.length > 0 && !metUnwantedTag)
    notes.unshift(
      `No message was left out for the tag ${withoutTags.map(quote).join(' or ')}. Check its spelling.`,
    );
  return {
    messages,
    languages: [...languages].sort(),
    warnings: notes,
    fileHashes,
    workload: isAllDone(workload) ? null : workload,
  };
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

function jobsOf({ format, sources, entries }: Plan, options: JobOptions): CatalogJob[] {
  const { spec, spoolDir, catalogStates, onProgress, onCatalog } = options;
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
