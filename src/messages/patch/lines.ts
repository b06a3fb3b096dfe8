// Splices that add and remove entries, and leave the lines around them as they are.
import type { Span, Splice } from './patcher.js';

export interface ListStyle {
  /** Whether what follows an entry on its line is only a comment, which stays with it. */
  isComment?(rest: string): boolean;
  /** An empty line stands between entries. */
  spaced?: boolean;
  /** This stands between entries that share a line. */
  gap?: string;
}

/** The end of a line is searched for only this far, so that a file of one line does not take quadratic time. */
const MAX_TRAILER = 1000;

const isBlank = (character: string | undefined): boolean =>
  character === ' ' || character === '\t' || character === '\f';

/** The white space before an offset, or `null` if something else comes before it on its line. */
export function indentAt(text: string, offset: number): string | null {
  let start = offset;
  while (isBlank(text[start - 1])) start--;
  return start === 0 || text[start - 1] === '\n' ? text.slice(start, offset) : null;
}

function skipBlanks(text: string, offset: number): number {
  let end = offset;
  while (isBlank(text[end])) end++;
  return end;
}

/** Returns where the line ends, or `null` if another entry comes first. */
function lineEndAfter(text: string, offset: number, style: ListStyle): number | null {
  const start = skipBlanks(text, offset);
  if (start === text.length || text[start] === '\n') return start;
  const length = `${text.slice(start, start + MAX_TRAILER)}\n`.indexOf('\n');
  return length < MAX_TRAILER && style.isComment?.(text.slice(start, start + length)) ? start + length : null;
}

/** Whether an empty line stands between every two entries, which are in the file's order. */
export function isSpaced(text: string, entries: readonly Span[]): boolean {
  const hasGap = (entry: Span, index: number): boolean =>
    index === 0 || /\n[ \t]*\n/.test(text.slice(entries[index - 1]?.end, entry.start));
  return entries.length > 1 && entries.every(hasGap);
}

export function insertion(offset: number, text: string): Splice {
  return { start: offset, end: offset, text };
}

/** Indents all lines but the first. Use it only on text in which a line break is layout. */
export function indented(text: string, indent: string): string {
  return text.replaceAll('\n', `\n${indent}`);
}

/** An entry's text, or a function from its indent (`null` on a shared line) to its text. */
export type EntryText = string | ((indent: string | null) => string);

export function entryText(item: EntryText, indent: string | null): string {
  return typeof item === 'string' ? item : item(indent);
}

/** Inserts each item on a line of its own with the anchor's indent, unless the anchor shares its line. */
export function insertAfter(
  text: string,
  anchor: Span,
  items: readonly EntryText[],
  style: ListStyle,
): Splice {
  const indent = indentAt(text, anchor.start);
  const end = indent === null ? null : lineEndAfter(text, anchor.end, style);
  const lead = end === null ? (style.gap ?? '') : `${style.spaced ? '\n\n' : '\n'}${indent}`;
  const texts = items.map((item) => lead + entryText(item, end === null ? null : indent));
  return insertion(end ?? anchor.end, texts.join(''));
}

export function insertBefore(
  text: string,
  offset: number,
  items: readonly EntryText[],
  style: ListStyle,
): Splice {
  const indent = indentAt(text, offset);
  if (indent === null)
    return insertion(offset, items.map((item) => entryText(item, null) + (style.gap ?? '')).join(''));
  const lines = items.map((item) => `${indent}${entryText(item, indent)}${style.spaced ? '\n\n' : '\n'}`);
  return insertion(offset - indent.length, lines.join(''));
}

/** Removes an entry, and its lines too if nothing else is on them. Comments stay. */
export function removal(text: string, entry: Span, style: ListStyle): Splice {
  const indent = indentAt(text, entry.start);
  const end = skipBlanks(text, entry.end);
  if (indent === null || (end < text.length && text[end] !== '\n'))
    return { start: entry.start, end, text: '' };
  const breaks = style.spaced && text[end + 1] === '\n' ? 2 : 1;
  return { start: entry.start - indent.length, end: Math.min(end + breaks, text.length), text: '' };
}
