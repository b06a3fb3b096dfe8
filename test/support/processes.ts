import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inject } from 'vitest';
import { killOnParentExit } from '../../src/embedded/server-process.js';

export const WAIT_MS = 60_000;

/** The compiled form of a source file, such as `compiled('src/index.js')`. */
export function compiled(path) {
  return join(inject('shared').build, path);
}

/** Resolves with the first truthy value of `check`. `what` may be a function, called only on failure. */
export async function waitUntil(check, what = 'a condition', timeout = WAIT_MS) {
  const deadline = Date.now() + timeout;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) {
      throw new Error(`Waited ${timeout} ms for ${typeof what === 'function' ? what() : what}`);
    }
    await sleep(20);
  }
}

/** A child process whose output is kept, and whose JSON log lines are parsed into `events`. */
export class Running {
  stdout = '';
  stderr = '';
  events = [];
  ended = false;
  #child;
  #listeners = new Set<() => void>();

  /** `env` is all that the child gets besides PATH. A value of `undefined` leaves a name out. */
  constructor(command, args, { env = {}, input = undefined, ...options } = {}) {
    const child = spawn(command, args, { ...options, env: { PATH: process.env.PATH, ...env } });
    this.#child = child;
    this.pid = child.pid;
    const dismiss = child.pid === undefined ? undefined : killOnParentExit(child.pid, 'KILL');
    child.once('exit', () => dismiss?.());
    child.stdin.on('error', () => {}).end(input);
    let unfinished = '';
    child.stdout.setEncoding('utf8').on('data', (chunk) => {
      this.stdout += chunk;
      const lines = (unfinished + chunk).split('\n');
      unfinished = lines.pop();
      this.events.push(...lines.flatMap(parseEvent));
      for (const listener of this.#listeners) listener();
    });
    child.stderr.setEncoding('utf8').on('data', (chunk) => {
      this.stderr += chunk;
    });
    /** Resolves with `{ code, signal, stdout, stderr, events }`. */
    this.exited = new Promise((resolve, reject) => {
      child.once('error', reject).once('close', (code, signal) => {
        this.ended = true;
        for (const listener of this.#listeners) listener();
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr, events: this.events });
      });
    });
  }

  /** Sends the signal, and returns `exited`. Do not await that after SIGSTOP or SIGCONT. */
  kill(signal = 'SIGTERM') {
    this.#child.kill(signal);
    return this.exited;
  }

  /** The first such event, past or future. It resolves as the line arrives, so a kill can follow at once. */
  waitForEvent(name, predicate = (_event) => true, timeout = WAIT_MS) {
    return new Promise((resolve, reject) => {
      const settle = (how, value) => {
        clearTimeout(timer);
        this.#listeners.delete(look);
        how(value);
      };
      const fail = (why) => {
        const output = `${this.stdout.slice(-6000)}${this.stderr.slice(-4000)}`;
        settle(reject, new Error(`No ${name} event: ${why}. Its last output:\n${output}`));
      };
      const look = () => {
        const found = this.events.find((event) => event.event === name && predicate(event));
        if (found) settle(resolve, found);
        else if (this.ended) fail('the process ended');
      };
      const timer = setTimeout(fail, timeout, `waited ${timeout} ms`);
      this.#listeners.add(look);
      look();
    });
  }
}

function parseEvent(line) {
  try {
    return line.startsWith('{') ? [JSON.parse(line)] : [];
  } catch {
    return [];
  }
}

/** The compiled command, with no site behind it. */
export function spawnCli(args, options = {}) {
  return new Running(process.execPath, [compiled('src/cli/main.js'), ...args], options);
}
