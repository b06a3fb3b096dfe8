import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { errorMessage, UsageError } from '../../support/errors.js';
import type { RepositorySettings } from './settings-schema.js';

export const SETTINGS_FILE = 'l10n-export.json';

export interface Repository {
  /** The folder that holds the settings file. */
  root: string;
  settings: RepositorySettings;
}

/** Returns the path from `root` to `path` with `/` between its parts, or `null` if `path` lies outside. */
export function pathWithin(root: string, path: string): string | null {
  const parts = relative(root, resolve(path)).split(sep);
  return parts[0] === '..' || isAbsolute(parts.join(sep)) ? null : parts.join('/');
}

/** Finds the nearest folder, from `start` upwards, that holds one of the names. */
export function nearestFolderWith(start: string, ...names: string[]): string | null {
  for (let folder = resolve(start); ; folder = dirname(folder)) {
    if (names.some((name) => existsSync(join(folder, name)))) return folder;
    if (dirname(folder) === folder) return null;
  }
}

/** Looks for the settings file from `start` upwards. The search ends at a git repository's root, since a file above it is another project's. */
export async function findRepository(start: string): Promise<Repository | null> {
  const root = nearestFolderWith(start, SETTINGS_FILE, '.git');
  if (root === null || !existsSync(join(root, SETTINGS_FILE))) return null;
  const file = join(root, SETTINGS_FILE);
  const shown = relative('.', file);
  const [{ parseSettings }, { decodeText }] = await Promise.all([
    import('./settings-schema.js'),
    import('../../messages/text/decode.js'),
  ]);
  const text = await readFile(file)
    .then((bytes) => decodeText(bytes, {}))
    .catch((error: unknown) => {
      throw new UsageError(`${shown}: ${errorMessage(error)}`);
    });
  return { root, settings: parseSettings(text, shown) };
}

/**
 * Finds the settings for a command on `path`. A path outside any repository, such as a file that a translator sent,
 * takes from the current one only which project is meant, because the other settings describe the repository's files.
 */
export async function settingsFor(
  path: string,
): Promise<{ root: string | null; settings: RepositorySettings }> {
  // The paths in an archive are its own, wherever it lies.
  const own = /\.(tar\.gz|tgz|tar|zip)$/i.test(path) ? null : await findRepository(path);
  if (own) return own;
  const { url, project, series, saved, checksOff } = (await findRepository('.'))?.settings ?? {};
  return { root: null, settings: { url, project, series, saved, checksOff } };
}

/** Flags override the file. A flag that was not given overrides nothing. */
export function withFlags<Flags extends object>(
  settings: RepositorySettings,
  flags: Flags,
): RepositorySettings & Flags {
  const given = Object.entries(flags).filter(([, value]) => value !== undefined);
  return { ...settings, ...Object.fromEntries(given) } as RepositorySettings & Flags;
}

export function required(value: string | undefined, flag: string, field: keyof RepositorySettings): string {
  if (value !== undefined) return value;
  throw new UsageError(`Give ${flag}, or "${field}" in ${SETTINGS_FILE}, which "l10n-export init" writes.`);
}
