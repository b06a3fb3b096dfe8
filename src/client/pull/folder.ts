import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, type Stats } from 'node:fs';
import { lstat, mkdir, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';

/** Matches empty names, `.` and `..`, control characters, and what Windows reads as a drive, a stream or an alias. */
const UNSAFE_NAME = /^$|[. ]$|[\\:\p{Cc}]/u;
/** A file in git's own folder, such as a hook or the config, would be run by the next git command. */
const GIT_FOLDER = /^(\.git|git~1)$/i;

export interface Digest {
  size: number;
  sha256: string;
}

export async function digestOf(chunks: AsyncIterable<Uint8Array>): Promise<Digest> {
  const hash = createHash('sha256');
  let size = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    size += chunk.length;
  }
  return { size, sha256: hash.digest('hex') };
}

function unlessMissing(error: unknown): null {
  if (errorCode(error) === 'ENOENT') return null;
  throw error;
}

/** Where a path leads once its links are followed. Its end need not exist yet. */
async function follow(path: string): Promise<string> {
  const real = await realpath(path).catch(unlessMissing);
  if (real !== null) return real;
  if (await lstat(path).catch(unlessMissing)) throw new Error(`${path} is a link that leads nowhere`);
  if (dirname(path) === path) throw new Error(`there is no ${path}`);
  return join(await follow(dirname(path)), basename(path));
}

/** The folder that is pulled into. No path and no link leads a write out of it. */
export class Folder {
  private constructor(private readonly root: string) {}

  /** The folder need not exist. It is made when the first file is written. */
  static async at(path: string): Promise<Folder> {
    const root = await follow(resolve(path)).catch((error: unknown) => {
      throw new UserError(`Cannot use ${path}: ${errorMessage(error)}`);
    });
    if ((await stat(root).catch(unlessMissing))?.isDirectory() === false)
      throw new UserError(`${path} is not a folder.`);
    return new Folder(root);
  }

  /** The real place of an export's file, and what is there now. A link that stays inside the folder is followed. */
  async locate(path: string): Promise<{ place: string; existing: Stats | null }> {
    const names = path.split('/');
    try {
      if (names.some((name) => UNSAFE_NAME.test(name))) throw new Error('it is not a plain relative path');
      const place = await follow(join(this.root, ...names));
      const inside = relative(this.root, place);
      if (isAbsolute(inside) || inside.split(sep)[0] === '..')
        throw new Error(`a link leads it out of ${this.root}`);
      if (inside.split(sep).some((name) => GIT_FOLDER.test(name)))
        throw new Error("it is among git's own files");
      const existing = await stat(place).catch(unlessMissing);
      if (existing && !existing.isFile()) throw new Error('a folder or a special file is in its place');
      return { place, existing };
    } catch (error) {
      const why =
        errorCode(error) === 'ENOTDIR' ? 'a file is in the place of one of its folders' : errorMessage(error);
      throw new UserError(`Cannot write ${JSON.stringify(path)}: ${why}.`);
    }
  }

  async holds(place: string, existing: Stats, { size, sha256 }: Digest): Promise<boolean> {
    return existing.size === size && (await digestOf(createReadStream(place))).sha256 === sha256;
  }

  /** Replaces the file in one step, so that a reader never sees half of it, and keeps the old file's mode. */
  async write(path: string, content: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<void> {
    const { place, existing } = await this.locate(path);
    const partial = join(dirname(place), `.l10n-export-${randomUUID()}.part`);
    try {
      await mkdir(dirname(place), { recursive: true });
      const file = await open(partial, 'wx', existing ? 0o600 : 0o666);
      try {
        await writeFile(file, content, { signal });
        if (existing) {
          // Only root may give a file away, and a build in a container often is root.
          await file.chown(existing.uid, existing.gid).catch(() => {});
          await file.chmod(existing.mode & 0o777);
        }
        await file.datasync();
      } finally {
        await file.close();
      }
      await rename(partial, place);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      signal.throwIfAborted();
      throw new UserError(`Could not write ${JSON.stringify(path)}: ${errorMessage(error)}`);
    }
  }
}
