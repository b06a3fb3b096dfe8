import { sameBytes } from '../../messages/byte-buffer.js';
import type { Texts } from '../../messages/message-row.js';
import { OUTDATED_FLAG } from '../../messages/stored-flags.js';
import { FORMAT_LANGUAGES } from './directives/languages.js';
import type { DirectiveScanner } from './directives/scan.js';
import { splitFlags } from './po-comments.js';

/** What gettext makes of an entry's flags. */
export interface Flags {
  fuzzy: boolean;
  wraps: boolean;
  /** The scanner for the first language whose format flag the entry has, counting `possible-` flags. */
  directives: DirectiveScanner | null;
  isCFormat: boolean;
  /** The `#,` lines to write, or the empty string. An untranslated entry is never written as fuzzy. */
  line: string;
  untranslatedLine: string;
  obsoleteLine: string;
  unknown: readonly string[];
}

const FORMAT_FLAG = /^(no-|possible-|impossible-)?(.+)-format$/;
const RANGE_FLAG = /^range: (\d+)\.\.(\d+)/;
const INT_MAX = 2 ** 31 - 1;
const MAX_REMEMBERED = 1000;

const remembered = new Map<string, Flags>();
const NO_FLAGS = interpret('');

export function interpretFlags(flags: readonly string[]): Flags {
  if (flags.length === 0) return NO_FLAGS;
  const text = flags.length === 1 ? (flags[0] as string) : flags.join(',');
  let result = remembered.get(text);
  if (!result) {
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    result = interpret(text);
    if (text.length < 200) remembered.set(text, result);
  }
  return result;
}

const MAX_RECENT = 8;
const recent: { bytes: Uint8Array; flags: Flags }[] = [];

/** A catalog has few different sets of flags, so recent ones are recognised by their bytes, without making strings. */
export function flagsOf(texts: Texts): Flags {
  if (texts.count === 0) return NO_FLAGS;
  const start = texts.start(0) - 4;
  const length = texts.end(texts.count - 1) - start;
  for (const { bytes, flags } of recent) {
    if (bytes.length === length && sameBytes(bytes, 0, texts.bytes, start, length)) return flags;
  }
  const flags = interpretFlags(texts.strings());
  if (length < 200)
    recent.unshift({ bytes: new Uint8Array(texts.bytes.subarray(start, start + length)), flags });
  if (recent.length > MAX_RECENT) recent.pop();
  return flags;
}

function interpret(text: string): Flags {
  const prefixes = new Map<string, string>();
  const unknown: string[] = [];
  let [fuzzy, outdated, wraps, range] = [false, false, true, ''];
  for (const flag of splitFlags(text)) {
    const [, prefix = '', language = ''] = FORMAT_FLAG.exec(flag) ?? [];
    const [min = 1, max = 0] =
      RANGE_FLAG.exec(flag)
        ?.slice(1)
        .map((bound) => Math.min(Number(bound), INT_MAX)) ?? [];
    if (flag === 'fuzzy') fuzzy = true;
    else if (flag === OUTDATED_FLAG) outdated = true;
    else if (flag === 'wrap' || flag === 'no-wrap') wraps = flag === 'wrap';
    else if (FORMAT_LANGUAGES.has(language)) prefixes.set(language, prefix === 'possible-' ? '' : prefix);
    else if (min <= max) range = `range: ${min}..${max}`;
    else unknown.push(flag);
  }
  const languages = [...FORMAT_LANGUAGES.keys()].filter((name) =>
    ['', 'no-'].includes(prefixes.get(name) ?? '?'),
  );
  const formats = languages.map((name) => `${prefixes.get(name)}${name}-format`);
  const line = (withFuzzy: boolean, withRange: boolean): string => {
    const items = [withFuzzy && 'fuzzy', ...formats, withRange && range, !wraps && 'no-wrap'].filter(Boolean);
    return items.length === 0 ? '' : `#, ${items.join(', ')}\n`;
  };
  return {
    fuzzy,
    wraps,
    directives: FORMAT_LANGUAGES.get(languages.find((name) => prefixes.get(name) === '') ?? '') ?? null,
    isCFormat: prefixes.get('c') === '' || prefixes.get('objc') === '',
    // An outdated translation is fuzzy to a translator, and still goes into an MO file.
    line: line(fuzzy || outdated, true),
    untranslatedLine: line(false, true),
    obsoleteLine: line(fuzzy, false),
    unknown,
  };
}
