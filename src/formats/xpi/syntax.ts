/** One string of a file in a pack. */
export interface Entry {
  name: string;
  value: string;
  /** Each comment may have several lines, or be empty. */
  comments: string[];
}

/** Tells of something in a file that is not a string, by its offset in the text. */
export type Skip = (offset: number, reason: string) => void;

/** What a catalog holds for one entry. */
export interface Wanted {
  /** This is `null` when no translation may ship. */
  translation: string | null;
  english: string | null;
}

export interface Revision {
  /** The keys are entries' names. An entry that is not here was removed from the catalog. */
  wanted: ReadonlyMap<string, Wanted>;
  /** Whether some DTD of the pack declares this entity. */
  declares(entity: string): boolean;
  /** Whether some Fluent text of the catalog refers to this message. */
  refersTo(message: string): boolean;
  warn(name: string, text: string): void;
}

/** One of the kinds of file that hold a pack's strings. Its text has `\n` for line ends. */
export interface Syntax {
  /** Returns each name once, with the value that Firefox would use. */
  parse(text: string, skip: Skip): Entry[];
  /** Changes the entries that differ from the catalog, and no other character. */
  revise(text: string, revision: Revision): string;
}

export interface Splice {
  start: number;
  end: number;
  text: string;
}

/** Thrown for a translation that would break its file. */
export class InvalidValue extends Error {}

/** PostgreSQL's text holds neither NUL nor half a surrogate pair, so such an entry only passes through. */
export function isStorable(text: string): boolean {
  return !/[\0\p{Surrogate}]/u.test(text);
}

/** Returns the result of `write`, or warns and returns null if the value is not valid. */
export function tryValue(name: string, revision: Revision, write: () => string): string | null {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    revision.warn(name, `the new text was not used, because ${error.message}`);
    return null;
  }
}

export function applySplices(text: string, splices: readonly Splice[], additions: readonly string[]): string {
  let result = '';
  let position = 0;
  for (const splice of splices.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(position, splice.start) + splice.text;
    position = splice.end;
  }
  result += text.slice(position);
  if (additions.length === 0) return result;
  // The blank line ends a comment or a continued line that the file may stop in.
  const gap = result === '' ? '' : result.endsWith('\n') ? '\n' : '\n\n';
  return `${result}${gap}${additions.join('\n')}\n`;
}

/** A comment without its indentation, or nothing for the licence at the top of a file. */
export function commentText(comment: string): string {
  if (/Mozilla Public\s+(?:-\s+)?License|BEGIN LICENSE BLOCK/.test(comment)) return '';
  return comment
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '')
    .join('\n');
}
