import { extname } from 'node:path/posix';
import type { CatalogName } from '../messages/model.js';
import type { StagedFile } from './staged-file.js';

/** A content that an export gave out for the file that a catalog was imported from. */
export interface FileHash {
  project: string;
  path: string;
  sha256: string;
  /** For a file that `complete` adds, the path of the catalog that it was made from. */
  modelPath?: string | undefined;
}

/** Hashes the files that could take the place of the catalog's own in a repository, whatever the export's layout. */
export async function hashFiles(
  { project, sourcePath, modelPath }: CatalogName,
  files: readonly StagedFile[],
): Promise<FileHash[]> {
  const hashes: FileHash[] = [];
  for (const file of files) {
    if (extname(file.path).toLowerCase() !== extname(sourcePath).toLowerCase()) continue;
    hashes.push({ project, path: sourcePath, sha256: await file.sha256(), modelPath });
  }
  return hashes;
}
