import type { PathParts, Reading, Readings } from './catalog-path.js';

/** A file with one of an origin's extensions, which import has yet to accept or skip. */
export interface Candidate extends PathParts {
  /** The best reading of its path. */
  reading: Reading;
  /** The user named this very file, and would rather hear why it cannot be read than that it was not found. */
  named: boolean;
  /** The text of its first few thousand bytes, in whatever Unicode encoding. Empty if it cannot be read. */
  head(): Promise<string>;
  /** The text of the whole file. Reading it is costly, so rule out what you can by the path or `head` first. */
  text(): Promise<string>;
  /** The whole file, for a format that is not text. Empty if it cannot be read. */
  bytes(): Promise<Uint8Array>;
  /** The folders on the disk that lead to the project's tree, outermost first, where they are known. */
  above: readonly string[];
  /** The text of the tree's nearest file of this name, in the file's folder or above it. Empty if there is none. */
  nearest(name: string): Promise<string>;
}

/**
 * How confident an origin is that a file is one of its catalogs.
 *
 * - `sure`: a catalog of this kind, wherever it lies.
 * - `distinctive`: it has features that only this kind has. If its name and neighbours show it to be a catalog, it
 *   and its other languages are of this kind, and not of another with the same extension.
 * - `possible`: its name and neighbours decide. Among origins that say only this, the first listed is taken.
 * - `foreign`: not readable, but perhaps translations in another format. It is counted among what is left out, if
 *   it lies where translations do and has other languages.
 * - `no`: something else. Nothing is said of it, unless its other languages are catalogs.
 */
export type Confidence = 'sure' | 'distinctive' | 'possible' | 'foreign' | 'no';

/** How import finds an origin's files. Every part may be left out. */
export interface Recognition {
  /** Names of its files, for the user who gave a tree with no catalog: `values-LANGUAGE/strings.xml`. */
  examples?: readonly string[];
  /**
   * Reads the language and domain from a path where `usualReadings` would be wrong. `null` leaves the path to the next
   * origin with the extension, and finally to `usualReadings`. The result applies whichever of those origins the file
   * turns out to belong to.
   */
  readPath?(path: PathParts): Readings | null;
  /** Gives the path of a translation of the file without a language, where the platform prescribes it. */
  translationPath?(templatePath: string, language: string): string;
  /** Whether a folder's name stands for a language or the default in this platform's own way, as `values-de` does. */
  isLanguageFolder?(name: string): boolean;
  /** Import calls this for every file with the origin's extension, so it must be cheap. The default is `possible`. */
  recognise?(file: Candidate): Confidence | Promise<Confidence>;
  /**
   * Whether projects that have such files keep their translations in them. If so, a file of another kind with the same
   * stem was generated from one, other kinds need more evidence, and its templates name the domain wherever they lie.
   */
  master?: boolean;
  /** Its files look like another origin's. If it recognises one of a set, all are its own, whatever that other says. */
  isDialect?: boolean;
  /** Only a file further up, such as a tool's settings, tells its files from another origin's. */
  needsWholeTree?: boolean;
  /** Why a file that it calls `foreign` is not read, if that is more than its being of another format. */
  foreignReason?: string;
  /** A file in this language is the template, unless `--source-language` names another. */
  templateLanguage?: string;
}

/** The strings of a JSON file that are no keys, with their escapes as written. */
export async function jsonTexts(file: Candidate): Promise<string[]> {
  const strings = (await file.text()).matchAll(/"([^"\\\n]*(?:\\.[^"\\\n]*)*)"?(\s*:)?/g);
  return Array.from(strings, ([, text = '', colon]) => (colon ? '' : text)).filter(Boolean);
}
