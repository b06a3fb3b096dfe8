import { describeMessage } from '../../messages/keys.js';
import { nameOf } from '../../messages/lookup.js';
import { appendRest, arrange } from '../../messages/patch/arrange.js';
import {
  indentAt,
  insertAfter,
  insertBefore,
  insertion,
  isSpaced,
  type ListStyle,
  removal,
} from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { hexOf } from '../../messages/text/escapes.js';
import { groupBy } from '../../support/collections.js';
import { quoted } from './apple.js';
import { parseStrings, type StringsEntry } from './read-strings.js';

const COMMENT = /^(?:\/\*(?:[^*]|\*(?!\/))*\*\/\s*)*(?:\/\/.*)?$/s;

export const stringsPatcher: Patcher = { patch };

function patch(file: TextFile, { edits, order, warn }: Changes): Splice[] {
  const { text } = file;
  const { entries, end } = parseStrings(text);
  const byKey = groupBy(entries, ({ key }) => key);
  const style: ListStyle = {
    spaced: isSpaced(text, entries),
    isComment: (rest) => COMMENT.test(rest),
    gap: ' ',
  };
  const [first] = entries;
  const between = text.slice(first?.keyEnd ?? 0, first?.valueSpan?.start ?? 0);
  const equals = /^[ \t]?=[ \t]?$/.test(between) ? between : ' = ';
  const literalOf = (value: string): string =>
    file.escapeUnencodable(quoted(value), (character) =>
      character
        .split('')
        .map((unit) => `\\U${hexOf(unit)}`)
        .join(''),
    );

  const splices: Splice[] = [];
  const added = new Map<string, string>();
  const removed = new Set<StringsEntry>();
  for (const { message, value } of edits) {
    const key = nameOf(message);
    const found = byKey.get(key) ?? [];
    const last = found.at(-1);
    if (value === null) {
      for (const entry of found) removed.add(entry);
      byKey.delete(key);
    } else if (typeof value !== 'string')
      warn(`Left out ${describeMessage(message)}: a plural belongs in .stringsdict.`);
    else if (!last) added.set(key, `${literalOf(key)}${equals}${literalOf(value)};`);
    else if (last.valueSpan) splices.push({ ...last.valueSpan, text: literalOf(value) });
    else splices.push(insertion(last.keyEnd, equals + literalOf(value)));
  }
  for (const entry of removed) splices.push(removal(text, entry, style));

  const { before, after, rest } = appendRest(
    arrange(
      order.map((message) => [nameOf(message)]),
      (key) => byKey.get(key)?.at(-1),
      added,
    ),
    entries.findLast((entry) => !removed.has(entry)),
  );
  for (const [entry, items] of after) splices.push(insertAfter(text, entry, items, style));
  for (const [entry, items] of before) {
    const start = indentAt(text, entry.commentStart) === null ? entry.start : entry.commentStart;
    splices.push(insertBefore(text, start, items, style));
  }
  if (rest.length > 0) {
    const lead = end === 0 || text[end - 1] === '\n' ? '' : '\n';
    splices.push(insertion(end, `${lead}${rest.join('\n')}\n`));
  }
  return splices;
}
