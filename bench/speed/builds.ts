import { rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { MESSAGE_COLUMNS } from '../../src/messages/message-row.js';
import { readSources } from '../../src/sources/read-source.js';
import { COPIES, type Corpus } from './data.js';
import { CLI, type Lab, median, seconds, show } from './lab.js';

type Way = () => Promise<unknown>;
const PEER = join(import.meta.dirname, 'obvious-peer.ts');
const FORMATS = [
  { format: 'po', tool: 'msgcat', lead: 4 },
  { format: 'mo', tool: 'msgfmt', lead: 3 },
] as const;

export function floorOf(lab: Lab, projects: readonly string[]): Promise<unknown> {
  const copy = `COPY (SELECT ${MESSAGE_COLUMNS} FROM l10n_export.stored_messages m
    JOIN l10n_export.source_catalogs c ON c.id = m.catalog_id
    WHERE c.project IN (${projects.map(pg.escapeLiteral).join(', ')})) TO STDOUT`;
  const floor = 'set -o pipefail; psql -X "$REPLICA_DATABASE_URL" -c "$1" | gzip -6 >"$2"';
  return lab.run('bash', ['-c', floor, 'bash', copy, lab.path('floor.gz')]);
}

function waysToAnArchive(lab: Lab, { projects, files }: Corpus, withPeers: boolean): Map<string, Way> {
  const ways = new Map<string, Way>([['floor', () => floorOf(lab, projects)]]);
  for (const { format, tool } of FORMATS) {
    const selection = [
      ...projects.flatMap((project) => ['--project', project]),
      '--format',
      format,
      '--archive',
      'tar.gz',
    ];
    ways.set(`${format} ours`, () =>
      lab.run(process.execPath, [CLI, 'export', '-o', lab.path(`${format}.tar.gz`), ...selection]),
    );
    if (!withPeers) continue;
    const tsx = import.meta.resolve('tsx');
    ways.set(`${format} gettext-parser`, () =>
      lab.run(process.execPath, ['--import', tsx, PEER, format, lab.path('peer.tar.gz'), ...projects]),
    );
    const script = `set -e; out=$1; shift; mkdir -p "$out"; n=0
      for f; do n=$((n + 1)); ${tool} -o "$out/$n" "$f" 2>/dev/null || true; done; tar czf "$out.tar.gz" -C "$out" .`;
    ways.set(`${format} ${tool}`, () => lab.run('sh', ['-c', script, 'sh', lab.path('loose'), ...files]));
  }
  return ways;
}

/** Whole commands, start-up included, taking turns so that a slow spell falls on all alike. */
async function medians(lab: Lab, ways: Map<string, Way>): Promise<Map<string, number>> {
  const times = new Map([...ways.keys()].map((name) => [name, [] as number[]]));
  for (let run = 0; run < lab.runs; run++) {
    for (const [name, way] of ways) {
      times.get(name)?.push(await seconds(way));
      await rm(lab.path('loose'), { recursive: true, force: true });
    }
  }
  return new Map([...times].map(([name, values]) => [name, median(values)]));
}

export async function benchBuilds(lab: Lab, corpora: readonly Corpus[], withPeers: boolean): Promise<void> {
  const ours = new Map<string, number>();
  for (const corpus of corpora) {
    const times = await medians(lab, waysToAnArchive(lab, corpus, withPeers));
    const time = (name: string): number => times.get(name) ?? Number.NaN;
    const judged = (target: [string, boolean]): [string, boolean] | undefined =>
      corpus.copies === COPIES ? target : undefined;
    console.log(`\nTo a tar.gz, ${corpus.copies} x the corpus`);
    show('floor: psql COPY | gzip -6', `${time('floor').toFixed(2)} s`);
    for (const { format, tool, lead } of FORMATS) {
      const own = time(`${format} ours`);
      const overFloor = own / time('floor');
      show(
        `${format}: l10n-export`,
        `${own.toFixed(2)} s, ${overFloor.toFixed(2)} x the floor`,
        judged(['at most 1.5', overFloor <= 1.5]),
      );
      for (const peer of withPeers ? ['gettext-parser', tool] : []) {
        const slower = time(`${format} ${peer}`) / own;
        show(
          `${format}: ${peer}`,
          `${(slower * own).toFixed(2)} s, ${slower.toFixed(2)} x ours`,
          judged([`at least ${lead}`, slower >= lead]),
        );
      }
      const growth = own / (ours.get(format) ?? own);
      ours.set(format, own);
      if (corpus.copies !== COPIES) continue;
      show(`${format}: time against 1 x`, `${growth.toFixed(1)} x`, [`at most ${COPIES}`, growth <= COPIES]);
      const archive = lab.path(`${format}.tar.gz`);
      const size =
        (await stat(archive)).size /
        Number(await lab.run('sh', ['-c', 'gzip -dc "$0" | gzip -6 | wc -c', archive]));
      show(`${format}: size against gzip -6`, `${size.toFixed(3)} x`, ['at most 1.05', size <= 1.05]);
    }
  }
  await checkPlans(lab);
}

/** Reading one catalog must not scan the others' messages, or the whole export would be quadratic. */
async function checkPlans({ primary }: Lab): Promise<void> {
  const sources = await readSources(primary);
  const { rows } = await primary.query<{ id: string }>(
    'SELECT id FROM l10n_export.catalog ORDER BY message_count DESC LIMIT 1',
  );
  const explained = await primary.query<Record<string, string>>(
    `EXPLAIN ${sources.of(String(rows[0]?.id)).messagesQuery({ id: String(rows[0]?.id) })}`,
  );
  const plan = explained.rows.map((row) => row['QUERY PLAN']).join('\n');
  const scan =
    /(\w+(?: Index)? Scan (?:using|on) message\w*)(?![\s\S]*Scan (?:using|on) message)/.exec(plan)?.[1] ??
    'unknown';
  show('plan for the largest catalog', `${scan}${plan.includes('Sort') ? ', sorted' : ''}`, [
    'by index',
    scan.includes('Index'),
  ]);
}
