// Every format against the floor, on each shape of project.
import { FORMATS } from '../../src/formats/index.js';
import { errorMessage } from '../../src/support/errors.js';
import { floorOf } from './builds.js';
import { atDistance } from './distance.js';
import { BASELINE, type Cost, measure, medianCost } from './keyed.js';
import { CLI, judged, type Lab, MOST_MB, median, seconds, show, showTable } from './lab.js';
import { type Kind, type Project, seedProjects } from './shapes.js';

/** The most that each may take, in floors. `+zip` is as a zip, and `+native` is against the same format without. */
const TARGETS: Record<string, number> = {
  po: 1.25,
  mo: 1.2,
  'po+zip': 2,
  xliff: 3,
  xliff2: 3,
  tmx: 3,
  xlsx: 3,
};
const [APP_TARGET, NATIVE_TARGET] = [2, 1.5];

/** The projects are made in SQL, and so have no imported files and no local edits for these formats to give. */
const NEED_AN_IMPORT = ['original', 'xpi', 'po-changed'];

export const TABLE_FORMATS: string[] = [
  ...FORMATS.map(({ name }) => name).filter((name) => !NEED_AN_IMPORT.includes(name)),
  'po+zip',
  'android+native',
];

const FLOOR = 'The floor';

const SHAPES: Record<string, { title: string; kind: Kind; delayMs?: number }> = {
  small: { title: 'Small catalogs', kind: 'small' },
  far: { title: 'Small catalogs, the replica 2 ms away', kind: 'small', delayMs: 2 },
  large: { title: 'The catalogs as they are', kind: 'large' },
  keyed: { title: 'Small key-based catalogs', kind: 'keyed' },
};
export const TABLE_SHAPES: string[] = Object.keys(SHAPES);

export interface TableOptions {
  /** Each is `shape[:messages[:format,…]]`, which override the two below. */
  shapes: string[];
  messages: number;
  formats: string[];
}

export async function benchTable(lab: Lab, trees: readonly string[], options: TableOptions): Promise<void> {
  const rows = options.shapes.map((text) => {
    const [name = '', messages, formats] = text.split(':');
    const shape = SHAPES[name];
    if (!shape) throw new Error(`There is no shape "${name}". Choose from ${TABLE_SHAPES.join(', ')}.`);
    return {
      ...shape,
      name,
      messages: messages ? Number(messages) : options.messages,
      formats: formats?.split(',') ?? options.formats,
    };
  });
  const projectOf = await seedProjects(lab, trees);
  const near = String(lab.env.REPLICA_DATABASE_URL);
  const columns = new Map<string, Map<string, string>>();
  for (const { name, title, kind, delayMs, messages, formats } of rows) {
    const project = await projectOf(kind, messages);
    console.log(
      `\n${title}: ${project.messages.toLocaleString('en-US')} messages in ${project.catalogs} files`,
    );
    const run = async (url: string): Promise<void> => {
      lab.env.REPLICA_DATABASE_URL = url;
      const cells = await benchFormats(lab, project, formats).finally(() => {
        lab.env.REPLICA_DATABASE_URL = near;
      });
      columns.set(`\`${name}\`, ${messages.toLocaleString('en-US')}`, cells);
    };
    await (delayMs ? atDistance(near, delayMs, run) : run(near));
  }
  const ways = new Set([...columns.values()].flatMap((cells) => [...cells.keys()]));
  showTable(
    ['', ...columns.keys()],
    [...ways].map((way) => [
      way === FLOOR ? way : `\`${way}\``,
      ...[...columns.values()].map((cells) => cells.get(way) ?? ''),
    ]),
  );
}

function argumentsOf(lab: Lab, { name }: Project, way: string): string[] {
  const [format = '', ...extras] = way.split('+');
  return [
    ...['export', '--project', name, '--format', format, '-o', lab.path('table.out')],
    ...['--archive', extras.includes('zip') ? 'zip' : 'tar.gz'],
    ...(extras.includes('native') ? ['--placeholders', 'native'] : []),
  ];
}

/** Gives the table's cell for each way. */
async function benchFormats(
  lab: Lab,
  project: Project,
  ways: readonly string[],
): Promise<Map<string, string>> {
  const floors: number[] = [];
  const [ours, theirs] = [new Map<string, Cost[]>(), new Map<string, Cost[]>()];
  // They take turns, so that a slow spell falls on all alike.
  for (let run = 0; run < lab.runs; run++) {
    floors.push(await seconds(() => floorOf(lab, [project.name])));
    for (const way of ways) {
      const args = argumentsOf(lab, project, way);
      // One format's failure must not cost the figures of the others.
      const cost = await measure(lab, CLI, args).catch((error: unknown) => {
        process.exitCode = 1;
        show(way, `FAILED: ${errorMessage(error)}`);
      });
      if (cost) ours.set(way, [...(ours.get(way) ?? []), cost]);
      // An older build may lack the format.
      const other = BASELINE && (await measure(lab, BASELINE, args).catch(() => null));
      if (other) theirs.set(way, [...(theirs.get(way) ?? []), other]);
    }
  }

  const floor = median(floors);
  show('floor: psql COPY | gzip -6', `${floor.toFixed(2)} s`);
  const cells = new Map([[FLOOR, `${floor.toFixed(1)} s`]]);
  const label = (way: string, cost: Cost): string =>
    `${way.padEnd(16)} ${cost.seconds.toFixed(1)} s, ${cost.cpuSeconds.toFixed(1)} s CPU, ${cost.peakMb.toFixed(0)} MB`;
  for (const [way, costs] of ours) {
    const cost = medianCost(costs);
    const plain = way.replace('+native', '');
    const without = plain !== way && ours.get(plain);
    const ratio = cost.seconds / (without ? medianCost(without).seconds : floor);
    const most = without
      ? NATIVE_TARGET
      : (TARGETS[plain] ?? APP_TARGET) * (plain === way ? 1 : NATIVE_TARGET);
    show(label(way, cost), `${ratio.toFixed(2)} x ${without ? plain : 'the floor'}`, [
      `at most ${most} and ${MOST_MB} MB`,
      ratio <= most && cost.peakMb <= MOST_MB,
    ]);
    const memory = judged(`${cost.peakMb.toFixed(0)} MB`, cost.peakMb <= MOST_MB);
    cells.set(way, `${judged(ratio.toFixed(2), ratio <= most)}, ${memory}`);
    const other = theirs.get(way);
    if (!other) continue;
    const baseline = medianCost(other);
    show(label('  baseline', baseline), `${(baseline.seconds / floor).toFixed(2)} x the floor`);
  }
  return cells;
}
