import { readFile } from 'node:fs/promises';
import type { ExportOptions } from '../../src/options/export-options.js';
import { packagePath } from '../../src/support/package-root.js';
import { type Lab, median, seconds, show } from './lab.js';

const OWN_ROWS = `
  INSERT INTO app.locales SELECT unnest('{fr,es,it,pl,cs,sv,nl,fi,da,hu,ro,tr,uk,ru,ja,ko,el,bg}'::text[]);
  INSERT INTO app.keys (name, source_text)
    SELECT 'area' || n % 50 || '.key' || n, 'Could not open the item ' || md5(n::text) FROM generate_series(1, 10000) n;
  INSERT INTO app.translations
    SELECT code, id, 'Element ließ sich nicht öffnen ' || md5(code || id) FROM app.locales, app.keys WHERE id > 3;
  ANALYZE app.locales, app.keys, app.translations`;

let exports = 0;

/** From request to mail, for an export that is new and for the same again. */
async function compare(lab: Lab, name: string, options: ExportOptions, most: number): Promise<void> {
  const [first, repeat]: [number[], number[]] = [[], []];
  await lab.withWorker(
    async (worker) => {
      for (let run = 0; run < lab.runs; run++) {
        // It selects the same, and yet is another export.
        const asked = { ...options, since: new Date(1000 * ++exports).toISOString() };
        first.push(await seconds(() => lab.deliver(asked)));
        repeat.push(await seconds(() => lab.deliver(asked)));
      }
      if (worker.finished.some(({ reused }, at) => reused !== (at % 2 === 1)))
        throw new Error(`Not just the repeats were reused: ${name}`);
    },
    { REUSE_ARCHIVES: 'true' },
  );
  const ratio = median(repeat) / median(first);
  const figure = `${median(repeat).toFixed(2)} s of ${median(first).toFixed(2)} s, ${ratio.toFixed(3)} x`;
  show(name, figure, [`at most ${most}`, ratio <= most]);
}

export async function benchReuse(lab: Lab, projects: string[]): Promise<void> {
  console.log('\nA repeat against the first export');
  await compare(lab, 'imported catalogs, po', { projects }, 0.1);

  await lab.primary.query(await readFile(packagePath('config/examples/own-tables.sql'), 'utf8'));
  await lab.primary.query(OWN_ROWS);
  await lab.primary.query("UPDATE l10n_export.site SET source_schema = 'app_export'");
  try {
    // Their rows are hashed, which only has to be cheaper than building.
    for (const format of ['po', 'xliff'])
      await compare(lab, `own tables, ${format}`, { projects: ['shop'], format }, 0.5);
  } finally {
    await lab.primary.query("UPDATE l10n_export.site SET source_schema = 'l10n_export'");
  }
}
