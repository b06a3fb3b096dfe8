import { fileKey } from '../../messages/keyed.js';
import type { Message } from '../../messages/model.js';
import { appendRest, arrange } from '../../messages/patch/arrange.js';
import {
  indentAt,
  insertAfter,
  insertBefore,
  insertion,
  isSpaced,
  removal,
} from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { suffixed, suffixedKeys } from '../../messages/runtime.js';
import { unicodeEscapes } from '../../messages/text/escapes.js';
import { ESCAPES } from './properties.js';
import {
  endsInContinuation,
  keyEndOf,
  NOT_LATIN1,
  type Property,
  parseProperties,
  propertiesDecoding,
  valueStartOf,
  withoutCtrlZ,
} from './read-properties.js';

export const propertiesPatcher: Patcher = {
  decoding: propertiesDecoding,
  patch(file: TextFile, { edits, order }: Changes): Splice[] {
    const text = withoutCtrlZ(file.text);
    const all = parseProperties(file.text);
    const style = new PropertyStyle(file, all);
    const list = { spaced: isSpaced(text, all) };
    // Where a key comes twice, the last counts.
    const byKey = new Map(all.map((entry) => [entry.key, entry]));
    const keyOf = (message: Message): string => fileKey(message) ?? message.id;

    const splices: Splice[] = [];
    const added = new Map<string, string>();
    const rewritten = new Set<Property>();
    for (const { message, value } of edits) {
      if (value === null) byKey.delete(keyOf(message));
      for (const [suffix, each] of value === null ? [] : suffixed(value, '.')) {
        const key = keyOf(message) + suffix;
        const entry = byKey.get(key);
        if (!entry) added.set(key, style.entry(key, each));
        else if (entry.value !== each && !rewritten.has(entry)) {
          splices.push(style.change(entry, each));
          rewritten.add(entry);
        }
      }
    }
    for (const entry of all) if (!byKey.has(entry.key)) splices.push(removal(text, entry, list));

    const groups = order.map((message) => suffixedKeys(keyOf(message), message, '.'));
    const last = all.findLast((entry) => byKey.has(entry.key));
    const { before, after, rest } = appendRest(
      arrange(groups, (key) => byKey.get(key), added),
      last,
    );
    for (const [entry, lines] of after) {
      // A backslash at the very end of the file would take in the next line.
      if (!rewritten.has(entry) && endsInContinuation(text.slice(entry.start, entry.end)))
        splices.push(insertion(entry.end, '\n'));
      splices.push(insertAfter(text, entry, lines, list));
    }
    for (const [entry, lines] of before) {
      // Comments that open the file are more likely its licence than about its first key.
      splices.push(
        insertBefore(text, entry.commentStart === 0 ? entry.start : entry.commentStart, lines, list),
      );
    }
    if (rest.length > 0) {
      const isOnNewLine = indentAt(text, text.length) !== null || all.at(-1)?.end === text.length;
      splices.push(insertion(text.length, `${isOnNewLine ? '' : '\n'}${rest.join('\n')}\n`));
    }
    return splices;
  },
};

/** Writes new keys and values in the style of an existing file. */
class PropertyStyle {
  private readonly separator: string;
  private readonly toEscape: (character: string) => string;
  /** A file in plain ASCII stays so, since nothing tells which charset its app reads. */
  private readonly isAscii: boolean;
  /** `Properties.store` puts a backslash before `=`, `:`, `#` and `!` in values too. */
  private readonly escapesPunctuation: boolean;

  constructor(
    private readonly file: TextFile,
    entries: readonly Property[],
  ) {
    const counts = new Map<string, number>();
    let [escaped, bare] = [0, 0];
    for (const entry of entries) {
      const { separator, rest } = this.partsOf(entry);
      if (separator && rest) counts.set(separator, (counts.get(separator) ?? 0) + 1);
      if (/\\[=:#!]/.test(rest)) escaped++;
      else if (/[=:#!]/.test(rest)) bare++;
    }
    this.separator = [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? '=';
    this.escapesPunctuation = escaped > bare;
    const { preferred, toEscape } = unicodeEscapes(file.text, 'upper');
    this.isAscii = preferred ?? true;
    this.toEscape = toEscape;
  }

  entry(key: string, value: string): string {
    const name = this.escaped(key).replace(/[ =:#!]/g, '\\$&');
    const separator = key === '' ? '=' : this.separator;
    return name + separator + this.value(value, separator);
  }

  change(entry: Property, value: string): Splice {
    const { key, separator, rest } = this.partsOf(entry);
    const { start, end } = entry;
    // The whole entry is rewritten if it has no separator, or if its key or separator may continue on the next line.
    if (separator === '' || (rest === '\\' && !/[=:]/.test(separator)))
      return { start, end, text: this.entry(entry.key, value) };
    const text = withLineBreaks(this.value(value, separator), this.file.text.slice(start, end));
    return { start: start + key.length + separator.length, end, text };
  }

  /** Splits the entry's first line, as it is written. */
  private partsOf({ start, end }: Property): { key: string; separator: string; rest: string } {
    const [line = ''] = this.file.text.slice(start, end).split('\n', 1);
    const keyEnd = keyEndOf(line);
    const valueStart = valueStartOf(line, keyEnd);
    return {
      key: line.slice(0, keyEnd),
      separator: line.slice(keyEnd, valueStart),
      rest: line.slice(valueStart),
    };
  }

  private value(value: string, separator: string): string {
    // Java keeps a space at the end, but editors strip it.
    const text = this.escaped(value).replace(/^ | $/g, '\\u0020');
    if (this.escapesPunctuation) return text.replace(/[=:#!]/g, '\\$&');
    return /[=:]/.test(separator) ? text : text.replace(/^[=:]/, '\\$&');
  }

  private escaped(text: string): string {
    const plain = text.replace(
      /[\\\p{Cc}\uFEFF]/gu,
      (character) => ESCAPES[character] ?? this.toEscape(character),
    );
    // Written as they are, some runs of Latin-1 would make the file look as if it were in another charset.
    const looksLikeOtherCharset =
      !this.file.canEncode('\u0100') && (NOT_LATIN1.test(plain) || /[\xc2-\xf4][\xa0-\xbf]/.test(plain));
    return this.isAscii || looksLikeOtherCharset
      ? plain.replace(/[^\0-\x7f]/g, this.toEscape)
      : this.file.escapeUnencodable(plain, this.toEscape);
  }
}

/**
 * If the old value continued on a new line after each `\n`, so does the new one. Java skips the spaces that start
 * such a line.
 */
function withLineBreaks(value: string, old: string): string {
  const lineBreak = /\\n\\\n[ \t]*/.exec(old)?.[0];
  if (!lineBreak) return value;
  return value.replace(/\\n(?=.)( ?)|\\./gs, (whole, space?: string) =>
    space === undefined ? whole : lineBreak + (space && '\\ '),
  );
}
