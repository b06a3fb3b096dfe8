import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { usePlatforms } from '../../sources/platforms/support.js';
import { filesBelow } from '../../support/exports.js';
import { CORPUS, lacksCorpus } from '../../support/tools.js';
import { textsIn } from '../patching.js';

const t = usePlatforms();

describe.skipIf(lacksCorpus())('a real app', () => {
  it.each([
    ['sharex', 'resx'],
    ['send', 'fluent'],
    ['wallabag', 'symfony'],
    ['bookstack', 'laravel'],
    ['uptime-kuma', 'vue'],
  ])('such as %s comes back as it was, and as %s with the same paths and texts', async (app, format) => {
    const root = join(CORPUS, 'apps', app);
    const { LICENSE, 'LICENSE.txt': _, 'COPYING.md': __, ...files } = filesBelow(root);
    const paths = Object.keys(files);
    expect(await t.import(root, app)).toMatchObject({ added: paths.length, failures: [] });
    expect((await t.export(app, { format: 'original' })).files).toEqual(files);

    const written = (await t.export(app, { format })).files;
    expect(Object.keys(written).sort()).toEqual(paths.sort());
    const othersIn = (bytes) =>
      String(bytes)
        .replace(/<!--.*?-->/gs, '')
        .match(/<data [^>]*type=|<data name="&gt;/g)?.length;
    for (const path of paths) {
      const texts = await textsIn(format, written[path]);
      expect(await textsIn(format, files[path])).toMatchObject(texts);
      expect(othersIn(written[path])).toBe(othersIn(files[path]));
    }
  });
});
