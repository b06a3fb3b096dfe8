import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { errorCode, UserError } from '../support/errors.js';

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
