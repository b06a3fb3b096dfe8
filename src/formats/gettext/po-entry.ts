import { ByteBuffer, sameBytes } from '../../messages/byte-buffer.js';
import type { FormatOptions } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import type { MessageRow, Texts } from '../../messages/message-row.js';
import type { Charset } from './charset.js';
import { flagsOf } from './flags.js';
import { RESERVED_CHARACTER } from './message-checker.js';
import { textsOf } from './pack.js';
import { splitReferences } from './po-comments.js';
import { PoStringWriter } from './po-string.js';
import type { Problems } from './problems.js';

const MIN_WIDTH = 20;
const [SPACE, NEWLINE, BACKSLASH, DOT, SLASH] = [0x20, 0x0a, 0x5c, 0x2e, 0x2f];

/** Lays out the entries of one PO file, in UTF-8 but with the widths of the file's own charset. */
export class PoEntryWriter {
  readonly out = new ByteBuffer(128 * 1024);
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
  write(row: MessageRow): boolean {
    const { out, strings } = this;
    const start = out.length;
    if (!this.isFirst) out.byte(NEWLINE);
    if (row.comments.count > 0) this.writeComments('#', row.comments, row);
    if (row.extractedComments.count > 0) this.writeComments('#.', row.extractedComments, row);
    if (row.references.count > 0 && this.options.location) this.writeReferences(row);
    this.writeFlags(row);
    this.writeStrings(row);
    if (strings.sawReserved) {
      strings.sawReserved = false;
      out.length = start;
      this.problems.add(RESERVED_CHARACTER, row);
      return false;
    }
    this.isFirst = false;
    return true;
  }

  private writeComments(prefix: string, comments: Texts, row: MessageRow): void {
    const { out } = this;
    for (let index = 0; index < comments.count; index++) {
      const start = out.length;
      out.text(prefix);
      if (comments.end(index) > comments.start(index)) out.byte(SPACE);
      const lowest = out.copy(comments.bytes, comments.start(index), comments.end(index));
      if (lowest === 0) this.strings.sawReserved = true;
      if (lowest < SPACE && /[\r\n]/.test(comments.string(index))) {
        out.length = start;
        this.writeComments(prefix, textsOf(comments.string(index).split(/\r\n?|\n/)), row);
      } else {
        this.endComment(row);
      }
    }
  }

  private endComment(row: MessageRow): void {
    const { out } = this;
    if (out.bytes[out.length - 1] === BACKSLASH) {
      out.byte(SPACE);
      this.problems.add(
        'A space was added after a comment that ends in a backslash, or gettext would join the next line to it',
        row,
      );
    }
    out.byte(NEWLINE);
  }

  private writeReferences(row: MessageRow): void {
    const start = this.out.length;
    const lowest = this.writeReferenceLines(row.references, row);
    if (lowest === 0) this.strings.sawReserved = true;
    if (lowest > SPACE) return;
    // gettext has no way to quote a name with a space in it, and takes its parts for separate places.
    this.out.length = start;
    const places = splitReferences(
      row.references
        .strings()
        .join(' ')
        .replace(/[\r\n]/g, ' '),
    );
    if (places.length > 0) this.writeReferenceLines(textsOf(places), row);
  }

  /** Returns the lowest byte in the references, which tells the caller whether any has a space or a control code. */
  private writeReferenceLines(references: Texts, row: MessageRow): number {
    const { out, charset } = this;
    const { bytes, count } = references;
    const seen = count > 32 ? new Set<string>() : null;
    let lowest = 0x80;
    let column = 2;
    out.text('#:');
    for (let index = 0; index < count; index++) {
      if (seen ? seen.size === seen.add(references.string(index)).size : isRepeat(references, index))
        continue;
      const to = references.end(index);
      let from = references.start(index);
      if (from === to) lowest = Math.min(lowest, SPACE);
      while (from + 1 < to && bytes[from] === DOT && bytes[from + 1] === SLASH) from += 2;
      const length =
        1 + (charset.isUtf8 ? to - from : charset.byteLength(bytes.toString(undefined, from, to)));
      if (column > 2 && column + length > this.width) {
        this.endComment(row);
        out.text('#:');
        column = 2;
      }
      out.byte(SPACE);
      lowest = Math.min(lowest, out.copy(bytes, from, to));
      column += length;
    }
    this.endComment(row);
    return lowest;
  }

  private writeFlags(row: MessageRow): void {
    const flags = flagsOf(row.flags);
    this.strings.wraps = flags.wraps && this.options.wrap;
    this.strings.directives = flags.directives;
    if (row.flags.count === 0) return;
    if (row.obsolete) this.out.text(flags.obsoleteLine);
    else this.out.text(row.translations.hasText ? flags.line : flags.untranslatedLine);
    for (const flag of flags.unknown) {
      this.problems.add(
        'Flags that gettext 0.21 does not know were left out, as msgcat leaves them out',
        `${quote(flag)} of ${quote(row.id.string(0))}`,
      );
    }
  }

  private writeStrings(row: MessageRow): void {
    const { strings } = this;
    if (row.previousId.count > 0) {
      const prefix = row.obsolete ? '#~| ' : '#| ';
      if (row.previousContext.count > 0) strings.write(prefix, 'msgctxt', row.previousContext, 0, false);
      strings.write(prefix, 'msgid', row.previousId, 0, false);
      if (row.previousIdPlural.count > 0)
        strings.write(prefix, 'msgid_plural', row.previousIdPlural, 0, false);
    } else if (row.previousContext.count > 0 || row.previousIdPlural.count > 0) {
      this.problems.add(
        'A previous context or plural was left out, since gettext refuses one with no previous id',
        row,
      );
    }
    const prefix = row.obsolete ? '#~ ' : '';
    if (row.context.count > 0) strings.write(prefix, 'msgctxt', row.context, 0, false);
    strings.write(prefix, 'msgid', row.id, 0, false);
    if (row.idPlural.count === 0) {
      strings.write(prefix, 'msgstr', row.translations, 0, true);
      return;
    }
    strings.write(prefix, 'msgid_plural', row.idPlural, 0, false);
    for (let form = 0; form < row.translations.count; form++) {
      strings.write(prefix, `msgstr[${form}]`, row.translations, form, true);
    }
  }
}

function isRepeat(texts: Texts, index: number): boolean {
  const { bytes } = texts;
  const start = texts.start(index);
  const length = texts.end(index) - start;
  for (let earlier = 0; earlier < index; earlier++) {
    const other = texts.start(earlier);
    if (texts.end(earlier) - other === length && sameBytes(bytes, start, bytes, other, length)) return true;
  }
  return false;
}
