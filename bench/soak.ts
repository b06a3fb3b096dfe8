import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import { removeOnParentExit } from '../src/embedded/server-process.js';
import { type QueueBackend, startStack } from '../src/embedded/stack.js';
import { audit, leftovers, type Requests } from './soak/audit.js';
import { dealFaults } from './soak/faults.js';
import { SAMPLE_MS, timeRecovery, watchTransactions } from './soak/measures.js';
import { Random } from './soak/random.js';
import { createSaved, runSaved } from './soak/saved-runs.js';
import { edit, eventually, openSite, type SoakSite, submit } from './soak/site.js';

const WORKERS = 3;
const FAULT_EVERY_MS = 2400;
/** A short run is spread out, so that its last faults still meet requests. */
const SHORTEST_MS = 45_000;
/** Of requests, those that come right after an edit, or have options of their own. The others can be reused. */
const SPECIAL_SHARE = 0.4;
/** About one of each kind. */
const FAULTS_IN_A_SHORT_RUN = 25;
const PROMISED_RECOVERY_MS = 60_000;
/** A request that kills every worker takes minutes to fail, so only a long run has one. */
const POISON_FROM = 500;
const MIX = Object.entries({ small: 40, edited: 30, app: 22, giant: 5, broken: 2, 'two-parts': 1 }).flatMap(
  ([project, share]) => Array<string>(share).fill(project),
);

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

const options = new Command('npm run soak --')
  .description('Runs requests on three workers under random faults. Exits with 1 if a guarantee is broken.')
  .option('--requests <n>', 'how many', count, 1000)
  .option('--rate <n>', 'requests a second; faults keep their own pace', count, 5)
  .option('--seed <text>', 'decides the requests and the faults', '1')
  .addOption(new Option('--queue <backend>', 'Redis, if it is installed').choices(['redis', 'postgres']))
  .option('--log <file>', "keep the workers' log there")
  .parse()
  .opts<{ requests: number; rate: number; seed: string; queue?: QueueBackend; log?: string }>();

async function produce(site: SoakSite): Promise<Requests> {
  const random = new Random(`${options.seed}:requests`);
  const everyMs = Math.max(1000 / options.rate, SHORTEST_MS / options.requests);
  const requests = new Map<string, number>();
  let messages = 1;
  for (let n = 1; n <= options.requests; n++) {
    const project = n === 20 && options.requests >= POISON_FROM ? 'poison' : random.pick(MIX);
    const isSpecial = random.between(0, 1) < SPECIAL_SHARE;
    const due = sleep(everyMs);
    if (project === 'edited' && isSpecial) await edit(site, ++messages);
    const since = project !== 'edited' && isSpecial ? new Date(1000 * n) : undefined;
    requests.set(await submit(site, project, `user${n}@example.org`, since), messages);
    await due;
    if (n % 100 === 0) console.error(`${n} requested, ${site.mails.length} mails`);
  }
  return requests;
}

/** Whatever has not settled in the time given shows up in the audit. */
async function settle(site: SoakSite): Promise<void> {
  const pending = `SELECT FROM l10n_export.export_request UNION ALL SELECT FROM l10n_export.outbox WHERE state = 'pending'`;
  await eventually(async () => (await site.sql(pending)).length === 0, 600_000).catch(() => {});
  // Upkeep's second visit, for an upload that landed after its first, would come only in an hour.
  await site.sql(`UPDATE l10n_export.upload SET cleared_at = cleared_at - interval '1 hour'`);
  await eventually(async () => (await leftovers(site)).length === 0, 45_000).catch(() => {});
}

