import { type ChildProcess, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { Primary } from '../../src/db/primary.js';
import type { Stack } from '../../src/embedded/stack.js';
import type { ExportSummary } from '../../src/log/events.js';
import type { ExportOptions } from '../../src/options/export-options.js';
import { submitExport } from '../../src/requests/submit.js';
import { packagePath } from '../../src/support/package-root.js';

export const CLI = resolve(process.env.BENCH_BUILD ?? packagePath('dist'), 'src/cli/main.js');
const PATIENCE_MS = 600_000;

/** Loaded into each worker. On SIGUSR2 it prints its peak memory, its CPU time, and its longest stall since the last time. */
const PROBE = `data:text/javascript,import { monitorEventLoopDelay } from 'node:perf_hooks';
  const delay = monitorEventLoopDelay({ resolution: 5 });
  delay.enable();
  process.on('SIGUSR2', () => {
    const { user, system } = process.cpuUsage();
    console.log(JSON.stringify({ event: 'probe', cpuMs: (user + system) / 1000, peakMb: process.resourceUsage().maxRSS * 1024 / 1e6, stallMs: delay.max / 1e6 }));
    delay.reset();
  });`;

export function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)] ?? Number.NaN;
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}

export function show(what: string, figure: string, target?: [text: string, met: boolean]): void {
  const verdict = target ? `${target[1] ? 'met' : 'MISSED'}: ${target[0]}` : '';
  console.log(`  ${what.padEnd(46)} ${figure.padEnd(34)} ${verdict}`.trimEnd());
}

/** The most memory that an export may take. */
export const MOST_MB = 250;

/** In a table, a figure that misses its target is bold. */
export function judged(figure: string, isMet: boolean): string {
  return isMet ? figure : `**${figure}**`;
}

/** Prints a table in Markdown, as docs/performance.md has it. */
export function showTable(heads: readonly string[], rows: readonly (readonly string[])[]): void {
  const rule = heads.map((_, column) => (column === 0 ? '---' : '--:'));
  console.log(`\n${[heads, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`);
}

export class BenchWorker {
  readonly finished: ExportSummary[] = [];
  readonly events = new EventEmitter();
  private readonly child: ChildProcess;

  constructor(env: NodeJS.ProcessEnv, cli: string = CLI) {
    const child = spawn(process.execPath, ['--import', PROBE, cli, 'work'], {
      env,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    this.child = child;
    createInterface(child.stdout).on('line', (json) => {
      const line = JSON.parse(json) as ExportSummary & { event: string; level?: string };
      if (line.event === 'export.finished') this.finished.push(line);
      if (line.level === 'error') console.error(json);
      this.events.emit(line.event, line);
    });
  }

  async next<Line>(event: string): Promise<Line> {
    return (await once(this.events, event, { signal: AbortSignal.timeout(PATIENCE_MS) }))[0] as Line;
  }

  probe(): Promise<{ peakMb: number; cpuMs: number; stallMs: number }> {
    this.child.kill('SIGUSR2');
    return this.next('probe');
  }

  async stop(): Promise<void> {
    if (this.child.kill('SIGTERM')) await once(this.child, 'exit');
  }
}

/** The embedded stack, and the ways in which the benchmarks drive it. */
export class Lab {
  readonly primary: Primary;
  readonly env: NodeJS.ProcessEnv;
  private readonly mailbox = new EventEmitter().setMaxListeners(0);
  private people = 0;

  constructor(
    readonly stack: Stack,
    readonly runs: number,
  ) {
    // Most figures are of builds, and ask for the same export again and again.
    this.env = { PATH: process.env.PATH, ...stack.env, REUSE_ARCHIVES: 'false' };
    this.primary = new Primary(String(this.env.DATABASE_URL), { role: 'bench', timeoutSeconds: 600 });
    stack.mail.hooks = { onMail: async (_raw, { to }) => void this.mailbox.emit(String(to[0])) };
  }

  path(name: string): string {
    return join(this.stack.dir, name);
  }

  /** Runs a program to its end, and returns what it printed. */
  async run(
    command: string,
    args: readonly string[],
    allowed: readonly number[] = [0],
    env: NodeJS.ProcessEnv = this.env,
  ): Promise<string> {
    const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
    const [stdout, stderr, [code]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    if (!allowed.includes(code)) throw new Error(`${command} ended with ${code}: ${stderr.slice(-2000)}`);
    return stdout;
  }

  /** Queues an export for a new person. `mailed` resolves when the mail server has accepted their mail. */
  async request(options: ExportOptions): Promise<{ mailed: Promise<unknown> }> {
    const email = `person${++this.people}@example.org`;
    const mailed = once(this.mailbox, email, { signal: AbortSignal.timeout(PATIENCE_MS) });
    await submitExport(this.primary, { ...options, email });
    return { mailed };
  }

  async deliver(options: ExportOptions): Promise<void> {
    await (await this.request(options)).mailed;
  }

  async withWorker<T>(work: (worker: BenchWorker) => Promise<T>, env: NodeJS.ProcessEnv = {}): Promise<T> {
    const worker = new BenchWorker({ ...this.env, ...env });
    try {
      await worker.next('worker.started');
      return await work(worker);
    } finally {
      await worker.stop();
    }
  }
}
