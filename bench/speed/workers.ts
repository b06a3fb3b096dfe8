// How many one-file exports a site finishes in a second, as workers are added.
import { packagePath } from '../../src/support/package-root.js';
import { startFaultProxy } from '../../test/support/fault-proxy.js';
import { BenchWorker, CLI, type Lab, seconds, showTable } from './lab.js';

const COUNTS = [1, 2, 4];
/** The requests for each measurement. With storage far away, there are so many for each worker. */
const BACKLOG = { near: 600, far: 50 };
/** For each worker, this many requests go first and are not timed. */
const WARM_UP = { near: 50, far: 8 };

/** Queues the exports while the site is paused, and gives the seconds from resuming to the last mail. */
async function clearBacklog(lab: Lab, count: number): Promise<number> {
  await lab.primary.query('UPDATE l10n_export.site SET paused = true');
  const mails: Promise<unknown>[] = [];
  for (let n = 0; n < count; n++) {
    // Each has a `since` of its own, so none can be merged with another.
    const options = { projects: ['workers'], languages: ['de'], since: new Date(1000 * n).toISOString() };
    mails.push((await lab.request(options)).mailed);
  }
  await lab.primary.query('UPDATE l10n_export.site SET paused = false');
  return seconds(() => Promise.all(mails));
}

async function measureWorkers(
  lab: Lab,
  count: number,
  place: keyof typeof BACKLOG,
  env: NodeJS.ProcessEnv = {},
): Promise<{ rate: string; cpu: string }> {
  const workers = Array.from(
    { length: count },
    () => new BenchWorker({ ...lab.env, SWEEP_SECONDS: '0.2', ...env }),
  );
  const cpuMs = async (): Promise<number> =>
    (await Promise.all(workers.map((worker) => worker.probe()))).reduce((sum, each) => sum + each.cpuMs, 0);
  try {
    await Promise.all(workers.map((worker) => worker.next('worker.started')));
    await clearBacklog(lab, count * WARM_UP[place]);
    const backlog = BACKLOG[place] * (place === 'far' ? count : 1);
    const before = await cpuMs();
    const taken = await clearBacklog(lab, backlog);
    return {
      rate: (backlog / taken).toFixed(0),
      cpu: `${(((await cpuMs()) - before) / backlog).toFixed(0)} ms`,
    };
  } finally {
    await Promise.all(workers.map((worker) => worker.stop()));
  }
}

export async function benchWorkers(lab: Lab): Promise<void> {
  await lab.run(process.execPath, [CLI, 'import', packagePath('config/sample'), '--project', 'workers']);
  const proxy = await startFaultProxy(lab.env.S3_ENDPOINT);
  proxy.latencyMs = 150;
  const rows: string[][] = [];
  try {
    for (const count of COUNTS) {
      const near = await measureWorkers(lab, count, 'near');
      const far = await measureWorkers(lab, count, 'far', { S3_ENDPOINT: proxy.url });
      rows.push([String(count), near.rate, near.cpu, far.rate]);
    }
  } finally {
    await proxy.close();
  }
  showTable(
    ['Workers', 'Exports a second', "Workers' CPU for each", 'A second, with storage 300 ms away'],
    rows,
  );
}
