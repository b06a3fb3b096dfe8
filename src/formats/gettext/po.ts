import { ByteBuffer } from '../../messages/byte-buffer.js';
import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../../messages/format.js';
import { MessageRow, type Rows } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import { chooseEncoding } from './header.js';
import { withLinguiIds } from './lingui.js';
import { MessageChecker, RESERVED_IN_HEADER } from './message-checker.js';
import { rowOf, rowsOf } from './pack.js';
import { PoEntryWriter } from './po-entry.js';
import { TimeSlice } from './time-slice.js';

/**
 * Obsolete messages go last. If there are more than this many, the catalog is read again rather than held in memory.
 */
const MAX_HELD_OBSOLETE = 5000;

export const poFormat: Format = {
  name: 'po',
  description: 'Gettext PO and POT, as msgcat writes them',
  keeps: 'everything that gettext keeps',
  loses: 'flags that gettext does not know',
  extension: (catalog) => (catalog.language === null ? 'pot' : 'po'),
  contentType: (catalog) => `text/x-gettext-translation${catalog.language === null ? '-template' : ''}`,
  layout: () => 'source',
  dialect: {
    syntax: 'c',
    plurals: 'forms',
    flagged: [
      'c',
      'python',
      'python-brace',
      'php',
      'java-printf',
      'java',
      'apple',
      'qt',
      'ruby-printf',
      'dotnet',
    ],
  },
  forTranslators: true,
  template: 'POT',
  write: writePo,
};

/** Writes what `msgcat --force-po` would, in memory that does not grow with the catalog. */
export async function writePo(
  given: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const source = withLinguiIds(given);
  const { charset, header } = await chooseEncoding(source, output, {
    utf8: options.utf8,
    needsPortableName: true,
    textsOf: (message) => (isWritten(message, options) ? writtenTexts(message, options) : []),
  });
  const checker = new MessageChecker(source.catalog, charset);
  const entries = new PoEntryWriter(options, charset, checker.problems);
  const sink = output.file();
  const timeSlice = new TimeSlice();

  const flush = async (): Promise<void> => {
    const bytes = entries.out.take();
    await sink.write(charset.isUtf8 ? bytes : charset.encode(bytes.toString()));
  };
  const row = new MessageRow();
  const eachRow = async (rows: Rows, visit: (rows: Rows, index: number) => void): Promise<void> => {
    for (let index = 0; index < rows.ends.length; index++) {
      row.read(rows, index);
      visit(rows, index);
      if (entries.out.isFull) await flush();
    }
    await timeSlice.yieldIfDue();
  };

  let pendingHeader = header;
  const writeHeader = (): void => {
    if (pendingHeader && !entries.write(rowOf(pendingHeader))) {
      throw new FormatError(RESERVED_IN_HEADER);
    }
    pendingHeader = null;
  };

  const held = new ByteBuffer(256);
  const heldEnds: number[] = [];
  let beforeHeader = source.catalog.headerPosition;
  const writeCurrent = ({ bytes, ends }: Rows, index: number): void => {
    if (beforeHeader-- <= 0) writeHeader();
    if (!row.obsolete) {
      if (!checker.canWrite(row) || !entries.write(row)) output.countLeftOut?.(1);
    } else if (options.obsolete && !row.translations.hasText) {
      checker.problems.add(
        'Obsolete messages with no translation were left out, as msgcat leaves them out',
        row,
      );
    } else if (options.obsolete && heldEnds.length <= MAX_HELD_OBSOLETE) {
      held.append(bytes.subarray(ends[index - 1] ?? 0, ends[index]));
      heldEnds.push(held.length);
    }
  };
  for await (const rows of rowsOf(source.messages())) await eachRow(rows, writeCurrent);
  writeHeader();

  const writeObsolete = (): void => {
    if (row.obsolete && row.translations.hasText && checker.canWrite(row)) entries.write(row);
  };
  const obsolete =
    heldEnds.length <= MAX_HELD_OBSOLETE
      ? [{ bytes: held.bytes, ends: heldEnds }]
      : rowsOf(source.messages());
  for await (const rows of obsolete) await eachRow(rows, writeObsolete);
  if (entries.out.length > 0) await flush();
  for (const warning of checker.problems.warnings()) output.warn(warning);
}

/** msgcat drops an obsolete message that has no translation. */
export function isWritten(message: Message, options: FormatOptions): boolean {
  return !message.obsolete || (options.obsolete && !!message.translations[0]);
}

function writtenTexts(message: Message, options: FormatOptions): (string | null)[] {
  const { context, id, idPlural, previousContext, previousId, previousIdPlural } = message;
  return [context, id, idPlural, previousContext, previousId, previousIdPlural].concat(
    message.translations,
    message.comments,
    message.extractedComments,
    options.location ? message.references : [],
  );
}
