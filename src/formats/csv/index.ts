import { EXCHANGE_SYNTAXES, tableConfidence } from '../../messages/exchange/columns.js';
import type { FormatModule } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { normaliseLineEnds } from '../../messages/text/decode.js';
import { csvFormat } from './csv.js';
import { findLayout } from './csv-table.js';

async function recognise({ named, head }: Candidate): Promise<Confidence> {
  return named ? 'sure' : tableConfidence(findLayout(normaliseLineEnds(await head()))?.header.size ?? 0);
}

export const csv: FormatModule = {
  writers: [csvFormat],
  origins: [
    {
      name: 'csv',
      extensions: ['csv', 'tsv'],
      examples: ['LANGUAGE.csv'],
      recognise,
      load: async () => (await import('./read-csv.js')).csvReader,
      writer: csvFormat,
      loadPatcher: async () => (await import('./patch-csv.js')).csvPatcher,
      syntaxes: EXCHANGE_SYNTAXES,
    },
  ],
};
