// An export is built a part at a time. A part is one planned path: its catalogs, its file and any companion file.
import type { Report } from './report.js';
import type { StagedFile } from './staged-file.js';

export interface FileFacts {
  path: string;
  size: number;
  sha256: string;
  contentType: string;
}

export interface Part {
  /** The content key of what the part was made from, or `null` if that is not known. */
  key: string | null;
  files: FileFacts[];
  report: Report;
}

/** Where a saved export keeps its files from one run to the next. */
export interface PartStore {
  /** The parts of an earlier run, by their keys. */
  readonly earlier: ReadonlyMap<string | null, Part>;
  /** Starts to store a file, and discards it afterwards. It waits only while too many others are under way. */
  put(file: StagedFile, facts: FileFacts): Promise<void>;
  /** Is told each part of the export in order, whether it was built or kept. */
  note(part: Part): void;
  /** Gives back files of earlier parts, in order. The caller discards each that it takes. */
  fetch(files: readonly FileFacts[]): AsyncGenerator<StagedFile, void>;
}
