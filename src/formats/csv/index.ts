import { EXCHANGE_SYNTAXES, tableConfidence } from '../../messages/exchange/columns.js';
import { wideConfidence, wideFormat } from '../../messages/exchange/wide-table.js';
import type { FormatModule, Reader } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { normaliseLineEnds } from '../../messages/text/decode.js';
import { csvFormat } from './csv.js';
import { findLayout, findWideLayout, spellCell } from './csv-table.js';

async function recognise({ named, head }: Candidate): Promise<Confidence> {
  const text = normaliseLineEnds(await head());
  if (named) return findWideLayout(text) ? 'no' : 'sure';
  return tableConfidence(findLayout(text)?.header.size ?? 0);
}

async function recogniseWide({ named, head }: Candidate): Promise<Confidence> {
  const layout = findWideLayout(normaliseLineEnds(await head()));
  return layout ? wideConfidence(layout.header, named) : 'no';
}

/** A returned file may be of the other kind than the project's own, so one reader takes both. */
const load = async (): Promise<Reader> => (await import('./read-csv.js')).csvReader;

export const csv: FormatModule = {
  writers: [csvFormat],
  origins: [
    {
      name: 'csv',
      extensions: ['csv', 'tsv'],
      examples: ['LANGUAGE.csv'],
      recognise,
      load,
      writer: csvFormat,
      loadPatcher: async () => (await import('./patch-csv.js')).csvPatcher,
      syntaxes: EXCHANGE_SYNTAXES,
    },
    {
      name: 'csv-wide',
      extensions: ['csv', 'tsv'],
      recognise: recogniseWide,
      keyed: true,
      allLanguages: true,
      load,
      writer: wideFormat(csvFormat, (rows, output) =>
        output
          .file()
          .write(rows.map((cells) => `${cells.map((cell) => spellCell(cell, ',', false))}\r\n`).join('')),
      ),
      loadPatcher: async () => (await import('./patch-csv.js')).wideCsvPatcher,
      syntaxes: EXCHANGE_SYNTAXES,
    },
  ],
};
