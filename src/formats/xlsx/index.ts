import { EXCHANGE_SYNTAXES, tableConfidence } from '../../messages/exchange/columns.js';
import { wideConfidence, wideFormat } from '../../messages/exchange/wide-table.js';
import { FormatError, type FormatModule, type Reader } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { writeTable, xlsxFormat } from './xlsx.js';

async function recognise({ named, reading, bytes }: Candidate, isWide: boolean): Promise<Confidence> {
  const { findHeader } = await import('./read-xlsx.js');
  try {
    const { header, wide } = await findHeader(await bytes());
    if (isWide || wide) return isWide && wide ? wideConfidence(wide, named) : 'no';
    return named ? 'sure' : tableConfidence(header?.size ?? 0);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    // Among other languages, a damaged file is reported.
    return isWide ? 'no' : named ? 'sure' : reading.sure ? 'possible' : 'no';
  }
}

const load = async (): Promise<Reader> => (await import('./read-xlsx.js')).xlsxReader;

export const xlsx: FormatModule = {
  writers: [xlsxFormat],
  origins: [
    {
      name: 'xlsx',
      extensions: ['xlsx'],
      recognise: (file) => recognise(file, false),
      load,
      writer: xlsxFormat,
      syntaxes: EXCHANGE_SYNTAXES,
    },
    {
      name: 'xlsx-wide',
      extensions: ['xlsx'],
      recognise: (file) => recognise(file, true),
      keyed: true,
      allLanguages: true,
      load,
      writer: wideFormat(xlsxFormat, writeTable),
      syntaxes: EXCHANGE_SYNTAXES,
    },
  ],
};
