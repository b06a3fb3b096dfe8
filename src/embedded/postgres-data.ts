import { execFile, type PromiseWithChild } from 'node:child_process';
import { existsSync } from 'node:fs';
import { appendFile, chmod, cp, lchown, mkdir, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { errorMessage, UserError } from '../support/errors.js';
import { LOOPBACK } from './ports.js';
import type { Account, PostgresPrograms } from './postgres-programs.js';

const run = promisify(execFile);

export const SUPERUSER = 'postgres';

// The superuser can run programs, so other users of the machine must not get in as it.
const ACCESS_RULES = `host replication all ${LOOPBACK}/32 scram-sha-256
host all ${SUPERUSER} ${LOOPBACK}/32 scram-sha-256
host all all ${LOOPBACK}/32 trust
`;

export interface Launch {
  command: string;
  args: string[];
  options: Partial<Account> & { cwd: string; env: NodeJS.ProcessEnv };
}

/**
 * How to run a PostgreSQL program on a data folder. Its account may have no way through the folders
 * above, such as /root, so it is started inside the folder and knows it only by an open descriptor.
 * It then leaves, because before version 16 the programs must be able to reach their working directory by name.
 */
export function launchIn(
  folder: string,
  { account, bin }: PostgresPrograms,
  program: string,
  args: string[] = [],
): Launch {
  const command = join(bin, program);
  const env = { PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC', PGDATA: folder };
  if (!account || !existsSync('/proc/self/fd'))
    return { command, args, options: { ...account, cwd: folder, env } };
  return {
    command: '/bin/sh',
    args: ['-c', 'exec 9<. && cd / && exec "$0" "$@"', command, ...args],
    options: { ...account, cwd: folder, env: { ...env, PGDATA: '/proc/self/fd/9' } },
  };
}

function runLaunch({ command, args, options }: Launch): PromiseWithChild<unknown> {
  return run(command, args, options);
}

async function giveToAccount(folder: string, account: Account | undefined): Promise<void> {
  await chmod(folder, 0o700);
  if (!account || (await stat(folder)).uid === account.uid) return;
  const paths = await readdir(folder, { recursive: true });
  await Promise.all(paths.map((path) => lchown(join(folder, path), account.uid, account.gid)));
  await lchown(folder, account.uid, account.gid);
}

/** Options that make `lower()` know letters beyond ASCII. Before version 17 that takes a system locale. */
function unicodeLetters(major: number): string[] {
  if (major >= 17) return ['--locale-provider=builtin', '--builtin-locale=C.UTF-8'];
  return [`--lc-ctype=${process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'}`];
}

/** The data folder is built under another name, so that an interrupted first start leaves no half-made database. */
export async function createPrimary(
  folder: string,
  programs: PostgresPrograms,
  { password, durable }: { password: string; durable: boolean },
): Promise<void> {
  const draft = `${folder}.new`;
  await rm(draft, { recursive: true, force: true, maxRetries: 5 });
  await mkdir(draft);
  await giveToAccount(draft, programs.account);
  const locale = ['--encoding=UTF8', '--locale=C', ...unicodeLetters(programs.major)];
  const args = [`--username=${SUPERUSER}`, '--auth=reject', ...locale, ...(durable ? [] : ['--no-sync'])];
  try {
    await runLaunch(launchIn(draft, programs, 'initdb', args));
    const single = runLaunch(
      launchIn(draft, programs, 'postgres', ['--single', '-c', 'exit_on_error=on', 'postgres']),
    );
    // The password is long and random, so slow hashing would add only to the cost of connecting.
    const quickHash =
      programs.major >= 16 ? 'SET scram_iterations = 16' : "SET password_encryption = 'scram-sha-256'";
    single.child.stdin
      ?.on('error', () => {})
      .end(`${quickHash}\nALTER ROLE ${SUPERUSER} PASSWORD '${password}'\n`);
    await single;
  } catch (error) {
    throw new UserError(`The embedded PostgreSQL could not be set up in ${folder}. ${errorMessage(error)}`);
  }
  await writeFile(join(draft, 'pg_hba.conf'), ACCESS_RULES);
  await appendFile(join(draft, 'postgresql.conf'), "include_if_exists = 'stack.conf'\n");
  await rename(draft, folder);
}

export function isStandby(folder: string): boolean {
  return existsSync(join(folder, 'standby.signal'));
}

/** A copy of a stopped primary is a base backup. The signal file comes last, and shows that it is complete. */
export async function createReplica(folder: string, primary: string): Promise<void> {
  await rm(folder, { recursive: true, force: true });
  const filter = (path: string): boolean => basename(dirname(path)) !== 'pg_replslot';
  await cp(primary, folder, { recursive: true, filter });
  await writeFile(join(folder, 'standby.signal'), '');
}

/** Writes the server's settings, at each start. `ALTER SYSTEM` overrides them. */
export async function configure(
  folder: string,
  { account }: PostgresPrograms,
  settings: Record<string, string | number>,
): Promise<void> {
  const lines = Object.entries(settings).map(([name, value]) => `${name} = '${value}'\n`);
  const file = join(folder, 'stack.conf');
  await writeFile(file, lines.join(''), { mode: 0o600 });
  if (account) await lchown(file, account.uid, account.gid);
  await giveToAccount(folder, account);
}
