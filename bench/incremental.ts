// What one edited string costs a saved export and its pull, beside the first. docs/performance.md has the method.
import { mkdir, mkdtemp, readFile, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command } from 'commander';
import pg from 'pg';
import { startStack } from '../src/embedded/stack.js';
import { prepareSite } from '../src/operations/prepare-site.js';
import { submitExport } from '../src/requests/submit.js';
import { packagePath } from '../src/support/package-root.js';
import { type Cost, Rig } from './incremental/rig.js';
import { LANGUAGES, loadPlatform, writeSamples } from './platforms/data.js';
import { settle } from './speed/data.js';
import { CLI, Lab, median, seconds, show } from './speed/lab.js';

const TARGET = 0.1;

const flags = new Command('npm run bench:incremental --')
  .option('--messages <n>', 'in the project', Number, 2_000_000)
  .option('--files <n>', 'how many files share them', Number, 3000)
  .option('--runs <n>', 'edits for each median', Number, 3)
  .option('--tables <folder>', "with Weblate's empty tables as weblate.sql (default: ../shared/platforms)")
  .option('--no-platform', 'leave out the same project in Weblate')
  .parse()
  .opts<{ messages: number; files: number; runs: number; tables?: string; platform: boolean }>();
const tables = flags.tables
  ? resolve(process.env.INIT_CWD ?? '.', flags.tables)
  : packagePath('../shared/platforms');
const components = Math.max(Math.round(flags.files / LANGUAGES.length), 1);
const files = components * LANGUAGES.length;
const perFile = Math.max(Math.round(flags.messages / files), 2);

const dir = await mkdtemp(join(tmpdir(), 'l10n-export-bench-'));
const stack = await startStack({ dir, durable: false });
const lab = new Lab(stack, flags.runs);
const db = new pg.Client({ connectionString: stack.env.DATABASE_URL });
let rig: Rig | undefined;
try {
  await prepareSite(stack.env);
  await db.connect();
  console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}, medians of ${flags.runs}`);
  await writeSamples(lab, components, perFile);
  await lab.run(process.execPath, [CLI, 'import', lab.path('gettext'), '--project', 'gettext']);
  await settle(lab);
  rig = await Rig.start(lab);
  const size = `${(files * perFile).toLocaleString('en-US')} messages in ${files} files`;
  console.log(`\nAn imported project, ${size}`);
  await compare(rig, 'gettext', editImported, TARGET);
  if (flags.platform) {
    await loadPlatform(db, tables, 'weblate', 'gettext', ['connected']);
    await lab.run(process.execPath, [CLI, 'connect', 'weblate']);
    await stack.caughtUp();
    console.log(`\nA project in Weblate, ${size}`);
    await compare(rig, 'connected', editInWeblate);
  }
} finally {
  await rig?.stop();
  await db.end();
  await lab.primary.close();
  await stack.stop();
  await rm(dir, { recursive: true, force: true });
}

/** The edit is a translator's: one statement, which the clock starts with. */
async function editImported(text: string): Promise<void> {
  await db.query(
    `UPDATE l10n_export.message SET msgstr = ARRAY[$1] WHERE position = 2 AND revision_id = (
       SELECT revision_id FROM l10n_export.catalog WHERE project = 'gettext' AND source_path = 'part0/po/de.po')`,
    [text],
  );
}

async function editInWeblate(text: string): Promise<void> {
  await db.query(
    `UPDATE weblate.trans_unit SET target = $1 WHERE position = 2 AND translation_id = (
       SELECT min(id) FROM weblate.trans_translation WHERE language_code = 'de')`,
    [text],
  );
}

async function compare(
  rig: Rig,
  project: string,
  edit: (text: string) => Promise<void>,
  most?: number,
): Promise<void> {
  const plain = await seconds(() => rig.finished(submitExport(lab.primary, { projects: [project] })));
  await db.query('SELECT l10n_export.create_saved_export($1, $2)', [project, { projects: [project] }]);
  // The plain export's archive is of no use to a saved export that has no manifest, so the first run builds it all.
  const folder = lab.path(`checkout-${project}`);
  await mkdir(join(folder, '.git'), { recursive: true });
  const first = await rig.measure(() => rig.pull(project, folder));
  const firstRun = (rig.worker.finished.at(-1)?.totalMs ?? Number.NaN) / 1000;
  show('a plain export', `${plain.toFixed(2)} s`);
  show("a saved export's first run", `${firstRun.toFixed(2)} s, ${(firstRun / plain).toFixed(2)} x`);

  const later: Cost[] = [];
  for (let run = 0; run < lab.runs; run++) {
    const text = `Edited ${run} times`;
    let listed = '';
    later.push(
      await rig.measure(async () => {
        await edit(text);
        listed = await rig.pull(project, folder);
      }),
    );
    const path = /^changed (.*)\n$/.exec(listed)?.[1];
    if (!path || !(await readFile(join(folder, path), 'utf8')).includes(text))
      throw new Error(`The pull did not bring just the edit: ${listed.slice(0, 500)}`);
  }
  const rows = [
    ['from the edit to a finished pull', 'seconds', 's'],
    ['read from the replica', 'replicaMb', 'MB'],
    ['downloaded', 'downloadedMb', 'MB'],
  ] as const;
  for (const [what, field, unit] of rows) {
    const after = median(later.map((cost) => cost[field]));
    const share = after / first[field];
    const figure = `${after.toFixed(2)} of ${first[field].toFixed(2)} ${unit}, ${(100 * share).toFixed(1)}%`;
    show(what, figure, most === undefined ? undefined : [`at most ${100 * most}%`, share <= most]);
  }
}
