// The shapes and limits of a push. The client shares them, so this file loads none of the server's packages.
import { z } from 'zod';
import { MAX_PATH_BYTES, nameFault } from '../import/options.js';
import type { ImportResult } from '../import/result.js';
import { UserError } from '../support/errors.js';
import { countOf, formatBytes } from '../support/units.js';

export const IMPORT_LIMITS = { files: 20_000, fileBytes: 64 * 2 ** 20, totalBytes: 2 ** 30 } as const;
/** The most files that one call may ask the versions of. */
export const MOST_VERSIONS = 200;

export class ImportLimitError extends UserError {
  override readonly name = 'ImportLimitError';
}

export function assertWithinLimits(files: readonly { path: string; size: number }[]): void {
  const refuse = (found: string, limit: string): never => {
    throw new ImportLimitError(`${found}, and a push takes at most ${limit}. Nothing was changed.`);
  };
  if (files.length > IMPORT_LIMITS.files)
    refuse(`There are ${countOf(files.length, 'file')}`, countOf(IMPORT_LIMITS.files, 'file'));
  const large = files.find(({ size }) => size > IMPORT_LIMITS.fileBytes);
  if (large) refuse(`${JSON.stringify(large.path)} has ${countOf(large.size, 'byte')}`, '64 MiB a file');
  const total = files.reduce((sum, { size }) => sum + size, 0);
  if (total > IMPORT_LIMITS.totalBytes) refuse(`The files have ${formatBytes(total)}`, '1 GiB in all');
}

/** Says why a path cannot be one of a project's. `pull` writes to these paths, on any system. */
export function pathFault(path: string): string | null {
  if (/^(\/|[a-z]:)/i.test(path)) return 'is not relative';
  if (path.includes('\\')) return 'has a backslash';
  const parts = path.split('/');
  if (parts.some((part) => /^[. ]*$/.test(part))) return 'has a part that is empty, "." or ".."';
  if (parts.some((part) => /^\.git[. ]*$/i.test(part))) return 'leads into .git';
  return nameFault(path, MAX_PATH_BYTES);
}

const ProjectPath = z.string().superRefine((path, context) => {
  const fault = pathFault(path);
  if (fault) context.addIssue(`${JSON.stringify(path.slice(0, 200))} ${fault}`);
});
const Sha256 = z.string().regex(/^[0-9a-f]{64}$/, 'must be 64 hexadecimal digits in lower case');

const DeclaredFile = z.strictObject({
  path: ProjectPath.describe('Its path in the project, with `/` between the parts.'),
  size: z.int().min(0).describe('In bytes. At most 64 MiB, and 1 GiB for all files together.'),
  sha256: Sha256,
});
export type DeclaredFile = z.output<typeof DeclaredFile>;

export const ImportChoices = z
  .object({
    series: z.string(),
    component: z.string(),
    domain: z.string(),
    language: z.string().describe('The language of a single file.'),
    sourceLanguage: z.string(),
    charset: z.string(),
    syntax: z.string(),
    edits: z.boolean().describe("The files hold translators' edits, not a new state of the repository."),
    overwrite: z.boolean().describe('With `edits`, take a row even if its message has changed since.'),
    discardEdits: z.boolean(),
    prune: z.boolean().describe('Remove the catalogs whose files are not listed.'),
    within: ProjectPath.describe('Import and prune only this folder or file.'),
    single: z.boolean().describe('The one file stands alone, and its path need not be one of the project.'),
    above: z
      .array(z.string().max(255))
      .max(16)
      .describe(
        "The folders that lead to the files' tree. With them, its place in the project is looked for; without, the paths are the project's.",
      ),
    dryRun: z.boolean().describe('Only say what would change.'),
  })
  .partial();
export type ImportChoices = z.output<typeof ImportChoices>;

export const ImportRequest = z.strictObject({
  project: z.string(),
  ...ImportChoices.shape,
  files: z.array(DeclaredFile).min(1).describe('At most 20,000.'),
});
export type ImportRequest = z.output<typeof ImportRequest>;

export const ImportStatus = z.object({
  id: z.string().regex(/^\d+$/),
  project: z.string(),
  state: z.enum(['uploading', 'queued', 'running', 'done', 'failed']),
  dryRun: z.boolean(),
  missing: z.array(Sha256).describe('While `uploading`: the files to send before the next commit.'),
  result: (z.looseObject({}) as z.ZodType as z.ZodType<ImportResult>)
    .nullable()
    .describe('The summary that `import --json` prints. A failed import has one if its files were at fault.'),
  error: z
    .string()
    .nullable()
    .describe('Why it failed, which leaves the project as it was, or why it waits.'),
  createdAt: z.iso.datetime(),
  finishedAt: z.iso.datetime().nullable(),
});
export type ImportStatus = z.output<typeof ImportStatus>;

const Name = z.string().superRefine((name, context) => {
  const fault = nameFault(name);
  if (fault) context.addIssue(fault);
});

export const ImportedFilesQuery = z.strictObject({ project: Name, series: Name.optional() });

export const ImportedFiles = z.object({
  items: z.array(
    z.object({
      path: z.string(),
      format: z.string(),
      component: z.string(),
      language: z.string().nullable(),
      sourceLanguage: z.string().nullable(),
    }),
  ),
});
export type ImportedFiles = z.output<typeof ImportedFiles>;

export const VersionsRequest = z.strictObject({
  files: z
    .array(
      z.strictObject({
        path: z.string(),
        sha256: Sha256,
        entriesSha256: Sha256.optional().describe(
          "The hash of a PO file's entries, by which `pull` asks about one that an earlier release imported.",
        ),
      }),
    )
    .max(MOST_VERSIONS),
});
export type VersionsRequest = z.output<typeof VersionsRequest>;

export const FileVersions = z.object({
  files: z.array(
    z.object({
      path: z.string(),
      sha256: Sha256,
      tracked: z
        .boolean()
        .describe(
          'A catalog was imported from this path, or `complete` has added one there. Otherwise only exports write it.',
        ),
      seenAt: z.iso.datetime().nullable().describe('When it last came in or went out. Null if it never did.'),
    }),
  ),
});
export type FileVersions = z.output<typeof FileVersions>;
