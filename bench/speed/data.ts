import { writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { ExportOptions } from '../../src/options/export-options.js';
import { packagePath } from '../../src/support/package-root.js';
import { CLI, type Lab, median, seconds, show } from './lab.js';

export const COPIES = 10;
export const SMALL: ExportOptions = { projects: ['sample'], languages: ['de'] };

/** So many copies of the corpus: as projects in the database, and as the files that they came from. */
export interface Corpus {
  copies: number;
  projects: string[];
  files: string[];
}

/** Imports the trees ten times, and times that against reading them with msgcat. */
export async function loadCorpus(lab: Lab, trees: readonly string[]): Promise<[Corpus, Corpus]> {
  const projectsOf = (copy: number): string[] => trees.map((tree, n) => `${basename(tree)}-${n}-${copy}`);
  const imports: number[] = [];
  for (let copy = 0; copy < COPIES; copy++) {
    const load = async (): Promise<void> => {
      // A tree may hold broken files. The others load, and only they are measured.
      for (const [n, project] of projectsOf(copy).entries()) {
        await lab.run(process.execPath, [CLI, 'import', String(trees[n]), '--project', project], [0, 1]);
      }
    };
    imports.push(await seconds(load));
    await lab.stack.caughtUp();
  }
  await lab.run(process.execPath, [CLI, 'import', packagePath('config/sample'), '--project', 'sample']);

  const { rows } = await lab.primary.query<{ project: string; source_path: string; message_count: number }>(
    'SELECT project, source_path, message_count FROM l10n_export.catalog WHERE project = ANY ($1) ORDER BY id',
    [projectsOf(0)],
  );
  if (rows.length === 0) throw new Error(`No catalog could be imported from ${trees.join(', ')}.`);
  const files = rows.map((row) => join(String(trees[projectsOf(0).indexOf(row.project)]), row.source_path));
  const messages = rows.reduce((sum, row) => sum + row.message_count, 0);
  await settle(lab);

  const msgcat: number[] = [];
  for (let run = 0; run < lab.runs; run++) {
    msgcat.push(
      await seconds(() => lab.run('sh', ['-c', 'for f; do msgcat "$f" >/dev/null; done', 'sh', ...files])),
    );
  }
  const ratio = median(imports) / median(msgcat);
  console.log(`\nImport of ${rows.length} catalogs, ${messages.toLocaleString('en-US')} messages`);
  show('msgcat over each file', `${median(msgcat).toFixed(2)} s`);
  show('l10n-export import', `${median(imports).toFixed(2)} s, ${ratio.toFixed(2)} x msgcat`, [
    'at most 1',
    ratio <= 1,
  ]);

  const times = (copies: number): Corpus => ({
    copies,
    projects: Array.from({ length: copies }, (_, copy) => projectsOf(copy)).flat(),
    files: Array.from({ length: copies }, () => files).flat(),
  });
  return [times(1), times(COPIES)];
}

export async function loadMillion(lab: Lab): Promise<ExportOptions> {
  const file = lab.path('de.po');
  function* entries(): Generator<string> {
    yield 'msgid ""\nmsgstr "Language: de\\nContent-Type: text/plain; charset=UTF-8\\n"\n';
    for (let from = 0; from < 1_000_000; from += 1000) {
      const entry = (n: number): string =>
        `\n#: src/part${n % 97}.c:${n}\n#, c-format\nmsgid "Could not open item ${n} of %s"\nmsgstr "Element ${n} von %s ließ sich nicht öffnen"\n`;
      yield Array.from({ length: 1000 }, (_, n) => entry(from + n)).join('');
    }
  }
  await writeFile(file, entries());
  await lab.run(process.execPath, [CLI, 'import', file, '--project', 'million']);
  await settle(lab);
  return { projects: ['million'], archive: 'tar.gz' };
}

// Otherwise autovacuum and the checkpointer would do this in the middle of a measurement.
export async function settle(lab: Lab): Promise<void> {
  await lab.primary.query('VACUUM ANALYZE');
  await lab.primary.query('CHECKPOINT');
  await lab.stack.caughtUp();
}
