import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { csvFormat } from '../../../src/formats/csv/csv.js';
import { lacksCorpus, lacksTools } from '../../support/tools.js';
import { loadCorpus, pluralHeader, runFormat, scratch, writeMessages } from '../support.js';
import { AWKWARD_TEXTS, expectedPairs, POLISH } from '../xliff/cases.js';

const READ = `
import csv, json, sys
for path in sys.argv[1:]:
    print(json.dumps(list(csv.reader(open(path, encoding="utf-8-sig", newline=""), strict=True))))
`;

function readWithPython(files) {
  const { put } = scratch();
  const paths = files.map((bytes, index) => put(`${index}.csv`, bytes));
  const lines = execFileSync('python3', ['-c', READ, ...paths], { encoding: 'utf8', maxBuffer: 2 ** 29 });
  return lines.trimEnd().split('\n').map(JSON.parse);
}

async function table(messages, catalog = {}) {
  const written = await writeMessages(csvFormat, messages, catalog);
  const [[columns, ...rows]] = readWithPython([written.bytes]);
  return {
    ...written,
    rows: rows.map((row) => Object.fromEntries(row.map((cell, i) => [columns[i], cell]))),
  };
}

describe.skipIf(lacksTools('python3'))('csv', () => {
  it('has a byte order mark, CRLF, and a column for everything', async () => {
    const { rows, text } = await table([
      {
        id: 'Open',
        key: 'open',
        context: 'menu',
        translations: ['Öffnen'],
        flags: ['fuzzy', 'c-format'],
        comments: ['Checked'],
        extractedComments: ['A verb'],
        references: ['a.c:1', 'b.c:2'],
      },
      { id: 'Gone', translations: ['Weg'], obsolete: true },
    ]);
    expect(text).toMatch(/^\uFEFF"context",.*\r\n$/s);
    expect(rows).toEqual([
      {
        context: 'menu',
        source: 'Open',
        target: 'Öffnen',
        state: 'fuzzy',
        plural_form: '',
        plural_counts: '',
        key: 'open',
        developer_comments: 'A verb',
        translator_comments: 'Checked',
        references: 'a.c:1\nb.c:2',
        flags: 'c-format',
        previous_source: '',
        file: 'po/de.po',
        record: expect.stringMatching(/^l10n1:demo:main:app:de:po\/de\.po:/),
      },
    ]);
  });

  it('keeps awkward text exactly', async () => {
    const texts = [...AWKWARD_TEXTS, 'a\vb', "'quoted'", 'a = b'];
    const { rows, warnings } = await table(texts.map((text) => ({ id: text, translations: [text] })));
    expect(rows.map((row) => [row.source, row.target])).toEqual(texts.map((text) => [text, text]));
    expect(warnings).toEqual([]);
  });

  it('has a row for each plural form', async () => {
    const message = { id: 'file', idPlural: 'files', translations: ['plik', 'pliki', 'plików'] };
    const { rows } = await table([message], { language: 'pl', header: pluralHeader(POLISH) });
    expect(rows.map((row) => [row.source, row.target, row.plural_form, row.plural_counts])).toEqual([
      ['file', 'plik', '0', 'n = 1'],
      ['files', 'pliki', '1', 'n = 2, 3, 4, 22, 23, 24, …'],
      ['files', 'plików', '2', 'n = 0, 5, 6, 7, 8, 9, …'],
    ]);
  });

  it('lets no cell of any column be a formula, and says so once', async () => {
    const texts = ['=1+1', '+1', '--help', '@SUM(A1)', '\tx', '\rx', ' =1', '\n=1', '＝1', "'=1"];
    const { rows, warnings } = await table(
      texts.map((text) => {
        const lists = { comments: [text], extractedComments: [text], references: [text], flags: [text] };
        return { id: text, key: text, translations: [text], ...lists };
      }),
    );
    for (const [index, text] of texts.entries()) {
      expect(Object.values(rows[index]).filter((cell) => cell === `'${text}`)).toHaveLength(8);
    }
    expect(warnings).toEqual([expect.stringMatching(/80 cells.*"=1\+1"/)]);
  });

  it('warns of a text that Excel cannot hold in a cell', async () => {
    const { rows, warnings } = await table([{ id: 'long', translations: ['x'.repeat(32_768)] }]);
    expect(rows[0].target).toHaveLength(32_768);
    expect(warnings).toEqual([expect.stringMatching(/"long" is too long/)]);
  });

  it.skipIf(lacksCorpus())('holds every text and state of the corpus, and no formula', async () => {
    const corpus = await loadCorpus();
    const files = [];
    for (const { source } of corpus) files.push((await runFormat(csvFormat, source)).bytes);
    const unguard = (cell) => cell.replace(/^'(?='*(?:[\t\r]|\s*[-=+@－＝＋＠]))/, '');
    for (const [index, [, ...rows]] of readWithPython(files).entries()) {
      const { path } = corpus[index];
      expect(
        rows.map((row) => row.slice(1, 4).map(unguard)),
        path,
      ).toEqual(expectedPairs(corpus[index]));
      expect(
        rows.flat().filter((cell) => /^\s*[-=+@]/.test(cell)),
        path,
      ).toEqual([]);
    }
  });
});
