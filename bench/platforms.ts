// Each connected platform at scale, beside the same project imported. docs/performance.md has the method.
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, Option } from 'commander';
import pg from 'pg';
import { startStack } from '../src/embedded/stack.js';
import { prepareSite } from '../src/operations/prepare-site.js';
import type { ExportOptions } from '../src/options/export-options.js';
import { PLATFORMS } from '../src/sources/platforms/index.js';
import { packagePath } from '../src/support/package-root.js';
import { importSamples, loadPlatform, MESSAGES_PER_COMPONENT } from './platforms/data.js';
import { benchExport, benchMemory, benchRequest, checkPlan } from './platforms/measures.js';
import { CLI, Lab, seconds, show } from './speed/lab.js';

/** The same tables once more, read as if they were in another database: by plain queries, after asking their primary. */
const SEPARATE = [
  '--replica-env',
  'REPLICA_DATABASE_URL',
  '--primary-env',
  'DATABASE_URL',
  '--prefix',
  'far-',
];
const NAMES = PLATFORMS.map(({ name }) => name);

const command = new Command('npm run bench:platforms --')
  .option('--messages <n>', 'on each platform, in equal projects', Number, 5_000_000)
  .option('--projects <n>', 'how many projects share them', Number, 10)
  .option('--runs <n>', 'runs for each median', Number, 3)
  .option('--tables <folder>', "with each platform's empty tables as NAME.sql (default: ../shared/platforms)")
  .addOption(new Option('--only <platforms...>', 'run only these').choices(NAMES).default(NAMES))
  .option('--no-memory', 'leave out the export of all projects, which takes most of the time')
  .parse();
const flags = command.opts<{
  messages: number;
  projects: number;
  runs: number;
  tables?: string;
  only: string[];
  memory: boolean;
}>();
const tables = flags.tables
  ? resolve(process.env.INIT_CWD ?? '.', flags.tables)
  : packagePath('../shared/platforms');
const components = Math.max(Math.round(flags.messages / flags.projects / MESSAGES_PER_COMPONENT), 1);
const projects = Array.from({ length: flags.projects }, (_, n) => `project-${n}`);

const dir = await mkdtemp(join(tmpdir(), 'l10n-export-bench-'));
const stack = await startStack({ dir, durable: false });
const lab = new Lab(stack, flags.runs);
const db = new pg.Client({ connectionString: stack.env.DATABASE_URL });
try {
  await prepareSite(stack.env);
  await db.connect();
  console.log(`${cpus().length} x ${cpus()[0]?.model}, Node ${process.version}, medians of ${flags.runs}`);
  await importSamples(lab, components);
  for (const name of flags.only) {
    // Tolgee is for key-based apps, and its texts are converted unless a request says otherwise.
    const [imported, options]: [string, ExportOptions] =
      name === 'tolgee'
        ? ['keyed', { format: 'i18next', placeholders: 'native' }]
        : ['gettext', { format: 'po' }];
    console.log(
      `\n${name}, ${(flags.projects * components * MESSAGES_PER_COMPONENT).toLocaleString('en-US')} messages`,
    );
    show(
      'loading its tables',
      `${(await seconds(() => loadPlatform(db, tables, name, imported, projects))).toFixed(0)} s`,
    );
    show(
      'connect',
      `${(await seconds(() => lab.run(process.execPath, [CLI, 'connect', name]))).toFixed(2)} s`,
    );
    await stack.caughtUp();
    await lab.run(process.execPath, [CLI, 'connect', name, ...SEPARATE]);
    await stack.caughtUp();
    await benchRequest(db, { ...options, projects: projects.slice(-1) });
    await checkPlan(db);
    await benchExport(lab, options, imported, {
      'in our database': 'project-0',
      'as a separate source': 'far-project-0',
    });
    if (flags.memory) await benchMemory(lab, options, projects);
    await db.query(
      `DELETE FROM l10n_export.separate_source; SELECT l10n_export.drop_connection(true); DROP SCHEMA ${name} CASCADE`,
    );
  }
} finally {
  await db.end();
  await lab.primary.close();
  await stack.stop();
  await rm(dir, { recursive: true, force: true });
}
