import { spawn } from 'node:child_process';
import { once } from 'node:events';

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

/** Signals the process if this one dies first. */
export function guardProcess(pid: number, signal: 'QUIT' | 'TERM' | 'KILL'): Dismiss {
  return guard(`kill -${signal} "$1"; kill -CONT "$1"`, String(pid));
}

/** Removes a temporary folder if this process dies first, once the servers in it have had time to end. */
export function guardFolder(path: string): Dismiss {
  return guard('sleep 1; rm -rf -- "$1"', path);
}
