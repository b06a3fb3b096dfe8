import { FormatError } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import { NO_METADATA } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import { CommentCollector } from './po-comments.js';
import { PoScanner, reservedCharacter } from './po-scanner.js';

/** Reads the entries of a PO file one at a time. The header is an entry like any other. */
export class PoParser {
  /** The line of the last entry's `msgid`. */
  line = 1;
  /** The line of the last entry's first `msgstr`. */
  translationLine = 1;
  /** The last entry's flags that gettext ignores, because a later `#,` line replaced theirs. */
  ignoredFlags: readonly string[] = [];
  private readonly scanner: PoScanner;
  private readonly comments = new CommentCollector();
  private readonly mayHoldSeparator: boolean;
  private obsolete = false;
  private size = 0;

  /** `decodeBytes` decodes the bytes that a string gives as escapes, such as `\303\251`. */
  constructor(
    text: string,
    private readonly decodeBytes: (text: string, line: number) => string,
  ) {
    this.mayHoldSeparator = text.includes('\x04');
    this.scanner = new PoScanner(text);
    this.scanner.next();
  }

  /** Whether the file ends in comments that no entry follows. It is known once `next` has returned null. */
  get hasTrailingComments(): boolean {
    const { comments, extractedComments, references } = this.comments;
    return comments.length + extractedComments.length + references.length > 0;
  }

  next(): Message | null {
    const { scanner, comments } = this;
    this.size = 0;
    this.readComments();
    if (scanner.token === 'end') return null;
    this.obsolete = scanner.obsolete;
    const previousContext = this.optional('msgctxt', true);
    const previousId = this.optional('msgid', true);
    const previousIdPlural = this.optional('msgid_plural', true);
    // gettext wants comments above the previous strings, but other tools write them below.
    this.readComments();
    this.obsolete = scanner.obsolete;
    const context = this.optional('msgctxt', false);
    this.line = scanner.line;
    const id = this.optional('msgid', false) ?? this.unexpected('msgid');
    const idPlural = this.optional('msgid_plural', false);
    this.translationLine = scanner.line;
    const translations =
      idPlural === null ? [this.optional('msgstr', false) ?? this.unexpected('msgstr')] : this.pluralForms();
    const message: Message = {
      context,
      id,
      idPlural,
      translations,
      key: null,
      flags: comments.flags,
      metadata: NO_METADATA,
      comments: comments.comments,
      extractedComments: comments.extractedComments,
      references: comments.references,
      previousContext,
      previousId,
      previousIdPlural,
      obsolete: this.obsolete,
      changed: false,
      outdated: undefined,
      sourceMessage: undefined,
      conversion: undefined,
      untranslatable: undefined,
      isFallback: undefined,
      setAside: undefined,
    };
    if (this.size > LIMITS.messageBytes / 3) this.checkSize(byteLength(message));
    this.ignoredFlags = comments.replacedFlags;
    comments.clear();
    return message;
  }

  private readComments(): void {
    const { scanner } = this;
    for (;;) {
      for (; scanner.token === 'comment'; scanner.next()) {
        this.size += scanner.value.length + 1;
        this.checkSize(this.size);
        this.comments.add(scanner.value);
      }
      if (scanner.token !== 'keyword' || scanner.value !== 'domain') return;
      const { line } = scanner;
      this.obsolete = scanner.obsolete;
      if (this.strings() !== 'messages') {
        throw new FormatError(
          'a catalog has one domain: remove the "domain" lines, and keep a file for each',
          line,
        );
      }
    }
  }

  private optional(keyword: string, previous: boolean): string | null {
    const { scanner } = this;
    const found = scanner.token === 'keyword' && scanner.previous === previous && scanner.value === keyword;
    return found && scanner.index < 0 ? this.strings() : null;
  }

  private pluralForms(): string[] {
    const { scanner } = this;
    const forms: string[] = [];
    while (scanner.token === 'keyword' && scanner.value === 'msgstr' && !scanner.previous) {
      if (scanner.index !== forms.length) this.unexpected(`msgstr[${forms.length}]`);
      this.size++;
      forms.push(this.strings());
    }
    return forms.length > 0 ? forms : this.unexpected('msgstr[0]');
  }

  /** Joins the strings after the current keyword. */
  private strings(): string {
    const { scanner } = this;
    const { line, previous } = scanner;
    let text: string | null = null;
    do {
      if (scanner.obsolete !== this.obsolete && !previous) {
        throw new FormatError('only some lines of this entry are marked obsolete with #~', scanner.line);
      }
      if (scanner.token === 'string') {
        if (this.mayHoldSeparator && scanner.value.includes('\x04')) throw reservedCharacter(4, scanner.line);
        text = text === null ? scanner.value : text + scanner.value;
        this.size += scanner.value.length;
        this.checkSize(this.size);
      }
      scanner.next();
    } while (scanner.token === 'string' && scanner.previous === previous);
    if (text === null) this.unexpected('a string in double quotes', line);
    if (!scanner.hasEscapedBytes) return text;
    scanner.hasEscapedBytes = false;
    return this.decodeBytes(text, line);
  }

  private checkSize(size: number): void {
    if (size <= LIMITS.messageBytes) return;
    throw new FormatError(
      `a message is over the limit of ${LIMITS.messageBytes >> 20} MiB`,
      this.scanner.line,
    );
  }

  private unexpected(wanted: string, line?: number): never {
    const { token, value, index, previous } = this.scanner;
    const keyword = `"${previous ? '#| ' : ''}${value.slice(0, 30)}${index < 0 ? '' : `[${index}]`}"`;
    const found = { end: 'the end of the file', comment: 'a comment', string: 'a string', keyword }[token];
    // A missing translation is the fault of its own entry, not of whatever comes next.
    const isMissing = wanted.startsWith('msgstr') && (token !== 'keyword' || /^msg(id|ctxt)$/.test(value));
    throw new FormatError(
      `expected ${wanted}, but found ${found}`,
      line ?? (isMissing ? this.line : this.scanner.line),
    );
  }
}

function byteLength(message: Message): number {
  const texts = Object.values(message).flat();
  return texts.reduce(
    (sum: number, text) => sum + (typeof text === 'string' ? Buffer.byteLength(text) : 0),
    0,
  );
}
