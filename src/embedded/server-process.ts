import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { readFile, readlink, realpath } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../support/errors.js';

export type Dismiss = () => Promise<void>;

/**
 * No handler runs after SIGKILL, but the kernel closes our pipes. So a shell waits on one, and runs
 * `script` if the pipe ends before the guard is dismissed.
 */
function guard(script: string, argument: string): Dismiss {
  const shell = spawn('/bin/sh', ['-c', `read dismissed || { ${script}; }`, 'l10n-export-guard', argument], {
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const closed = once(shell, 'close').catch(() => {});
  shell.stdin.on('error', () => {});
  return async () => {
    shell.stdin.end('\n');
    await closed;
  };
}

/** Sends the signal to `pid` if the current process dies first. */
export function killOnParentExit(pid: number, signal: 'QUIT' | 'TERM' | 'KILL'): Dismiss {
  return guard(`kill -${signal} "$1"; kill -CONT "$1"`, String(pid));
}

/** Removes a temporary folder if this process dies first, once the servers in it have had time to end. */
export function removeOnParentExit(path: string): Dismiss {
  return guard('sleep 1; rm -rf -- "$1"', path);
}

const START_LIMIT_MS = 120_000;
const STOP_LIMIT_MS = 20_000;

export type OnFailure = (error: Error, server: ServerProcess) => void;

export interface ServerSpec {
  /** The server's name in messages, such as "PostgreSQL primary". */
  name: string;
  command: string;
  args: string[];
  options: SpawnOptions;
  log: string;
  stopSignal: NodeJS.Signals;
  /** This signal ends the server at once, with no chance to save anything. */
  crashSignal: 'QUIT' | 'KILL';
  prepare(): Promise<void>;
  isReady(pid: number): Promise<boolean>;
  /** Is called when the server ends without having been asked to. */
  onFailure: OnFailure | undefined;
}

export interface StopOptions {
  /** Ends the server as a crash would. */
  crash?: boolean;
}

/** A server that runs as a child process, and never outlives this one. */
export class ServerProcess {
  #running: { child: ChildProcess; ended: Promise<void>; watched: boolean } | undefined;

  constructor(private readonly spec: ServerSpec) {}

  get pid(): number | undefined {
    return this.#running?.child.pid;
  }

  async start(): Promise<void> {
    if (this.#running) return;
    const { spec } = this;
    await spec.prepare();
    const log = openSync(spec.log, 'a');
    const logStart = fstatSync(log).size;
    // The server gets a process group of its own, or Ctrl-C would stop the servers before their clients.
    const child = spawn(spec.command, spec.args, {
      ...spec.options,
      detached: true,
      stdio: ['ignore', log, log],
    });
    closeSync(log);
    if (child.pid === undefined) throw (await once(child, 'error'))[0];
    const dismiss = killOnParentExit(child.pid, spec.crashSignal);
    const ended = once(child, 'exit').then(async () => {
      this.#running = undefined;
      await dismiss();
      if (running.watched) spec.onFailure?.(await this.#failure('stopped by itself', logStart), this);
    });
    const running = { child, ended, watched: false };
    this.#running = running;

    const deadline = Date.now() + START_LIMIT_MS;
    while (!(await spec.isReady(child.pid).catch(() => false))) {
      if (!this.#running || Date.now() > deadline) {
        await this.stop({ crash: true });
        throw await this.#failure('did not start', logStart);
      }
      await sleep(25);
    }
    running.watched = true;
  }

  async stop({ crash = false }: StopOptions = {}): Promise<void> {
    if (!this.#running) return;
    const { child, ended } = this.#running;
    this.#running.watched = false;
    child.kill(crash ? `SIG${this.spec.crashSignal}` : this.spec.stopSignal);
    child.kill('SIGCONT');
    const timers = [
      setTimeout(() => child.kill(`SIG${this.spec.crashSignal}`), STOP_LIMIT_MS),
      setTimeout(() => child.kill('SIGKILL'), STOP_LIMIT_MS + 10_000),
    ];
    await ended;
    timers.forEach(clearTimeout);
  }

  async restart(options?: StopOptions): Promise<void> {
    await this.stop(options);
    await this.start();
  }

  async #failure(what: string, logStart: number): Promise<Error> {
    const log = await readFile(this.spec.log).catch(() => Buffer.alloc(0));
    const tail = log.subarray(logStart).toString().trim().split('\n').slice(-10).join('\n');
    return new UserError(`The embedded ${this.spec.name} ${what}. The end of ${this.spec.log}:\n${tail}`);
  }
}

/**
 * Ends the server of an earlier run that was killed together with its guard. Process ids are reused, so
 * only a server that works in the folder of its own `pidFile` is touched. Call it with the stack locked.
 */
export async function stopLeftoverServer(pidFile: string, signal: NodeJS.Signals): Promise<void> {
  const pid = Number.parseInt(await readFile(pidFile, 'utf8').catch(() => ''), 10);
  if (!(pid > 1)) return;
  const folder = await realpath(dirname(pidFile));
  const isThere = async (): Promise<boolean> =>
    (await readlink(`/proc/${pid}/cwd`).catch(() => undefined)) === folder;
  if (!(await isThere())) return;
  try {
    process.kill(pid, signal);
  } catch {
    return;
  }
  const deadline = Date.now() + STOP_LIMIT_MS;
  while (Date.now() < deadline && (await isThere())) await sleep(25);
}
