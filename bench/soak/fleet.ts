import { type ChildProcess, spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { killOnParentExit } from '../../src/embedded/server-process.js';
import { packagePath } from '../../src/support/package-root.js';

export interface WorkerEvent {
  event: string;
  requestId?: string;
  project?: string;
  reused?: boolean;
  keptFiles?: number;
  msg: string;
}

/** Worker processes that are started again whenever they end, as a supervisor would. */
export class Fleet extends EventEmitter<{ line: [WorkerEvent, ChildProcess] }> {
  readonly events: WorkerEvent[] = [];
  /** Exits that nobody asked for. */
  readonly crashes: string[] = [];
  /** How often a worker would not start because its replica had been promoted, which is as it should be. */
  refusals = 0;
  private promotedUntil = Number.NEGATIVE_INFINITY;
  private readonly children = new Set<ChildProcess>();
  private stopping = false;
  private changed: NodeJS.ProcessEnv | undefined;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly logFile: string,
  ) {
    super();
    this.setMaxListeners(0);
  }

  add(): void {
    const env = { ...this.env, ...this.changed };
    const child = spawn(process.execPath, [packagePath('dist/src/cli/main.js'), 'work'], { env });
    const dismiss = killOnParentExit(child.pid as number, 'KILL');
    this.children.add(child);
    const spawnedAt = performance.now();
    let [stderr, started] = ['', false];
    child.stderr.on('data', (chunk) => {
      stderr += chunk;
    });
    createInterface(child.stdout).on('line', (line) => {
      appendFileSync(this.logFile, `${line}\n`);
      const event = JSON.parse(line) as WorkerEvent;
      started ||= event.event === 'worker.started';
      this.events.push(event);
      this.emit('line', event, child);
    });
    child.once('close', (code) => {
      void dismiss();
      this.children.delete(child);
      const mayRefuse = !started && spawnedAt < this.promotedUntil;
      if (mayRefuse && stderr.includes('is a primary, not a replica')) this.refusals++;
      else if (code || !child.killed) this.crashes.push(`exit ${code}: ${stderr}`);
      if (!this.stopping) this.add();
    });
  }

  /** Runs a fault in which the replica's address leads to a primary. */
  async whilePromoted(fault: () => Promise<void>): Promise<void> {
    this.promotedUntil = Number.POSITIVE_INFINITY;
    await fault();
    this.promotedUntil = performance.now();
  }

  /** Restarts every worker with these settings over the usual ones, unless it has them. Resolves once one is back. */
  async moveTo(changed: NodeJS.ProcessEnv | undefined): Promise<void> {
    if (changed === this.changed) return;
    this.changed = changed;
    for (const child of this.children) child.kill('SIGTERM');
    await this.next(({ event }) => event === 'worker.started', 60_000);
  }

  /** The next worker to log a matching line, or none if that takes too long. */
  next(matches: (event: WorkerEvent) => boolean, ms: number): Promise<ChildProcess | undefined> {
    return new Promise((resolve) => {
      const settle = (child?: ChildProcess): void => {
        clearTimeout(timer);
        this.off('line', look);
        resolve(child);
      };
      const look = (event: WorkerEvent, child: ChildProcess): void => {
        if (matches(event)) settle(child);
      };
      const timer = setTimeout(settle, ms);
      this.on('line', look);
    });
  }

  async stop(): Promise<void> {
    this.stopping = true;
    await Promise.all([...this.children].map((child) => child.kill('SIGKILL') && once(child, 'close')));
  }
}
