import { pairMaker } from '../../messages/bilingual.js';
import { COLUMNS, cellsOf, EXCEL_CELL_LENGTH, needsGuard } from '../../messages/exchange/columns.js';
import type { CatalogSource, Format, FormatOptions, FormatOutput } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import type { Message } from '../../messages/model.js';

/** Without a byte order mark, Excel reads the file in the system's code page. */
const BYTE_ORDER_MARK = '\uFEFF';
/** These stand before a row's first text, between two texts and after the last. The index is the number of commas. */
const FIRST_GAPS = COLUMNS.map((_, commas) => `${','.repeat(commas)}"`);
const GAPS = FIRST_GAPS.map((gap) => `"${gap}`);
const ENDS = COLUMNS.map((_, commas) => `"${','.repeat(commas)}\r\n`);

async function write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const pairsOf = pairMaker(source.catalog);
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
  await sink.write(`${BYTE_ORDER_MARK}"${COLUMNS.join('","')}"\r\n`);
  for await (const batch of source.messages()) {
    let text = '';
    for (const message of batch) {
      if (message.obsolete) continue;
      let form = 0;
      for (const pair of pairsOf(message)) {
        // What stands between two texts goes in as one piece, since the cost is in the number of pieces.
        let commas = -1;
        let gaps = FIRST_GAPS;
        for (const each of cellsOf(message, pair, form++, options)) {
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
  loses: 'the header, obsolete messages and previous source texts',
  extension: () => 'csv',
  contentType: () => 'text/csv; charset=utf-8',
  layout: () => 'source',
  forTranslators: true,
  write,
};
