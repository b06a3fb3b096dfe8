// Finds where each part of each entry lies in the text of a PO file, so that one part can be replaced alone.
import type { Span } from '../../messages/patch/patcher.js';
import { PoScanner } from './po-scanner.js';

/** A keyword with its strings. */
export interface Field extends Span {
  /** Such as `msgid` or `msgstr[1]`. */
  keyword: string;
  value: string;
}

export interface EntryLayout extends Span {
  /** The translator's comments. These spans, and those of `flags` and `previous`, are lines without their ends. */
  comments: Span[];
  flags: Span[];
  previous: Span[];
  fields: Field[];
}

/** Lists the entries of a valid file, the header included, in the order in which `PoParser` reads them. */
export function findEntries(text: string): EntryLayout[] {
  const scanner = new PoScanner(text);
  const entries: EntryLayout[] = [];
  const lineStart = (offset: number): number => text.lastIndexOf('\n', offset) + 1;
  let entry: EntryLayout | undefined;
  let field: Field | undefined;
  for (scanner.next(); scanner.token !== 'end'; scanner.next()) {
    const { token, value, index, previous, start, offset: end } = scanner;
    const continuesEntry = !previous && (token === 'string' || (token === 'keyword' && value === 'msgstr'));
    const isDomain = field?.keyword === 'domain';
    if (!entry || (!continuesEntry && (isDomain || field?.keyword.startsWith('msgstr')))) {
      if (isDomain) entries.pop();
      const from = Math.max(lineStart(start), entry?.end ?? 0);
      entry = { start: from, end, comments: [], flags: [], previous: [], fields: [] };
      entries.push(entry);
      field = undefined;
    }
    entry.end = end;
    if (token === 'comment') {
      if (/^[,!]/.test(value)) entry.flags.push({ start, end });
      else if (!/^[.:]/.test(value)) entry.comments.push({ start, end });
    } else if (previous) {
      const last = entry.previous.at(-1);
      if (last?.start === lineStart(start)) last.end = end;
      else entry.previous.push({ start: lineStart(start), end });
    } else if (token === 'keyword') {
      field = { keyword: index < 0 ? value : `${value}[${index}]`, value: '', start, end };
      entry.fields.push(field);
    } else if (field) {
      field.value += value;
      field.end = end;
    }
  }
  return entries.filter(({ fields }) => fields.at(-1)?.keyword.startsWith('msgstr'));
}
