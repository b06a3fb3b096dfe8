import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { Bundle } from '../../src/archive/bundles.js';
import { StagedFile } from '../../src/archive/staged-file.js';
import { FORMATS } from '../../src/formats/index.js';
import { parseRecord, textHash } from '../../src/messages/exchange/record.js';
import { DEFAULT_FORMAT_OPTIONS } from '../../src/messages/format.js';
import { inMemoryCatalog } from '../../src/messages/lookup.js';
import { createMessage } from '../../src/messages/model.js';
import { scratch } from '../formats/support.js';
import { lacksToolkit, PYTHON } from '../formats/xpi/packs.js';
import { lacksTools } from '../support/tools.js';

const PATHS = ['po/pl.po', 'sklep: żółty/pl.po'];
/** Enough for each part to span several pieces of the spool, with letters of two bytes across their borders. */
const MESSAGES = Array.from({ length: 400 }, (_, n) =>
  createMessage({ id: `Text ${n}`, translations: [`${'żółć '.repeat(20)}${n}`] }),
);

async function bundled(name, dir) {
  const { bundling } = FORMATS.find((format) => format.name === name);
  const bundle = new Bundle(bundling, dir);
  for (const sourcePath of PATHS) {
    const names = { project: 'shop', series: 'main', component: 'shop', domain: 'shop', language: 'pl' };
    const catalog = { ...names, sourcePath, sourceFormat: 'po', header: null, headerPosition: 0 };
    const part = new StagedFile('part', dir);
    const output = { file: () => part, warn() {} };
    await bundling.writePart(inMemoryCatalog(catalog, undefined, MESSAGES), output, DEFAULT_FORMAT_OPTIONS);
    await bundle.add(catalog, [part]);
  }
  const content = (await bundle.finish('all')).files[0].content();
  return Buffer.isBuffer(content) ? content : buffer(content);
}

function expectIntact(rows) {
  const found = rows.map(([target, text]) => {
    const { file, targetHash } = parseRecord(text);
    return [file, targetHash === textHash(target)];
  });
  expect(found).toEqual(PATHS.flatMap((path) => MESSAGES.map(() => [path, true])));
}

it.skipIf(lacksTools('soffice'))('keeps every record of a workbook through LibreOffice', async () => {
  const { dir, put } = scratch();
  const flags = ['--headless', '--convert-to', 'csv:Text - txt - csv (StarCalc):44,34,76', '--outdir', dir];
  const book = put('all.xlsx', await bundled('xlsx', dir));
  execFileSync('soffice', [`-env:UserInstallation=file://${dir}/profile`, ...flags, book], {
    stdio: 'ignore',
  });
  const rows = parse(readFileSync(join(dir, 'all.csv')), { columns: true });
  expectIntact(rows.map(({ target, record }) => [target, record]));
});

it.skipIf(lacksToolkit())(
  'keeps every record of an XLIFF file that translate-toolkit has saved',
  async () => {
    const { dir, put } = scratch();
    const script = `
import json, sys
from translate.storage.xliff import xlifffile
saved = xlifffile.parsestring(bytes(xlifffile.parsefile(sys.argv[1])))
print(json.dumps([[unit.target, unit.xmlelement.get("extradata")] for unit in saved.units]))`;
    expectIntact(
      JSON.parse(execFileSync(PYTHON, ['-c', script, put('all.xlf', await bundled('xliff', dir))])),
    );
  },
);
