import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { keyedCatalog } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import type { Span } from '../../messages/patch/patcher.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';

/** Xcode compiles .strings and .stringsdict files to binary property lists when it builds an app. */
export function refuseBinary(bytes: Uint8Array): void {
  if (Buffer.from(bytes.subarray(0, 6)).toString('latin1') === 'bplist')
    throw new FormatError("this is a binary property list from a built app: import the project's own file");
}

export const stringsReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    refuseBinary(bytes);
    const text = decodeText(bytes, { charset });
    if (/^\s*<(\?xml|plist|!DOCTYPE)/.test(text))
      throw new FormatError('this is an XML property list, and not lines of "key" = "text";', 1);
    const { entries, warnings } = parseStrings(text);
    for (const { key, value, line } of entries) {
      if (key === '' && value !== '') warnings.push(`Line ${line}: left out the text of the empty key.`);
    }
    const named = entries.filter(({ key }) => key !== '');
    return { ...keyedCatalog(named, { language, warnings }), original: keepFile(bytes, charset) };
  },
};

export interface StringsEntry extends Span {
  key: string;
  value: string;
  line: number;
  /** These are the lines of the comment just above the entry, which starts at `commentStart`. */
  comments: readonly string[];
  commentStart: number;
  keyEnd: number;
  /** This is `null` for `"key";`, whose value is its key. */
  valueSpan: Span | null;
}

interface StringsFile {
  entries: StringsEntry[];
  /** In a file that has no entries, the first one would go here. */
  end: number;
  warnings: string[];
}

const SPACE = /[\s\uFEFF]*/y;
const WORD = /[\w$/:.-]+/y;
const STRING_STOPS = { '"': /["\\]/g, "'": /['\\]/g } as const;
const ESCAPE = /\\(?:U([\da-fA-F]{1,4})|([0-7]{1,3})|(.))/gs;
const LETTER_ESCAPES: Record<string, string> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};
/** genstrings writes this for a message without a comment. */
const NO_COMMENT = 'No comment provided by engineer.';

export function parseStrings(text: string): StringsFile {
  return new Scanner(text).file();
}

class Scanner {
  private at = 0;
  private line = 1;
  /** This is the offset of the first line break that `line` does not count yet. */
  private nextBreak: number;
  private comment: (Span & { text: string }) | null = null;
  private readonly warnings: string[] = [];

  constructor(private readonly text: string) {
    this.nextBreak = text.indexOf('\n');
  }

  file(): StringsFile {
    const { text } = this;
    const entries: StringsEntry[] = [];
    const isBraced = this.take('{');
    for (
      this.skipSpaceAndComments();
      this.at < text.length && !(isBraced && text[this.at] === '}');
      this.skipSpaceAndComments()
    ) {
      // A doubled semicolon is a common slip.
      if (entries.length === 0 || !this.take(';')) entries.push(this.entry(entries.at(-1)));
    }
    const end = this.at;
    if (isBraced && !this.take('}')) throw this.error('a "}" is missing at the end');
    this.skipSpaceAndComments();
    if (this.at < text.length) throw this.error('something follows the closing "}"');
    return { entries, end, warnings: this.warnings };
  }

  private entry(previous: Span | undefined): StringsEntry {
    const { at: start, comment, text } = this;
    const line = this.lineAt(start);
    // A comment that ends the previous entry's line is about that entry, and one before an empty line is a heading.
    const hasComment =
      comment !== null &&
      comment.start >= (previous?.end ?? 0) &&
      !/\n\s*\n/.test(text.slice(comment.end, start)) &&
      (!previous || text.slice(previous.end, comment.start).includes('\n'));
    const comments = hasComment
      ? comment.text
          .split('\n')
          .map((each) => each.trim())
          .filter((each) => each && each !== NO_COMMENT)
      : [];
    const key = this.string('a key');
    const keyEnd = this.at;
    let [value, valueSpan]: [string, Span | null] = [key, null];
    if (this.take('=')) {
      this.skipSpaceAndComments();
      const valueStart = this.at;
      value = this.string(`the text of ${quote(key)}`);
      valueSpan = { start: valueStart, end: this.at };
    }
    const last = this.at;
    if (!this.take(';'))
      throw this.error(
        `${valueSpan ? 'a ";"' : 'an "="'} is missing after ${valueSpan ? 'the text of ' : ''}${quote(key)}`,
        last,
      );
    return {
      key,
      value,
      line,
      comments,
      commentStart: hasComment ? comment.start : start,
      keyEnd,
      valueSpan,
      start,
      end: this.at,
    };
  }

  private string(what: string): string {
    const { text, at: start } = this;
    const delimiter = text[start];
    if (delimiter !== '"' && delimiter !== "'") {
      WORD.lastIndex = start;
      if (!WORD.test(text))
        throw this.error(
          `${what} in quotes should come here, and not ${quote(text.slice(start, start + 12))}`,
        );
      this.at = WORD.lastIndex;
      return text.slice(start, this.at);
    }
    const stops = STRING_STOPS[delimiter];
    stops.lastIndex = start + 1;
    for (let stop = stops.exec(text); stop?.[0] !== delimiter; stop = stops.exec(text)) {
      if (!stop) throw this.error('a quote is never closed');
      stops.lastIndex++;
    }
    this.at = stops.lastIndex;
    const raw = text.slice(start + 1, this.at - 1);
    return raw.includes('\\') ? this.unescaped(raw, start) : raw;
  }

  private unescaped(raw: string, start: number): string {
    return raw.replace(ESCAPE, (whole, hex?: string, octal?: string, letter = '') => {
      if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
      if (!octal) return LETTER_ESCAPES[letter] ?? letter;
      const code = Number.parseInt(octal, 8);
      if (code > 127)
        this.warnings.push(
          `Line ${this.lineAt(start)}: ${whole} was read as ISO-8859-1, and Apple reads it as NeXTSTEP's charset. Write it with \\U.`,
        );
      return String.fromCharCode(code);
    });
  }

  private take(character: string): boolean {
    this.skipSpaceAndComments();
    if (this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  private skipSpaceAndComments(): void {
    const { text } = this;
    for (;;) {
      SPACE.lastIndex = this.at;
      SPACE.test(text);
      const start = SPACE.lastIndex;
      this.at = start;
      const isBlock = text.startsWith('/*', start);
      if (!isBlock && !text.startsWith('//', start)) return;
      const close = text.indexOf(isBlock ? '*/' : '\n', start + 2);
      if (isBlock && close < 0) throw this.error('a comment is never closed');
      this.at = close < 0 ? text.length : close + (isBlock ? 2 : 0);
      this.comment = { start, end: this.at, text: text.slice(start + 2, close < 0 ? undefined : close) };
    }
  }

  /** Offsets must be asked for in rising order. */
  private lineAt(offset: number): number {
    for (; this.nextBreak >= 0 && this.nextBreak < offset; this.line++)
      this.nextBreak = this.text.indexOf('\n', this.nextBreak + 1);
    return this.line;
  }

  private error(text: string, offset = this.at): FormatError {
    return new FormatError(text, this.lineAt(offset));
  }
}
