import { COLUMNS, EXCEL_CELL_LENGTH, needsGuard, rowMaker } from '../../messages/exchange/columns.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';

/** Without a byte order mark, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = '\uFEFF';
/** These stand before a row's first text, between two texts and after the last. The index is the number of commas. */
const FIRST_GAPS = COLUMNS.map((_, commas) => `${','.repeat(commas)}"`);
const GAPS = FIRST_GAPS.map((gap) => `"${gap}`);
const ENDS = COLUMNS.map((_, commas) => `"${','.repeat(commas)}\r\n`);

const HEADER = `${BYTE_ORDER_MARK}"${COLUMNS.join('","')}"\r\n`;

async function writeRows(
  start: string,
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): Promise<void> {
  const rowsOf = rowMaker(source.catalog, options);
  let guarded = 0;
  let firstGuarded = '';

  function cell(text: string, message: Message): string {
    if (text.length > EXCEL_CELL_LENGTH) {
      output.warn(
        `The message ${describeMessage(message)} is too long for one cell in Excel, but was written whole.`,
      );
    }
    const escaped = text.includes('"') ? text.replaceAll('"', '""') : text;
    if (!needsGuard(text)) return escaped;
    if (guarded++ === 0) firstGuarded = describeMessage(message);
    return `'${escaped}`;
  }

  const sink = output.file();
  await sink.write(start);
  for await (const batch of source.messages()) {
    let text = '';
    for (const message of batch) {
      if (message.obsolete) continue;
      for (const cells of rowsOf(message)) {
        // What stands between two texts goes in as one piece, since the cost is in the number of pieces.
        let commas = -1;
        let gaps = FIRST_GAPS;
        for (const each of cells) {
          commas++;
          if (each === '') continue;
          text += gaps[commas] + cell(each, message);
          gaps = GAPS;
          commas = 0;
        }
        text += ENDS[commas];
      }
    }
    if (text !== '') await sink.write(text);
  }
  if (guarded > 0) {
    const count = guarded === 1 ? '1 cell' : `${guarded} cells`;
    output.warn(
      `An apostrophe was put before ${count} that a spreadsheet could run as a formula, first in the message ${firstGuarded}.`,
    );
  }
}

export const csvFormat: Format = {
  name: 'csv',
  description: 'A table for spreadsheets, with a row for each message or plural form',
  keeps: 'states, comments, contexts, keys, references, flags and plurals',
  loses: 'the header and obsolete messages',
  extension: () => 'csv',
  contentType: () => 'text/csv; charset=utf-8',
  layout: () => 'source',
  forTranslators: true,
  write: (source, output, options) => writeRows(HEADER, source, output, options),
  bundling: {
    writePart: (source, output, options) => writeRows('', source, output, options),
    async join(parts, _first, output): Promise<void> {
      const sink = output.file();
      await sink.write(HEADER);
      for (const part of parts) for await (const bytes of part) await sink.write(bytes);
    },
  },
};
