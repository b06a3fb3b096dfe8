import { createHash } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { copyFile, mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorCode, errorMessage, UserError } from '../support/errors.js';

/** Does what a recipient would, with nothing but the mail's text: follows the link and checks the sum. */
export async function downloadFromMail(text: string, file: string, signal: AbortSignal): Promise<void> {
  const link = /https?:\/\/\S+/.exec(text)?.[0];
  const promised = /SHA-256:?\s+([0-9a-f]{64})/.exec(text)?.[1];
  if (!link || !promised) throw new UserError('The mail has no link or no SHA-256.');
  const { ok, status, body } = await fetch(link, { signal });
  if (!ok || !body) throw new UserError(`The link in the mail answered with status ${status}.`);
  const hash = createHash('sha256');
  async function* hashed(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
  }
  await pipeline(hashed(body), createWriteStream(file));
  if (hash.digest('hex') !== promised) throw new UserError('The download does not have the mailed SHA-256.');
}

export async function saveAs(file: string, target: string): Promise<string> {
  await copyFile(file, target).catch((error: unknown) => {
    throw new UserError(`The download cannot be saved as ${target}: ${errorMessage(error)}`);
  });
  return target;
}

/** Never replaces a file. If `folder` cannot be written to, a temporary one takes its place. */
export async function saveIn(file: string, folder: string, fileName: string): Promise<string> {
  const name = basename(fileName);
  for (let copy = 1; ; copy++) {
    const target = join(folder, copy === 1 ? name : name.replace(/(\.tar)?\.\w+$|$/, `-${copy}$&`));
    try {
      await copyFile(file, target, constants.COPYFILE_EXCL);
      return target;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') continue;
      if (!['EACCES', 'EPERM', 'EROFS'].includes(errorCode(error) ?? '')) throw error;
      return saveAs(file, join(await mkdtemp(join(tmpdir(), 'l10n-export-download-')), name));
    }
  }
}
