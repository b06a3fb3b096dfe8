import { originsFor } from './paths.js';

export interface SourceFile {
  /** The path is relative to the tree, with `/` between its parts. */
  path: string;
  size: number;
  read(): Promise<Uint8Array>;
  /** A file has this method where reading its start is cheaper than reading it all. */
  readStart?(bytes: number): Promise<Uint8Array>;
}

export interface SourceTree {
  kind: 'file' | 'folder' | 'archive';
  /** The folders that lead to the tree, outermost first. They tell where it belongs in a larger one. */
  above: string[];
  files: SourceFile[];
  /** The paths of files that no origin reads, but that translations are sometimes kept in. */
  unsupported?: string[];
  close(): Promise<void>;
}

/** Says whether a file or a folder, by its path in the tree, is to be looked at. */
export type PathFilter = (path: string, isFolder: boolean) => boolean;

const SKIPPED_FOLDERS = new Set(['.git', '.hg', '.svn', '.tox', '.venv', 'node_modules', '__MACOSX']);

export const ARCHIVE = /\.(tar\.gz|tgz|tar|zip)$/i;

export function isSkippedFolder(name: string): boolean {
  return SKIPPED_FOLDERS.has(name);
}

/** Import reads neither of these groups. The first is made for translations, and the second has other uses too. */
export const ONLY_CATALOGS = /\.(ftl|resx|resw|lang)$/i;
const SOMETIMES_CATALOGS = /\.(php|[cm]?js|ini|toml|hjson|resjson|lng|tsv|txt|json[5c]|lua|rc|dtd)$/i;

export function mayBeCatalog(path: string): boolean {
  return originsFor(path).length > 0 && !isToolFile(path);
}

/** Whether a file might hold translations in a format that import does not read. */
export function isUnsupported(path: string): boolean {
  return (
    (ONLY_CATALOGS.test(path) || SOMETIMES_CATALOGS.test(path)) && !mayBeCatalog(path) && !isToolFile(path)
  );
}

/** `._de.po` is macOS's metadata, and `.#de.po` is an editor's lock. */
function isToolFile(path: string): boolean {
  return /(^|\/)\.[_#][^/]*$/.test(path) || path.split('/').some(isSkippedFolder);
}
