// A warning that holds for every file of a project is worth reading once.
import { groupBy } from './collections.js';
import { countOf } from './units.js';

const MOST_PLACES = 3;

export interface PlacedText {
  /** The file that the text is about, or the empty string. */
  path: string;
  text: string;
}

/** Keeps the first of the warnings that differ only in their names and numbers, and adds where the others are. */
export function joinRepeats<Warning extends PlacedText>(warnings: readonly Warning[]): Warning[] {
  const kinds = groupBy(warnings, ({ path, text }) => (path ? `in a file: ${kindOf(text)}` : text));
  return [...kinds.values()].flatMap((all) => {
    const first = all[0] as Warning;
    const others = [...new Set(all.map(({ path }) => path))].slice(1);
    if (others.length === 0) return all;
    const rest = others.length - MOST_PLACES;
    const places = others.slice(0, MOST_PLACES).join(', ') + (rest > 0 ? ` and ${rest} more` : '');
    const count = countOf(others.length + 1, 'file');
    return { ...first, text: `${first.text} (This holds for ${count}. The others: ${places}.)` };
  });
}

/** As `joinRepeats`, for an export's warnings. One that is about a file begins with its path and a colon. */
export function joinRepeatedLines(lines: readonly string[]): string[] {
  const placed = lines.map((line): PlacedText => {
    const [, path = '', text = line] = /^([^:"]+\.\w+(?: \([^():]+\))?): (.+)$/.exec(line) ?? [];
    return { path, text };
  });
  return joinRepeats(placed).map(({ path, text }) => (path ? `${path}: ${text}` : text));
}

function kindOf(text: string): string {
  return text
    .replace(/"(?:[^"\\]|\\.)*"(?: \(context "(?:[^"\\]|\\.)*"\))?/g, '""')
    .replace(/ and [\d,]+ more/g, '')
    .replace(/\d[\d,]*(?: (\w+?)s?\b)?/g, '0 $1');
}
