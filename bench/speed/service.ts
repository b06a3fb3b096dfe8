import { queryOnce } from '../../src/embedded/postgres.js';
import type { ExportOptions } from '../../src/options/export-options.js';
import { COPIES, type Corpus, SMALL } from './data.js';
import { type Lab, median, quantile, seconds, show } from './lab.js';

/** Each figure is a new worker's peak after one export, as the system counts it, threads included. */
export async function benchMemory(
  lab: Lab,
  [one, ten]: [Corpus, Corpus],
  million: ExportOptions,
): Promise<void> {
  const peak = async (options: ExportOptions): Promise<number> => {
    const peaks: number[] = [];
    for (let run = 0; run < lab.runs; run++) {
      await lab.withWorker(async (worker) => {
        await lab.deliver(options);
        peaks.push((await worker.probe()).peakMb);
      });
    }
    return median(peaks);
  };
  console.log('\nPeak memory of a worker');
  for (const format of ['po', 'mo']) {
    const base = await peak({ projects: one.projects, format });
    show(`${format}, 1 x`, `${base.toFixed(0)} MB`, ['under 300', base < 300]);
    const larger: [string, ExportOptions][] = [
      [`${format}, ${COPIES} x`, { projects: ten.projects, format }],
    ];
    if (format === 'po') larger.push(['po, one catalog of a million messages', million]);
    for (const [name, options] of larger) {
      const mb = await peak(options);
      show(name, `${mb.toFixed(0)} MB, ${(mb / base).toFixed(2)} x`, [
        'under 300, at most 1.15 x',
        mb < 300 && mb <= 1.15 * base,
      ]);
    }
  }
}

function showPrimary(what: string, ms: readonly number[]): void {
  const p99 = quantile(ms, 0.99);
  show(what, `median ${median(ms).toFixed(1)} ms, p99 ${p99.toFixed(1)} ms`, ['p99 under 25', p99 < 25]);
}

async function setFeedback({ env }: Lab, value: string): Promise<void> {
  await queryOnce(String(env.REPLICA_DATABASE_URL), `ALTER SYSTEM SET hot_standby_feedback = ${value}`);
  await queryOnce(String(env.REPLICA_DATABASE_URL), 'SELECT pg_reload_conf()');
}

export async function benchLatency(lab: Lab, ten: Corpus, million: ExportOptions): Promise<void> {
  console.log('\nFrom request to mail accepted');
  await lab.withWorker(async (worker) => {
    const small = async (): Promise<number> => 1000 * (await seconds(() => lab.deliver(SMALL)));
    const idle: number[] = [];
    for (let run = 0; run < 200; run++) idle.push(await small());
    show('one small file, idle worker', `median ${median(idle).toFixed(0)} ms`, [
      'under 250',
      median(idle) < 250,
    ]);
    showPrimary(
      "each one's longest primary transaction",
      worker.finished.map((line) => line.primaryLongestMs ?? 0),
    );

    await worker.probe();
    const huge = [{ projects: ten.projects }, { projects: ten.projects, format: 'mo' }, million];
    // Without feedback, replay can wait for a snapshot, and small exports then wait for replay.
    for (const feedback of ['on', 'off']) {
      await setFeedback(lab, feedback);
      const beside: number[] = [];
      for (const options of huge) {
        let building = true;
        const ended = (await lab.request(options)).mailed.finally(() => {
          building = false;
        });
        while (building) beside.push(await small());
        await ended;
      }
      const slowest = Math.max(...beside);
      show(
        `beside a huge export, hot_standby_feedback ${feedback}`,
        `median ${median(beside).toFixed(0)} ms, most ${slowest.toFixed(0)} ms`,
        ['under 2000', slowest < 2000],
      );
    }
    const { stallMs } = await worker.probe();
    show('longest event-loop delay meanwhile', `${stallMs.toFixed(0)} ms`, ['under 100', stallMs < 100]);

    const before = worker.finished.length;
    for (let run = 0; run < lab.runs; run++) for (const options of huge) await lab.deliver(options);
    showPrimary(
      "huge exports' longest primary transaction",
      worker.finished.slice(before).map((line) => line.primaryLongestMs ?? 0),
    );
  });
}
