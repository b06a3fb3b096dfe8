import type pg from 'pg';
import type { ExportOptions } from '../../src/options/export-options.js';
import { readSources } from '../../src/sources/read-source.js';
import { CLI, type Lab, median, seconds, show } from '../speed/lab.js';

const CHECKS = 21;
/** The tables that grow with the number of messages. */
const MESSAGE_TABLES = [
  ...['trans_unit', 'key', 'translation', 'key_meta', 'key_code_reference'],
  ...['translationtemplateitem', 'potmsgset', 'pomsgid', 'translationmessage', 'potranslation'],
  ...['base_entity', 'base_translation'],
];

/** Checks a request for a whole project, as a producer's open connection would. */
export async function benchRequest(db: pg.Client, options: ExportOptions): Promise<void> {
  const scans = async (): Promise<number> => {
    const { rows } = await db.query<{ scans: string }>(
      'SELECT sum(seq_scan + idx_scan) AS scans FROM pg_stat_xact_user_tables WHERE relname = ANY ($1)',
      [MESSAGE_TABLES],
    );
    return Number(rows[0]?.scans);
  };
  await db.query('BEGIN');
  const before = await scans();
  const times: number[] = [];
  for (let run = 0; run < CHECKS; run++) {
    times.push(1000 * (await seconds(() => db.query('SELECT l10n_export.check_export($1)', [options]))));
  }
  const read = (await scans()) - before;
  await db.query('COMMIT');
  const figure = `${median(times).toFixed(1)} ms, the first ${times[0]?.toFixed(0)} ms`;
  show('checking a request on the primary', figure, ['under 20 ms', median(times) < 20]);
  show('its scans of tables of messages', String(read), ['none', read === 0]);
}

export async function checkPlan(db: pg.Client): Promise<void> {
  const { rows } = await db.query<{ id: string }>(
    `SELECT id FROM l10n_export.platform_catalogs(NULL) WHERE language = 'de' ORDER BY id DESC LIMIT 1`,
  );
  const id = String(rows[0]?.id);
  const sql = (await readSources(db)).of(id).messagesQuery({ id });
  const explained = await db.query<Record<string, string>>(`EXPLAIN ${sql}`);
  const plan = explained.rows.map((row) => row['QUERY PLAN']).join('\n');
  const filled = await db.query<{ name: string }>(
    'SELECT relname AS name FROM pg_class WHERE relname = ANY ($1) AND reltuples > 0',
    [MESSAGE_TABLES],
  );
  const scanned = filled.rows.map(({ name }) => name).filter((name) => plan.includes(`Seq Scan on ${name} `));
  const isInlined = !/Function Scan on platform_(?!one)/.test(plan);
  const figure =
    scanned.length > 0 ? `scans ${scanned.join(', ')}` : isInlined ? 'inlined, by index' : 'not inlined';
  show('plan for one catalog', figure, ['by index', scanned.length === 0 && isInlined]);
}

/** Whole commands, taking turns so that a slow spell falls on both alike. */
export async function benchExport(
  lab: Lab,
  options: ExportOptions,
  imported: string,
  connected: Readonly<Record<string, string>>,
): Promise<void> {
  const flags = Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const time = (project: string): Promise<number> =>
    seconds(() =>
      lab.run(process.execPath, [
        CLI,
        'export',
        '-o',
        lab.path('out.tar.gz'),
        '--project',
        project,
        '--no-templates',
        ...flags,
      ]),
    );
  const times = new Map([imported, ...Object.values(connected)].map((project) => [project, [] as number[]]));
  for (let run = 0; run < lab.runs; run++)
    for (const [project, list] of times) list.push(await time(project));
  const medianOf = (project: string): number => median(times.get(project) ?? []);
  show(`one project as ${options.format}, imported`, `${medianOf(imported).toFixed(2)} s`);
  for (const [where, project] of Object.entries(connected)) {
    const ratio = medianOf(project) / medianOf(imported);
    show(`from the platform, ${where}`, `${medianOf(project).toFixed(2)} s, ${ratio.toFixed(2)} x`, [
      'at most 1.5',
      ratio <= 1.5,
    ]);
  }
}

export async function benchMemory(lab: Lab, options: ExportOptions, projects: string[]): Promise<void> {
  const peakOf = (names: string[]): Promise<number> =>
    lab.withWorker(async (worker) => {
      await lab.deliver({ ...options, projects: names });
      return (await worker.probe()).peakMb;
    });
  const [one, all] = [await peakOf(projects.slice(0, 1)), await peakOf(projects)];
  show(
    `a worker's peak memory, 1 project and ${projects.length}`,
    `${one.toFixed(0)} MB, ${all.toFixed(0)} MB`,
    ['at most 1.15 x', all <= 1.15 * one],
  );
}
