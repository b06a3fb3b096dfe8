import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { unusedPath } from '../../src/embedded/demo.js';
import { packagePath } from '../../src/support/package-root.js';
import { spawnCli, waitUntil } from '../support/processes.js';
import { lacks, lacksTools } from '../support/tools.js';
import { childrenOf, isAlive } from './machine.js';

const SAMPLE = packagePath('config/sample');
let root: string;
let here: string;
let temporary: string;

beforeEach(async () => {
  root = await mkdtemp(join(tmpdir(), 'l10n-export-home-'));
  [here, temporary] = [join(root, 'here'), join(root, 'tmp')];
  for (const folder of [here, temporary]) await mkdir(folder);
});
afterEach(() => rm(root, { recursive: true, force: true, maxRetries: 5 }));

function demo(args, env = {}, cwd = here) {
  return spawnCli(['demo', ...args], { cwd, env: { TMPDIR: temporary, ...env } });
}

it.skipIf(lacksTools('tar', 'gzip'))(
  "exports the sample with no Redis, whatever the user's settings",
  async () => {
    const env = { PATH: here, DATABASE_URL: 'not one', REDIS_URL: 'not one', LOG_LEVEL: 'silent' };
    const { code, stdout, stderr } = await demo([], env).exited;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).toMatch(/not on PATH.*\$ l10n-export import.*export\.finished.*Subject: .*SHA-256/s);

    const [name] = await readdir(here);
    expect(stdout).toContain(`/here/${name}`);
    const listing = execFileSync('tar', ['-tzf', join(here, name)], { encoding: 'utf8' });
    const expected = (await readdir(join(SAMPLE, 'po'))).map((file) => `po/${file}`);
    expect(listing.trim().split('\n').sort()).toEqual(expected.sort());
    expect(await readdir(temporary)).toEqual([]);
  },
);

it('takes relative paths from where `npm run demo` was typed', async () => {
  await cp(join(SAMPLE, 'po/pl.po'), join(here, 'My Äpp/po/pl.po'));
  const env = { npm_lifecycle_event: 'demo', INIT_CWD: here };
  const { code, stderr } = await demo(['My Äpp', '-o', 'out.po'], env, root).exited;
  expect(code, stderr).toBe(0);
  expect(await readFile(join(here, 'out.po'), 'utf8')).toBe(await readFile(join(SAMPLE, 'po/pl.po'), 'utf8'));
});

it('never replaces a file that it was not told to', async () => {
  for (const name of ['a.tar.gz', 'a-2.tar.gz']) await writeFile(join(here, name), '');
  expect(await unusedPath(here, 'a.tar.gz')).toBe(join(here, 'a-3.tar.gz'));
});

it('names the place of a broken catalog, and cleans up', async () => {
  await writeFile(join(here, 'de.po'), 'msgid "a"\nmsgstr "b\n');
  const { code, stderr } = await demo(['de.po']).exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(/de\.po.*2/);
  expect(await readdir(temporary)).toEqual([]);
});

it('refuses a path that is not there before it starts anything', async () => {
  expect(await demo(['nowhere']).exited).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('nowhere'),
  });
});

it.skipIf(lacks('/proc', existsSync('/proc/self/cwd'))).each([
  ['SIGINT', 130],
  ['SIGKILL', null],
])('leaves nothing behind after %s', async (signal, code) => {
  const running = demo([]);
  await waitUntil(() => running.stdout.includes('$ l10n-export migrate'), 'the first command');
  const children = childrenOf(running.pid);
  expect(children.length).toBeGreaterThan(2);
  expect((await running.kill(signal)).code).toBe(code);
  await expect.poll(() => children.filter(({ pid }) => isAlive(pid))).toEqual([]);
  await expect.poll(() => readdir(temporary)).toEqual([]);
});
