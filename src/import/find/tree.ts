import { type Dirent, readFileSync, statSync } from 'node:fs';
import { open, readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import type { Remarks } from '../options.js';
import {
  ARCHIVE,
  isSkippedFolder,
  isUnsupported,
  mayBeCatalog,
  type PathFilter,
  type SourceFile,
  type SourceTree,
} from './files.js';
import { originsFor, READABLE_EXTENSIONS } from './paths.js';

/** Reading such a file at once takes a fraction of the four trips to the thread pool that `readFile` makes. */
const SMALL_FILE_BYTES = 16 * 1024;
/** A file is read to be recognised and again to be parsed. A folder's small files are kept, up to this size in all. */
const KEPT_BYTES = 8 * 1024 * 1024;

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
  ELOOP: 'it is a loop of symbolic links',
};

export function describeFileError(error: unknown): string {
  return FILE_ERRORS[errorCode(error) ?? ''] ?? errorMessage(error);
}

/** Lists the files at `path` that might be catalogs. Close the tree when done. */
export async function openTree(path: string, remarks: Remarks, accepts?: PathFilter): Promise<SourceTree> {
  const refuse = (error: unknown): never => {
    throw new UserError(`${path}: ${describeFileError(error)}`);
  };
  const found = await stat(path).catch(refuse);
  const full = resolve(path);
  const close = async (): Promise<void> => {};
  if (found.isDirectory()) {
    const listed = await listFolder(full, remarks, accepts).catch(refuse);
    return { kind: 'folder', above: foldersOf(full), ...listed, close };
  }
  if (!found.isFile()) throw new UserError(`${path}: this is not a regular file or a folder`);
  if (ARCHIVE.test(path)) {
    const { openArchive } = await import('./archive.js');
    return openArchive(path, basename(path).replace(ARCHIVE, ''), remarks).catch(refuse);
  }
  if (originsFor(path).length === 0) {
    const known = READABLE_EXTENSIONS.map((extension) => `.${extension}`).join(', ');
    throw new UserError(`${path}: import takes a folder, a .tar.gz, .tgz, .tar or .zip, or one of ${known}`);
  }
  const file = diskFile(basename(full), full, found.size);
  return { kind: 'file', above: foldersOf(dirname(full)), files: [file], close };
}

function diskFile(path: string, full: string, size: number): SourceFile {
  if (size <= SMALL_FILE_BYTES) return { path, size, read: async () => readFileSync(full) };
  return {
    path,
    size,
    read: () => readFile(full),
    readStart: (bytes) => readStart(full, Math.min(bytes, size)),
  };
}

function readOnce(file: SourceFile): SourceFile {
  let bytes: Promise<Uint8Array> | undefined;
  return { ...file, read: () => (bytes ??= file.read()) };
}

async function readStart(path: string, bytes: number): Promise<Uint8Array> {
  const file = await open(path);
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(bytes), 0, bytes, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}

function foldersOf(path: string): string[] {
  return path.split(sep).filter((name) => name !== '');
}

async function listFolder(
  root: string,
  remarks: Remarks,
  accepts: PathFilter = () => true,
): Promise<Pick<SourceTree, 'files' | 'unsupported'>> {
  const files: SourceFile[] = [];
  const unsupported: string[] = [];
  const followed = new Set<string>();
  let keptBytes = 0;

  /** `ancestors` holds the real paths of the folders that led to `folder`, and ends with its own. */
  async function walk(folder: string, prefix: string, ancestors: readonly string[]): Promise<void> {
    const entries = await readdir(folder, { withFileTypes: true });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (isSkippedFolder(entry.name)) continue;
      const path = prefix + entry.name;
      if (!accepts(path, !entry.isFile())) continue;
      await visit(entry, join(folder, entry.name), path, ancestors).catch((error: unknown) => {
        // A broken link is common, and matters only when it is named like a catalog.
        if (entry.isSymbolicLink() && !originsFor(path)[0]?.master) return;
        remarks.failures.push({ path, text: describeFileError(error) });
      });
    }
  }

  async function visit(
    entry: Dirent,
    full: string,
    path: string,
    ancestors: readonly string[],
  ): Promise<void> {
    if (entry.isDirectory()) return walk(full, `${path}/`, [...ancestors, full]);
    if (isUnsupported(path)) unsupported.push(path);
    if (!entry.isSymbolicLink() && !mayBeCatalog(path)) return;
    const found = statSync(full);
    if (found.isFile() && mayBeCatalog(path) && accepts(path, false)) {
      const file = diskFile(path, full, found.size);
      const isKept = file.size <= SMALL_FILE_BYTES && keptBytes + file.size <= KEPT_BYTES;
      if (isKept) keptBytes += file.size;
      files.push(isKept ? readOnce(file) : file);
    }
    if (!found.isDirectory()) return;
    // Following each link only once keeps links among links from multiplying the walk.
    const target = await realpath(full);
    const leadsBack = ancestors.some((folder) => join(folder, sep).startsWith(join(target, sep)));
    if (leadsBack || followed.has(full)) return;
    followed.add(full);
    await walk(target, `${path}/`, [...ancestors, target]);
  }

  const real = await realpath(root);
  await walk(real, '', [real]);
  return { files, unsupported };
}
