import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { kdePoFormat } from '../../../src/formats/gettext/kde-po.js';
import { moFormat } from '../../../src/formats/gettext/mo.js';
import { poFormat } from '../../../src/formats/gettext/po.js';
import { CORPUS, lacksCorpus, lacksTools } from '../../support/tools.js';
import { firstDifference, gettext, read, write } from './support.js';

const REFUSED_BY_GETTEXT = ['test_syntax_error1.po', 'test_ufeff.po', 'test_noencoding.po'];

function* files(folder) {
  for (const path of readdirSync(join(CORPUS, folder), { recursive: true })) {
    const name = basename(path);
    if (!/\.pot?$/.test(name) || REFUSED_BY_GETTEXT.includes(name)) continue;
    yield {
      path,
      name,
      bytes: readFileSync(join(CORPUS, folder, path)),
      language: name.endsWith('.pot') ? null : 'xx',
    };
  }
}

describe.skipIf(lacksCorpus() || lacksTools('msgcat', 'msgfmt'))(
  'real catalogs',
  { timeout: 240_000 },
  () => {
    it.each(['git', 'sphinx', 'polib'])('of %s come out as from msgcat and msgfmt', async (folder) => {
      let count = 0;
      for (const { path, name, bytes, language } of files(folder)) {
        const catalog = { ...(await read(bytes)), language };
        const po = await write(poFormat, catalog);
        expect(firstDifference(po.bytes, gettext('msgcat', bytes, [], name)), path).toBeNull();
        if (folder !== 'polib') expect([...catalog.warnings, ...po.warnings], path).toEqual([]);
        count++;
        if (language === null) continue;
        const mo = await write(moFormat, catalog);
        expect((mo.bytes ?? Buffer.alloc(0)).equals(gettext('msgfmt', bytes)), path).toBe(true);
      }
      expect(count).toBeGreaterThan(20);
    });

    it('survive a trip through the legacy KDE form', async () => {
      for (const { path, bytes, language } of [...files('git')].filter((_, index) => index % 8 === 0)) {
        const catalog = { ...(await read(bytes)), language };
        const back = { ...(await read((await write(kdePoFormat, catalog)).bytes)), language };
        const [ours, wanted] = [await write(poFormat, back), await write(poFormat, catalog)];
        expect(firstDifference(ours.bytes, wanted.bytes), path).toBeNull();
      }
    });

    it('that msgcat refuses are read unless their syntax is wrong', async () => {
      const [broken, marked, undeclared] = REFUSED_BY_GETTEXT.map((name) =>
        readFileSync(join(CORPUS, 'polib', name)),
      );
      await expect(read(broken)).rejects.toMatchObject({ name: 'FormatError', line: 5 });
      // The stored bytes keep the mark.
      expect(await read(marked)).toEqual({
        ...(await read(marked.subarray(3))),
        original: expect.anything(),
      });
      const { bytes, warnings } = await write(poFormat, await read(undeclared));
      expect(firstDifference(bytes, gettext('msgcat', bytes))).toBeNull();
      expect(warnings).toEqual([expect.stringMatching(/named no charset/)]);
    });
  },
);
