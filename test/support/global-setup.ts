import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { queryOnce } from '../../src/embedded/postgres.js';
import { removeOnParentExit } from '../../src/embedded/server-process.js';
import { startStack } from '../../src/embedded/stack.js';
import { packagePath } from '../../src/support/package-root.js';

/** Types are `npm run typecheck`'s business. Compiled code starts several times faster than tsx. */
async function compile(outDir) {
  const args = [
    '-p',
    packagePath('tsconfig.json'),
    '--noCheck',
    '--declaration',
    'false',
    '--outDir',
    outDir,
  ];
  const tsc = spawn(packagePath('node_modules/.bin/tsc'), args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const [output] = await Promise.all([text(tsc.stdout), once(tsc, 'close')]);
  if (!existsSync(join(outDir, 'src/cli/main.js'))) throw new Error(`The source did not compile:\n${output}`);
}

/** Tests hold builds on purpose. Without feedback, one such snapshot can stop replay for every other test. */
async function startSharedStack(dir) {
  const stack = await startStack({ dir, durable: false });
  await queryOnce(stack.env.REPLICA_DATABASE_URL, 'ALTER SYSTEM SET hot_standby_feedback = on');
  await queryOnce(stack.env.REPLICA_DATABASE_URL, 'SELECT pg_reload_conf()');
  return stack;
}

/** One build and one stack for the whole run, apart from those of any other run. */
export default async function setup(project) {
  await mkdir(packagePath('.cache'), { recursive: true });
  const build = await mkdtemp(packagePath('.cache', 'test-build-'));
  const scratch = await mkdtemp(join(tmpdir(), 'l10n-export-test-'));
  const guards = [build, scratch].map(removeOnParentExit);
  const starting = startSharedStack(join(scratch, 'stack'));
  const compiling = compile(build);

  async function teardown() {
    await (await starting.catch(() => undefined))?.stop();
    for (const folder of [build, scratch]) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    await Promise.all(guards.map((dismiss) => dismiss()));
  }

  const failure = (await Promise.allSettled([starting, compiling])).find(
    ({ status }) => status === 'rejected',
  );
  if (failure) {
    await teardown();
    throw failure.reason;
  }
  project.provide('shared', { build, scratch, env: (await starting).env });
  return teardown;
}
