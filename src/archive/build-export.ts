import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';
import type { Workload } from '../messages/words.js';
import { SpoolFile } from '../support/spool.js';
import { CatalogStates } from './content-key.js';
import { deliveredName } from './file-name.js';
import { Packer } from './packer.js';
import { type Plan, planExport } from './plan.js';
import type { StagedFile } from './staged-file.js';
import { type BuildProgress, PartWriter, type WriteOptions, type WrittenParts } from './write-parts.js';

export type { BuildProgress };

/** An export of up to this size never touches the disk. */
const MEMORY_BYTES = 32 * 1024;

export interface BuildOptions extends WriteOptions {
  /** The date in the file's name. */
  date: Date;
  /** With `PROGRAM_IDENTITY` here, the build notes the state of what it reads, and so has a content key. */
  program?: string | null;
  /** Leaves the files in the store and packs no archive. What is delivered is this list of them, in JSON. */
  listOfFiles?: (() => Promise<StagedFile>) | undefined;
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

export interface BuiltExport extends ArchiveFacts, WrittenParts {
  /** The caller must close the spool. */
  spool: SpoolFile;
  fileName: string;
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
    const { spec, program, store, listOfFiles } = options;
    const plan = planned ?? (await planExport(reader, spec));
    const catalogStates = program ? new CatalogStates(program, plan, spec, store && 'parts') : undefined;
    const spool = new SpoolFile(options.spoolDir, MEMORY_BYTES);
    const packer = new Packer(spool, listOfFiles ? null : spec.archive, plan.format.gzipLevel);
    try {
      const writer = new PartWriter(plan, options, catalogStates, listOfFiles ? null : packer);
      const written = await writer.writeAll(reader);
      if (listOfFiles) await packer.add([await listOfFiles()], 'application/json');
      const packed = await packer.finish();
      const fileName = deliveredName(spec, written.languages, options.date, packed.extension);
      const contentKey = catalogStates?.key() ?? null;
      return { spool, fileName, contentKey, size: spool.size, ...packed, ...written };
    } catch (error) {
      await packer.abort();
      await spool.close();
      throw error;
    }
  });
}
