import { randomBytes } from 'node:crypto';
import { constants, existsSync } from 'node:fs';
import { open, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { z } from 'zod';
import { errorCode, UserError } from '../support/errors.js';
import { freePort } from './ports.js';

const port = z.int().min(1).max(65535);
const STATE = z.object({
  password: z.string().regex(/^\w+$/),
  ports: z.object({
    primary: port,
    replica: port,
    redis: port,
    s3: port,
    smtp: port,
    pages: port.or(z.literal(0)).default(0),
  }),
});

/** What must stay the same from one start to the next, for settings and mailed links to keep working. */
export type StackState = z.infer<typeof STATE>;

const FILE = 'stack.json';
const OWN_FOLDERS = ['primary', 'primary.new', 'replica'];

export async function readState(dir: string): Promise<StackState> {
  const file = join(dir, FILE);
  if (existsSync(file)) {
    const text = await readFile(file, 'utf8');
    try {
      return STATE.parse(JSON.parse(text));
    } catch {
      throw new UserError(`${file} is damaged. Choose another folder, or remove this one to start afresh.`);
    }
  }
  // The stack replaces these folders as it sees fit, so they must not be somebody else's.
  const taken = OWN_FOLDERS.find((name) => existsSync(join(dir, name)));
  if (taken) throw new UserError(`${dir} has a "${taken}" but no ${FILE}. Choose another folder.`);
  const ports = { primary: 0, replica: 0, redis: 0, s3: 0, smtp: 0, pages: 0 };
  return writeState(dir, { password: randomBytes(16).toString('hex'), ports });
}

/** Replaces each port that is not free, and records the outcome. */
export async function writeState(dir: string, wanted: StackState): Promise<StackState> {
  const ports = { ...wanted.ports };
  for (const name of Object.keys(ports) as (keyof typeof ports)[]) ports[name] = await freePort(ports[name]);
  const state = { ...wanted, ports };
  await writePrivateFile(join(dir, FILE), `${JSON.stringify(state, null, 2)}\n`);
  return state;
}

/** The file appears whole or not at all, and only its owner can read it. */
export async function writePrivateFile(file: string, text: string): Promise<void> {
  await writeFile(`${file}.new`, text, { mode: 0o600, flush: true });
  await rename(`${file}.new`, file);
}

type Release = () => Promise<void>;

/** macOS and the BSDs lock a file as they open it. Node has no name for the flag. */
const O_EXLOCK = 0x20;

async function lockBySocket(dir: string): Promise<Release> {
  const { dev, ino } = await stat(dir, { bigint: true });
  const server = createServer((socket) => socket.destroy()).unref();
  await new Promise<void>((resolve, reject) => {
    server.once('error', reject).listen(`\0l10n-export-stack-${dev}-${ino}`, resolve);
  });
  return () => new Promise((resolve) => server.close(() => resolve()));
}

async function lockByFile(dir: string): Promise<Release> {
  const flags = constants.O_CREAT | constants.O_RDWR | constants.O_NONBLOCK | O_EXLOCK;
  const file = await open(join(dir, 'lock'), flags);
  return () => file.close();
}

/** Takes a folder for this process. The kernel holds the lock, so a crash never leaves a stale one. */
export async function lockFolder(dir: string): Promise<Release> {
  try {
    return await (process.platform === 'linux' ? lockBySocket(dir) : lockByFile(dir));
  } catch (error) {
    if (errorCode(error) !== 'EADDRINUSE' && errorCode(error) !== 'EAGAIN') throw error;
    throw new UserError(`A stack is already running in ${dir}. Stop it, or choose another folder.`);
  }
}
