// Speed and memory on the embedded stack, beside two peers and a floor. docs/performance.md has the method.
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import { startStack } from '../src/embedded/stack.js';
import { prepareSite } from '../src/operations/prepare-site.js';
import { packagePath } from '../src/support/package-root.js';
import { benchBuilds } from './speed/builds.js';
import { loadCorpus, loadMillion } from './speed/data.js';
import { benchFiles } from './speed/files.js';
import { benchGrowth } from './speed/growth.js';
import { benchKeyed } from './speed/keyed.js';
import { Lab } from './speed/lab.js';
import { benchPlaceholders } from './speed/placeholders.js';
import { benchReuse } from './speed/reuse.js';
import { benchLatency, benchMemory } from './speed/service.js';
import { benchSmall } from './speed/side-by-side.js';
import { benchTable, TABLE_FORMATS, TABLE_SHAPES, type TableOptions } from './speed/table.js';
import { benchWorkers } from './speed/workers.js';

const ON_CORPUS = ['builds', 'memory', 'latency', 'reuse'];
const PARTS = [...ON_CORPUS, 'throughput', 'small', 'keyed', 'growth', 'files', 'placeholders', 'table'];

const command = new Command('npm run bench --')
  .description('Needs psql, gettext, gzip and tar.')
  .argument('[paths...]', 'trees of PO files (default: git and sphinx in ../shared/corpus)')
  .option('--runs <n>', 'runs for each median', Number, 3)
  .addOption(new Option('--only <parts...>', 'run only these').choices(PARTS).default(PARTS))
  .option('--no-peers', 'leave out the two peers, which take most of the time')
  .option('--files <n>', 'files: how many to import', Number, 5000)
  .option('--keys <n>', 'growth: keys in the larger catalog', Number, 1_000_000)
  .option('--messages <n>', 'table: messages in each project', Number, 2_000_000)
  .option('--formats <names...>', 'table: formats, each with +zip or +native if wanted', TABLE_FORMATS)
  .option('--shapes <shapes...>', 'table: shapes, each as name[:messages[:format,...]]', TABLE_SHAPES)
  .parse();
const { runs, only, peers, files, keys, ...table } = command.opts<
  { runs: number; only: string[]; peers: boolean; files: number; keys: number } & TableOptions
>();
const given = command.args.map((path) => resolve(process.env.INIT_CWD ?? '.', path));
const trees =
  given.length > 0 ? given : ['git', 'sphinx'].map((name) => packagePath('../shared/corpus', name));

const dir = await mkdtemp(join(tmpdir(), 'l10n-export-bench-'));
const stack = await startStack({ dir });
const lab = new Lab(stack, runs);
try {
  await prepareSite(stack.env);
  console.log(
    `${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}, queue on ${stack.queue}, medians of ${runs}`,
  );
  if (only.some((part) => ON_CORPUS.includes(part))) await benchGettext();
  if (only.includes('throughput')) await benchWorkers(lab);
  if (only.includes('growth')) await benchGrowth(lab, keys);
  if (only.includes('small')) await benchSmall(lab);
  if (only.includes('keyed')) await benchKeyed(lab);
  if (only.includes('files')) await benchFiles(lab, files);
  if (only.includes('placeholders')) await benchPlaceholders(lab);
  if (only.includes('table')) await benchTable(lab, trees, table);
} finally {
  await lab.primary.close();
  await stack.stop();
  await rm(dir, { recursive: true, force: true });
}

async function benchGettext(): Promise<void> {
  const corpora = await loadCorpus(lab, trees);
  if (only.includes('builds')) await benchBuilds(lab, corpora, peers);
  if (only.includes('memory') || only.includes('latency')) {
    const million = await loadMillion(lab);
    if (only.includes('memory')) await benchMemory(lab, corpora, million);
    if (only.includes('latency')) await benchLatency(lab, corpora[1], million);
  }
  if (only.includes('reuse')) await benchReuse(lab, corpora[1].projects);
}
