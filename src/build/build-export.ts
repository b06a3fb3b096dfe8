import type { ListedCatalog } from '../catalogs/read-source.js';
import type { ExportSpec } from '../catalogs/spec.js';
import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';
import { FormatError } from '../formats/format.js';
import { errorCode, errorMessage, UserError } from '../support/errors.js';
import { Assembly } from './assembly.js';
import { deliveredName } from './file-name.js';
import { type Plan, planExport } from './plan.js';
import { SpoolFile } from './spool.js';
import { Warnings } from './warnings.js';
import { type CatalogJob, discardFiles, type WrittenCatalog, writeCatalog } from './write-catalog.js';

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
  /** For the file's name. */
  date: Date;
  onProgress?: (progress: BuildProgress) => void;
  /** Hears which catalog is being read, so that an error of any kind can be pinned on it. */
  onCatalog?: (name: string | null) => void;
}

export interface BuiltExport {
  /** The caller closes it. */
  spool: SpoolFile;
  fileName: string;
  contentType: string;
  sha256: string;
  files: number;
  messages: number;
  languages: string[];
  warnings: string[];
}

/** One catalog cannot be written, however often it is tried. */
export class BrokenCatalogError extends UserError {
  override readonly name = 'BrokenCatalogError';

  constructor(catalog: string, cause: unknown) {
    super(`The catalog ${catalog} cannot be written: ${errorMessage(cause)}`, { cause });
  }
}

export function shareDone({ files, totalFiles, messages, totalMessages }: BuildProgress): number {
  return Math.min(totalMessages ? messages / totalMessages : files / Math.max(totalFiles, 1), 1);
}

/** Builds one export into the spool. It has the replica and nothing else; using the primary throws. */
export function buildExport(reader: ReplicaReader, options: BuildOptions): Promise<BuiltExport> {
  return withPolicy('replica-only', async () => {
    const plan = await planExport(reader, options.spec);
    const spool = await SpoolFile.create(options.spoolDir);
    const assembly = new Assembly(spool, options.spec.archive, plan.format.gzipLevel);
    try {
      const contents = await writeCatalogs(reader, plan, assembly, options);
      const { sha256, extension, contentType } = await assembly.finish();
      const fileName = deliveredName(options.spec, contents.languages, options.date, extension);
      return { spool, fileName, contentType, sha256, files: assembly.count, ...contents };
    } catch (error) {
      await assembly.abort();
      await spool.close();
      throw error;
    }
  });
}

async function writeCatalogs(
  reader: ReplicaReader,
  { format, views, entries }: Plan,
  assembly: Assembly,
  { spec, spoolDir, onProgress, onCatalog }: BuildOptions,
): Promise<Pick<BuiltExport, 'messages' | 'languages' | 'warnings'>> {
  const totalMessages = messageTotal(entries.map(({ catalog }) => catalog));
  const [skipped, warnings] = [new Warnings(), new Warnings()];
  const languages = new Set<string>();
  let [messages, passed] = [0, 0];

  for (const [index, { catalog, path }] of entries.entries()) {
    const onRead = (read: number): void =>
      onProgress?.({
        files: index,
        totalFiles: entries.length,
        totalMessages,
        messages: passed + Math.min(read, catalog.messageCount ?? read),
      });
    onRead(0);
    onCatalog?.(catalogName(catalog));
    const written = await readCatalog(reader, { catalog, path, views, format, spec, spoolDir, onRead }).catch(
      (error: unknown) => {
        if (!(error instanceof BrokenCatalogError && spec.skipBroken)) throw error;
        skipped.add(`${path} is missing. ${error.message}`);
      },
    );
    onCatalog?.(null);
    passed += catalog.messageCount ?? written?.messages ?? 0;
    if (!written) continue;
    for (const warning of written.warnings) warnings.add(`${path}: ${warning}`);
    if (written.files.length > 0 && catalog.language !== null) languages.add(catalog.language);
    messages += written.messages;
    await assembly.add(written.files, format.contentType(catalog));
  }

  const notes = [...skipped.list(), ...warnings.list()];
  if (assembly.count === 0) {
    const why = notes[0] ?? `None of the selected catalogs has anything for the format ${format.name}.`;
    throw new UserError(`There is nothing to export. ${why}`);
  }
  return { messages, languages: [...languages].sort(), warnings: notes };
}

async function readCatalog(reader: ReplicaReader, job: CatalogJob): Promise<WrittenCatalog> {
  // A snapshot can still be lost after its file is complete, and is then read again.
  let written: WrittenCatalog | undefined;
  try {
    return await reader.snapshot(async (snapshot) => {
      await discardFiles(written?.files ?? []);
      written = await writeCatalog(snapshot, job);
      return written;
    });
  } catch (error) {
    await discardFiles(written?.files ?? []);
    // Besides a format's own refusal: a user's view that meets bad data (22) or raises an error (P0).
    const broken = error instanceof FormatError || /^(22|P0)...$/.test(errorCode(error) ?? '');
    throw broken ? new BrokenCatalogError(catalogName(job.catalog), error) : error;
  }
}

function catalogName({ sourcePath, project, series }: ListedCatalog): string {
  return `${sourcePath} (${project}, ${series})`;
}

function messageTotal(catalogs: readonly ListedCatalog[]): number | null {
  if (catalogs.some(({ messageCount }) => messageCount === null)) return null;
  return catalogs.reduce((sum, { messageCount }) => sum + (messageCount ?? 0), 0);
}
