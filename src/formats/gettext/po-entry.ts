import type { FormatOptions } from '../format.js';
import type { Message } from '../model.js';
import { ByteBuffer } from './byte-buffer.js';
import type { Charset } from './charset.js';
import { interpretFlags } from './flags.js';
import { splitReferences } from './po-comments.js';
import { PoStringWriter } from './po-string.js';
import { type Problems, quote } from './problems.js';
import { RESERVED_CHARACTER } from './screen.js';

const MIN_WIDTH = 20;
const [SPACE, NEWLINE, BACKSLASH] = [0x20, 0x0a, 0x5c];

/** Lays out the entries of one PO file, in UTF-8 but with the widths of the file's own charset. */
export class PoEntryWriter {
  readonly out = new ByteBuffer();
  private readonly strings: PoStringWriter;
  private readonly width: number;
  private isFirst = true;

  constructor(
    private readonly options: FormatOptions,
    private readonly charset: Charset,
    private readonly problems: Problems,
  ) {
    this.width = options.width > 0 ? Math.max(options.width, MIN_WIDTH) : Infinity;
    this.strings = new PoStringWriter(this.out, this.width, charset);
  }

  /** Returns false, having written nothing, for a message that gettext cannot store. */
  write(message: Message): boolean {
    const { out, strings } = this;
    const start = out.length;
    if (!this.isFirst) out.byte(NEWLINE);
    if (message.comments.length > 0) this.writeComments('#', message.comments, message);
    if (message.extractedComments.length > 0) this.writeComments('#.', message.extractedComments, message);
    if (message.references.length > 0 && this.options.location) this.writeReferences(message);
    this.writeFlags(message);
    this.writeStrings(message);
    if (strings.sawReserved) {
      strings.sawReserved = false;
      out.length = start;
      this.problems.add(RESERVED_CHARACTER, message);
      return false;
    }
    this.isFirst = false;
    return true;
  }

  private writeComments(mark: string, comments: readonly string[], message: Message): void {
    const { out } = this;
    for (const comment of comments) {
      const start = out.length;
      out.text(mark);
      if (comment !== '') out.byte(SPACE);
      const lowest = out.text(comment);
      if (lowest === 0) this.strings.sawReserved = true;
      if (lowest < SPACE && /[\r\n]/.test(comment)) {
        out.length = start;
        this.writeComments(mark, comment.split(/\r\n?|\n/), message);
      } else {
        this.endComment(message);
      }
    }
  }

  private endComment(message: Message): void {
    const { out } = this;
    if (out.bytes[out.length - 1] === BACKSLASH) {
      out.byte(SPACE);
      this.problems.add(
        'A space was added after a comment that ends in a backslash, or gettext would join the next line to it',
        message,
      );
    }
    out.byte(NEWLINE);
  }

  private writeReferences(message: Message): void {
    const start = this.out.length;
    if (this.writeReferenceLines(message.references, message) > SPACE) return;
    // gettext has no way to quote a name with a space in it, and takes its parts for separate places.
    this.out.length = start;
    const places = splitReferences(message.references.join(' ').replace(/[\r\n]/g, ' '));
    if (places.length > 0 && this.writeReferenceLines(places, message) === 0) this.strings.sawReserved = true;
  }

  /** Returns the lowest character code among them. */
  private writeReferenceLines(references: readonly string[], message: Message): number {
    const { out } = this;
    let lowest = 0x80;
    let column = 2;
    out.text('#:');
    for (const reference of withoutRepeats(references)) {
      const place = reference.charCodeAt(0) === 0x2e ? reference.replace(/^(\.\/)+/, '') : reference;
      const start = out.length;
      out.byte(SPACE);
      lowest = Math.min(lowest, reference === '' ? SPACE : out.text(place));
      const length = this.charset.isUtf8 ? out.length - start : this.charset.byteLength(place) + 1;
      if (column > 2 && column + length > this.width) {
        out.length = start;
        this.endComment(message);
        out.text('#: ');
        out.text(place);
        column = 2;
      }
      column += length;
    }
    this.endComment(message);
    return lowest;
  }

  private writeFlags(message: Message): void {
    const flags = interpretFlags(message.flags);
    this.strings.wraps = flags.wraps && this.options.wrap;
    this.strings.directives = flags.directives;
    if (message.flags.length === 0) return;
    if (message.obsolete) this.out.text(flags.obsoleteLine);
    else this.out.text(message.translations[0] ? flags.line : flags.untranslatedLine);
    for (const flag of flags.unknown) {
      this.problems.add(
        'Flags that gettext 0.21 does not know were left out, as msgcat leaves them out',
        `${quote(flag)} of ${quote(message.id)}`,
      );
    }
  }

  private writeStrings(message: Message): void {
    const { strings } = this;
    if (message.previousId !== null) {
      const prefix = message.obsolete ? '#~| ' : '#| ';
      if (message.previousContext !== null) strings.write(prefix, 'msgctxt', message.previousContext, false);
      strings.write(prefix, 'msgid', message.previousId, false);
      if (message.previousIdPlural !== null)
        strings.write(prefix, 'msgid_plural', message.previousIdPlural, false);
    } else if (message.previousContext !== null || message.previousIdPlural !== null) {
      this.problems.add(
        'A previous context or plural was left out, since gettext refuses one with no previous id',
        message,
      );
    }
    const prefix = message.obsolete ? '#~ ' : '';
    if (message.context !== null) strings.write(prefix, 'msgctxt', message.context, false);
    strings.write(prefix, 'msgid', message.id, false);
    if (message.idPlural === null) {
      strings.write(prefix, 'msgstr', message.translations[0] ?? '', true);
      return;
    }
    strings.write(prefix, 'msgid_plural', message.idPlural, false);
    for (let form = 0; form === 0 || form < message.translations.length; form++) {
      strings.write(prefix, `msgstr[${form}]`, message.translations[form] ?? '', true);
    }
  }
}

function withoutRepeats(items: readonly string[]): readonly string[] {
  if (items.length === 1) return items;
  const mayRepeat = items.length > 8 || items.some((item, index) => items.indexOf(item) < index);
  return mayRepeat ? [...new Set(items)] : items;
}