async function soak(site: SoakSite): Promise<boolean> {
  const { fleet } = site;
  const { requests, rate, seed } = options;
  const lastsMs = (1000 * requests) / rate;
  const poisoned = new Set<string | undefined>();
  fleet.on('line', ({ event, project, requestId }, worker) => {
    if (event === 'export.claimed' && project === 'poison') poisoned.add(requestId);
    if (event === 'export.build.started' && poisoned.has(requestId)) worker.kill('SIGKILL');
  });
  // The kill comes a moment after the line, so the build must not be able to end before it.
  await site.sql("UPDATE made_up.catalog SET size = 200000, stated = 5 WHERE project = 'poison'");

  await createSaved(site);

  fleet.add();
  console.error('Timing the recovery from one SIGKILL');
  const recovery = await timeRecovery(site);
  for (let more = 1; more < WORKERS; more++) fleet.add();
  const started = performance.now();
  const longestTransaction = watchTransactions(site);
  const [made, saved, struck] = await Promise.all([
    produce(site),
    runSaved(site, seed, Math.max(lastsMs, SHORTEST_MS)),
    dealFaults(
      site,
      seed,
      Math.ceil(Math.max(lastsMs / FAULT_EVERY_MS, Math.min(requests / 4, FAULTS_IN_A_SHORT_RUN))),
      lastsMs,
    ),
  ]);
  await settle(site);
  const [longestMs, tookMs] = [await longestTransaction(), performance.now() - started];
  const { lost, stale, duplicatedResults, duplicatedMails, downloads } = await audit(site, made);
  const left = await leftovers(site).catch((error: unknown) => [`unknown, since ${error}`]);
  const reused = fleet.events.filter((line) => line.reused).length;
  const keptFiles = fleet.events.reduce((sum, line) => sum + (line.keptFiles ?? 0), 0);
  const errors = fleet.events.filter(({ event }) => event === 'worker.error').map(({ msg }) => msg);

  const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;
  const figures = {
    requests: `${requests} in ${seconds(tookMs)}, seed ${seed}, queue in ${site.stack.queue}`,
    faults: [...struck.values()].reduce((sum, times) => sum + times, 0),
    ...Object.fromEntries([...struck].sort().map(([name, times]) => [`  ${name}`, times])),
    'attempts begun': fleet.events.filter(({ event }) => event === 'export.claimed').length,
    reused,
    edits: Math.max(...made.values()) - 1,
    "saved export's runs, and files they kept": `${saved.runs}, ${keptFiles}`,
    'stale or incomplete manifests': saved.problems.length,
    'downloads checked': downloads,
    lost: lost.length,
    stale: stale.length,
    'duplicated results': duplicatedResults.length,
    'duplicated mails': duplicatedMails,
    leftovers: left.length,
    'starts refused on a promoted replica': fleet.refusals,
    'unexpected exits and errors': fleet.crashes.length + errors.length,
    'longest transaction on the primary': `${longestMs.toFixed(0)} ms (sampled every ${SAMPLE_MS} ms)`,
    'build recovered after SIGKILL in': seconds(recovery.buildMs),
    'mail recovered after SIGKILL in': seconds(recovery.mailMs),
  };
  for (const [name, figure] of Object.entries(figures)) console.log(`${name.padEnd(44)} ${figure}`);
  const problems = [
    ...lost,
    ...stale,
    ...duplicatedResults,
    ...saved.problems,
    ...left.map((name) => `Left over: ${name}`),
    ...fleet.crashes,
    ...errors,
  ];
  if (Math.max(recovery.buildMs, recovery.mailMs) > PROMISED_RECOVERY_MS)
    problems.push('Recovery took over 60 s.');
  if (reused === 0 && requests >= 50) problems.push('No export was reused.');
  if (keptFiles === 0 && saved.runs > 1) problems.push('No run of the saved export kept a file.');
  for (const problem of problems) console.error(problem);
  return problems.length === 0;
}

const dir = await mkdtemp(join(tmpdir(), 'l10n-export-soak-'));
const dismiss = removeOnParentExit(dir);
const stack = await startStack({ dir, queue: options.queue, durable: false });
const site = await openSite(stack, options.log ?? join(dir, 'workers.log'));
const passed = await soak(site).finally(async () => {
  await site.fleet.stop();
  site.storage.close();
  await site.hostings.close();
  await stack.stop();
  await rm(dir, { recursive: true, force: true, maxRetries: 5 });
  await dismiss();
});
process.exit(passed ? 0 : 1);
