import { once } from 'node:events';
import { constants, createWriteStream } from 'node:fs';
import { access, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';

function unwritable(path: string, error: unknown): UserError {
  const why = errorCode(error) === 'ENOENT' ? 'its folder does not exist' : errorMessage(error);
  return new UserError(`Cannot write ${path}: ${why}.`);
}

/**
 * Checks where the output goes before the logs are read. Only a file that starts with `signature` may be replaced, because
 * `--html *.log` would otherwise destroy the first log.
 */
export async function checkTarget(path: string, flag: string, signature: string): Promise<void> {
  if (path === '-') return;
  const existing = await stat(path).catch(() => null);
  if (existing?.isDirectory()) throw new UserError(`${flag} takes a file's name, and ${path} is a folder.`);
  if (existing && !existing.isFile()) return;
  try {
    await access(dirname(path), constants.W_OK);
    if (!existing?.size) return;
    const file = await open(path);
    const { buffer } = await file.read(Buffer.alloc(signature.length)).finally(() => file.close());
    if (buffer.toString() === signature) return;
  } catch (error) {
    throw unwritable(path, error);
  }
  throw new UserError(`${path} exists and was not written by ${flag}. Remove it or choose another name.`);
}

/** Writes to a file, or to standard output for "-". A file appears whole or not at all. */
export async function writeOutput(path: string, pieces: Iterable<string>): Promise<void> {
  if (path === '-') {
    for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, 'drain');
    return;
  }
  const existing = await stat(path).catch(() => null);
  const target = await realpath(path).catch(() => path);
  const draft = `${target}.${process.pid}.tmp`;
  try {
    // A device or a pipe is written to, never replaced.
    if (existing && !existing.isFile()) return await pipeline(pieces, createWriteStream(path));
    await pipeline(pieces, createWriteStream(draft, { mode: existing?.mode }));
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true });
    throw unwritable(path, error);
  }
}
