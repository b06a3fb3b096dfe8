import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { parsePattern } from '../../messages/text/fluent.js';
import { type FluentJunk, type FluentUnit, parseFluent } from '../../messages/text/fluent-file.js';

/** The parser holds several objects for each placeable. The largest real files have well under 1 MiB. */
const MAX_LENGTH = 16 * 1024 * 1024;

/**
 * A message with a broken placeable is kept with its text as written, so that the checks name it and an edit can
 * mend it. Its attributes are then part of that text.
 */
function brokenUnit(text: string, { start, end }: FluentJunk): FluentUnit | null {
  const [, id, rest = ''] = /^(-?[a-zA-Z][\w-]*) *=\s*(.*)$/s.exec(text.slice(start, end)) ?? [];
  if (!id || !/[{}]/.test(rest) || rest.startsWith('.') || typeof parsePattern(rest) !== 'string')
    return null;
  return {
    id,
    parts: [{ key: id, text: rest, start, end }],
    comment: '',
    groupComment: '',
    commentStart: start,
    start,
    end,
  };
}

/** The file's messages and terms. `onJunk` hears of what the runtime skips. */
export function unitsOf(text: string, onJunk: (junk: FluentJunk) => void = () => {}): FluentUnit[] {
  if (text.length > MAX_LENGTH)
    throw new FormatError(`a Fluent file may have ${MAX_LENGTH / 2 ** 20} MiB at most`);
  return parseFluent(text).flatMap((entry) => {
    if (!('problem' in entry)) return entry;
    onJunk(entry);
    return brokenUnit(text, entry) ?? [];
  });
}

/** Makes a function that gives the line of an offset. It is quick when the offsets rise. */
function lineFinder(text: string): (offset: number) => number {
  let [at, line] = [0, 1];
  return (offset) => {
    if (offset < at) [at, line] = [0, 1];
    for (; at < offset; at++) if (text[at] === '\n') line++;
    return line;
  };
}

/** A space that looks like any other, in an indent or before the sign. Fluent takes only U+0020 there. */
const ODD_SPACE = /^ *(?:[-.]?[a-zA-Z][\w-]* *)?(?! )\p{Zs}/mu;

function describeJunk(junk: string, line: number, problem: string): string {
  const id = /^\s*([-.]?[a-zA-Z][\w-]*)\s*=/.exec(junk)?.[1];
  const skipped = `Line ${line}: this is not valid Fluent (${problem}), so the app skips ${id ? quote(id) : 'it'}.`;
  const odd = ODD_SPACE.exec(junk);
  if (!odd) return skipped;
  const kind = /[\u00a0\u2007\u202f]/.test(odd[0]) ? 'a no-break space' : 'a special space';
  const at = line + junk.slice(0, odd.index).split('\n').length - 1;
  return `${skipped} Line ${at} has ${kind} where a plain one must be.`;
}

export const fluentReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const text = decodeText(bytes, { charset });
    const lineOf = lineFinder(text);
    const warnings: string[] = [];
    let firstJunk: FormatError | undefined;
    const units = unitsOf(text, ({ start, end, problem }) => {
      const conflict = text.slice(start, end).search(/^(?:<{7}|>{7}) \S/m);
      if (conflict >= 0)
        throw new FormatError('this line marks an unresolved merge conflict', lineOf(start + conflict));
      firstJunk ??= new FormatError(`this is not valid Fluent (${problem})`, lineOf(start));
      warnings.push(describeJunk(text.slice(start, end), lineOf(start), problem));
    });
    if (firstJunk && units.length === 0) throw firstJunk;

    const entries: KeyedEntry[] = [];
    const lines = new Map<string, number>();
    for (const { id, parts, comment, start } of units) {
      const earlier = lines.get(id);
      if (earlier) {
        warnings.push(
          `Line ${lineOf(start)}: ${quote(id)} is on line ${earlier} too, and Fluent uses the earlier one.`,
        );
        continue;
      }
      lines.set(id, lineOf(start));
      const comments = comment.split('\n').filter((line) => line.trim() !== '');
      for (const part of parts)
        entries.push({ key: part.key, value: part.text, line: lineOf(part.start), comments });
    }
    return { ...keyedCatalog(entries, { language, warnings }), original: keepFile(bytes, charset) };
  },
};
