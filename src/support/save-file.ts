import { createHash, randomUUID } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { access, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorMessage, UsageError, UserError } from './errors.js';

/** Checks the target before the work starts, so that no long export is wasted on a path that cannot be written. */
export async function assertWritable(target: string): Promise<void> {
  if (target === '-') return;
  const existing = await stat(target).catch(() => null);
  await access(existing ? target : dirname(target), constants.W_OK).catch((error: unknown) => {
    throw new UsageError(`Cannot write ${target}: ${errorMessage(error)}`);
  });
}

/**
 * Saves to a file, into a folder under the file's own name, or to standard output for `-`. A file appears
 * only once it is whole and has the right checksum. Returns where it went.
 */
export async function saveFile(
  chunks: AsyncIterable<Uint8Array>,
  target: string,
  file: { fileName: string; sha256: string },
): Promise<string> {
  async function* checked(): AsyncGenerator<Uint8Array> {
    const hash = createHash('sha256');
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
    if (hash.digest('hex') !== file.sha256) throw new Error('its SHA-256 is not the recorded one');
  }
  const existing = target === '-' ? null : await stat(target).catch(() => null);
  const path = existing?.isDirectory() ? join(target, file.fileName) : target;
  const partial = join(
    dirname(existing?.isFile() ? await realpath(path) : path),
    `.l10n-export-${randomUUID()}.part`,
  );
  try {
    if (target === '-') await pipeline(checked, process.stdout, { end: false });
    // A device or a pipe must be written to, not replaced.
    else if (existing && !existing.isFile() && !existing.isDirectory())
      await pipeline(checked, createWriteStream(path));
    else {
      await pipeline(checked, createWriteStream(partial));
      await rename(partial, existing?.isFile() ? await realpath(path) : path);
    }
    return path;
  } catch (error) {
    await rm(partial, { force: true }).catch(() => {});
    throw new UserError(`Could not save ${path}: ${errorMessage(error)}`);
  }
}
