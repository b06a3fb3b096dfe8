import { createHash, randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import { mkdir, readFile, rename, stat, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { z } from 'zod';
import { nearestFolderWith } from './settings.js';

const Hashes = z.object({
  pushed: z.string().optional(),
  pulled: z.string().optional(),
  /** The change time, size and inode that the file had with the pulled content. */
  stamp: z.array(z.number()).optional(),
});
type Hashes = z.output<typeof Hashes>;

function stampOf({ ctimeMs, size, ino }: Stats): number[] {
  return [ctimeMs, size, ino];
}

/** The record lies in git's own folder, where it is never committed and goes with the clone. */
async function recordPath(folder: string): Promise<string> {
  const root = nearestFolderWith(folder, '.git');
  if (root === null) {
    const name = createHash('sha256').update(folder).digest('hex').slice(0, 32);
    return join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'l10n-export', `${name}.json`);
  }
  const git = join(root, '.git');
  // In a worktree or a submodule, `.git` is a file that names the folder.
  const named = (await stat(git)).isFile()
    ? /^gitdir: (.*)/.exec(await readFile(git, 'utf8'))?.[1]
    : undefined;
  return join(resolve(root, named ?? git), 'l10n-export-sync.json');
}

/**
 * The SHA-256 of what this checkout last pushed and pulled, by each file's real path. The server's memory covers
 * for a record that is missing or damaged, so trouble with it never fails a command.
 */
export class SyncRecord {
  private hasChanged = false;

  private constructor(
    private readonly path: string,
    private readonly files: Map<string, Hashes>,
  ) {}

  /** `folder` is a real path. */
  static async of(folder: string): Promise<SyncRecord> {
    const path = await recordPath(folder);
    const savedAt = (await stat(path).catch(() => null))?.mtimeMs ?? 0;
    const files: Record<string, Hashes> = await readFile(path, 'utf8')
      .then((text) => z.record(z.string(), Hashes).parse(JSON.parse(text)))
      .catch(() => ({}));
    // The file system's clock moves in ticks, so an edit in the tick in which the record was saved may not show.
    for (const hashes of Object.values(files))
      if ((hashes.stamp?.[0] ?? 0) >= savedAt) hashes.stamp = undefined;
    return new SyncRecord(path, new Map(Object.entries(files)));
  }

  get(place: string): Hashes {
    return this.files.get(place) ?? {};
  }

  /** Whether the file was pulled with this content, and nothing has written to it since. */
  isUntouched(place: string, sha256: string, stats: Stats): boolean {
    const { pulled, stamp } = this.get(place);
    return pulled === sha256 && String(stamp) === String(stampOf(stats));
  }

  notePushed(place: string, sha256: string): void {
    this.set(place, { pushed: sha256 });
  }

  notePulled(place: string, sha256: string, stats: Stats): void {
    this.set(place, { ...this.get(place), pulled: sha256, stamp: stampOf(stats) });
  }

  async save(): Promise<void> {
    if (!this.hasChanged) return;
    const draft = `${this.path}.${randomUUID()}`;
    await mkdir(dirname(this.path), { recursive: true })
      .then(() => writeFile(draft, JSON.stringify(Object.fromEntries(this.files))))
      .then(() => rename(draft, this.path))
      .catch(() => {});
  }

  private set(place: string, hashes: Hashes): void {
    const { pushed, pulled, stamp } = this.get(place);
    this.hasChanged ||=
      pushed !== hashes.pushed || pulled !== hashes.pulled || String(stamp) !== String(hashes.stamp);
    this.files.set(place, hashes);
  }
}
