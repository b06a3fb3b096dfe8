import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, type Stats } from 'node:fs';
import { lstat, mkdir, open, readdir, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';

/** Matches empty names, `.` and `..`, control characters, and what Windows reads as a drive, a stream or an alias. */
const UNSAFE_NAME = /^$|[. ]$|[\\:\p{Cc}]/u;
/** A file in git's own folder, such as a hook or the config, would be run by the next git command. */
const GIT_FOLDER = /^(\.git|git~1)$/i;

/** The name ends with the id of the process that writes the file. */
const PARTIAL_FILE = /^\.l10n-export-.+?(?:\.(\d+))?\.part$/;
/** Process ids are used again, so a file that has been still for this long is abandoned whatever its name says. */
const ABANDONED_AFTER_MS = 60_000;

export async function digestOf(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

export function hashOfFile(path: string): Promise<string> {
  return digestOf(createReadStream(path));
}

/** Pulls of two saved exports may run side by side in one folder. */
async function isBeingWritten(path: string, pid: number): Promise<boolean> {
  try {
    return process.kill(pid, 0) && Date.now() - (await stat(path)).mtimeMs < ABANDONED_AFTER_MS;
  } catch {
    return false;
  }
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
  private constructor(readonly root: string) {}

  /** The folder need not exist. It is made when the first file is written. */
  static async at(path: string): Promise<Folder> {
    const root = await follow(resolve(path)).catch((error: unknown) => {
      throw new UserError(`Cannot use ${path}: ${errorMessage(error)}`);
    });
    if ((await stat(root).catch(unlessMissing))?.isDirectory() === false)
      throw new UserError(`${path} is not a folder.`);
    return new Folder(root);
  }

  /** Whether it holds nothing but hidden files, such as git's. */
  async isEmpty(): Promise<boolean> {
    return (await readdir(this.root).catch(() => [])).every((name) => name.startsWith('.'));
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

  /** Removes what a killed pull left half written, in the folders of these files and those above them. */
  async removePartialFiles(places: readonly string[]): Promise<void> {
    const folders = new Set([this.root]);
    for (const place of places) {
      for (let folder = dirname(place); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
    }
    for (const folder of folders) {
      for (const name of await readdir(folder).catch(() => [])) {
        const partial = PARTIAL_FILE.exec(name);
        if (partial && !(await isBeingWritten(join(folder, name), Number(partial[1]))))
          await rm(join(folder, name)).catch(() => {});
      }
    }
  }

  /** Replaces the file in one step, so that a reader never sees half of it, and keeps the old file's mode. */
  async write(
    path: string,
    content: AsyncIterable<Uint8Array>,
    compared: Stats | null,
    signal: AbortSignal,
  ): Promise<Stats> {
    const { place, existing } = await this.locate(path);
    const partial = join(dirname(place), `.l10n-export-${randomUUID()}.${process.pid}.part`);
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
      const now = await stat(place).catch(unlessMissing);
      if (now?.mtimeMs !== compared?.mtimeMs || now?.size !== compared?.size)
        throw new Error('it was changed during the pull');
      await rename(partial, place);
      return await stat(place);
    } catch (error) {
      await rm(partial, { force: true }).catch(() => {});
      signal.throwIfAborted();
      throw new UserError(`Could not write ${JSON.stringify(path)}: ${errorMessage(error)}`);
    }
  }
}
