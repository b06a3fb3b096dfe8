import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';

const run = promisify(execFile);

/** Who PostgreSQL runs as, when that cannot be us. */
export interface Account {
  uid: number;
  gid: number;
}

export interface PostgresPrograms {
  bin: string;
  major: number;
  account: Account | undefined;
  release(): Promise<void>;
}

/** PostgreSQL refuses to run as root. */
export async function unprivilegedAccount(): Promise<Account | undefined> {
  if (process.getuid?.() !== 0) return undefined;
  const passwd = await readFile('/etc/passwd', 'utf8').catch(() => '');
  const [, uid = 65534, gid = 65534] = /^nobody:[^:]*:(\d+):(\d+):/m.exec(passwd) ?? [];
  return { uid: Number(uid), gid: Number(gid) };
}

/** Throws unless the account can run the folder's `initdb` and `postgres`. */
export async function majorVersion(bin: string, account: Account | undefined): Promise<number> {
  const options = { ...account, cwd: '/', timeout: 30_000 };
  await run(join(bin, 'initdb'), ['--version'], options);
  const { stdout } = await run(join(bin, 'postgres'), ['--version'], options);
  return Number(/\d+/.exec(stdout)?.[0]);
}
