import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Environment } from '../settings/load.js';
import { errorMessage } from '../support/errors.js';
import { shellWord } from '../support/text.js';
import type { ServerProcess } from './server-process.js';
import { describeStack, type QueueBackend, type Stack, startStack, terminationSignal } from './stack.js';

export interface DevOptions {
  dir: string;
  queue?: QueueBackend;
  /** The port of the pages, or 0 for one that the stack chooses and keeps. */
  port: number;
}

export interface DevPages {
  origin: string;
  token: string;
  operatorToken: string;
  stop(): Promise<void>;
}

/** A developer may kill a server to see how a worker copes, so the others stay up and that one is restarted. */
async function restartServer(error: Error, server: ServerProcess, signal: AbortSignal): Promise<void> {
  console.error(`${error.message}\nStarting it again.`);
  try {
    await sleep(1000, undefined, { signal });
    await server.start();
  } catch (failure) {
    if (!signal.aborted) console.error(errorMessage(failure));
  }
}

/** Runs the stack until the process is told to end. */
export async function runDev(
  options: DevOptions,
  migrate: (env: Environment) => Promise<unknown>,
  servePages: (env: Environment, port: number) => Promise<DevPages>,
): Promise<void> {
  const signal = terminationSignal();
  const interrupted = once(signal, 'abort');
  const restarts: Promise<void>[] = [];
  let stack: Stack | undefined;
  let pages: DevPages | undefined;
  try {
    stack = await startStack({
      ...options,
      onFailure: (error, server) => restarts.push(restartServer(error, server, signal)),
    });
    signal.throwIfAborted();
    await migrate(stack.env);
    await stack.caughtUp();
    pages = await servePages(stack.env, options.port || stack.pagesPort);
    const envFile = await stack.publishEnv({ PUBLIC_URL: pages.origin });
    console.log(`The stack is ready.\n${describeStack(stack, options.queue)}`);
    console.log(`Mail lands in ${stack.mail.folder}. Ctrl-C or "kill ${process.pid}" stops it.`);
    console.log(`The pages are at ${pages.origin}/. Sign in with one of these:`);
    console.log(`  to ask for exports  ${pages.token}\n  as the operator     ${pages.operatorToken}`);
    console.log('Exports wait until you run "l10n-export work".');
    console.log('To use it from another terminal:');
    console.log(`  set -a; . ${shellWord(envFile)}; set +a`);
    await interrupted;
  } catch (error) {
    // Ctrl-C also ends the programs that set the stack up, and that is no failure.
    if (!signal.aborted) throw error;
  } finally {
    await Promise.all(restarts);
    await pages?.stop();
    await stack?.stop();
  }
}
