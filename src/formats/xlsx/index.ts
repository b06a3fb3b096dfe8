import { EXCHANGE_SYNTAXES, tableConfidence } from '../../messages/exchange/columns.js';
import { FormatError, type FormatModule } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { xlsxFormat } from './xlsx.js';

async function recognise({ named, reading, bytes }: Candidate): Promise<Confidence> {
  if (named) return 'sure';
  const { countColumns } = await import('./read-xlsx.js');
  try {
    return tableConfidence(await countColumns(await bytes()));
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    // Among other languages, a damaged file is reported.
    return reading.sure ? 'possible' : 'no';
  }
}

export const xlsx: FormatModule = {
  writers: [xlsxFormat],
  origins: [
    {
      name: 'xlsx',
      extensions: ['xlsx'],
      recognise,
      load: async () => (await import('./read-xlsx.js')).xlsxReader,
      writer: xlsxFormat,
      syntaxes: EXCHANGE_SYNTAXES,
    },
  ],
};
