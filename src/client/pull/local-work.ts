import { dirname } from 'node:path';
import { FileVersions, MOST_VERSIONS, type VersionsRequest } from '../../requests/import-schemas.js';
import { UserError } from '../../support/errors.js';
import { escapeControls } from '../../support/text.js';
import { countOf } from '../../support/units.js';
import type { Api } from '../api.js';
import { nearestFolderWith, pathWithin, SETTINGS_FILE } from '../repository/settings.js';
import type { SyncRecord } from '../repository/sync-record.js';
import { savedPath } from './latest.js';

/** The server may read a whole catalog for each such file, and its statement must stay short. */
const MOST_BY_ENTRIES = 10;

type Version = Pick<FileVersions['files'][number], 'tracked' | 'seenAt'>;

/** A file that the pull would replace, with the hash that it has now. */
export interface LocalFile {
  path: string;
  place: string;
  sha256: string;
}

/** Throws, and names the files, if replacing them would lose something that the server does not have. */
export async function assertNoLocalWork(
  api: Api,
  name: string,
  files: readonly LocalFile[],
  record: SyncRecord,
): Promise<void> {
  const lastSynced = ({ place }: LocalFile): string | undefined =>
    record.get(place).pulled ?? record.get(place).pushed;
  const doubtful = files.filter(({ place, sha256 }) => record.get(place).pulled !== sha256);
  const versions = await askVersions(
    api,
    name,
    doubtful.flatMap((file) =>
      namesOf(file).flatMap((path) =>
        [file.sha256, lastSynced(file) ?? []].flat().map((sha256) => ({ path, sha256 })),
      ),
    ),
  );
  const versionOf = (file: LocalFile, sha256: string | undefined): Version => {
    const known = namesOf(file).flatMap((path) => versions?.get(`${sha256} ${path}`) ?? []);
    return {
      tracked: known.some(({ tracked }) => tracked) || record.get(file.place).pushed !== undefined,
      seenAt:
        known
          .flatMap(({ seenAt }) => seenAt ?? [])
          .sort()
          .at(-1) ?? null,
    };
  };
  const unknownPo = doubtful.filter((file) => {
    const { tracked, seenAt } = versionOf(file, file.sha256);
    return tracked && seenAt === null && /\.pot?$/i.test(file.path);
  });
  const byEntries = await askVersions(api, name, await withEntries(unknownPo), MOST_BY_ENTRIES);
  for (const [key, version] of byEntries ?? []) versions?.set(key, version);
  const lines = doubtful.flatMap((file) => {
    const synced = lastSynced(file);
    const local = versionOf(file, file.sha256);
    // A file that no import reads is only ever written by a pull.
    if (!local.tracked) return [];
    if (local.seenAt === null)
      return `${file.path}: ${synced ? 'changed since the last push or pull' : 'the server has never had this version'}`;
    // A newer version came through git from someone else's push or pull. An older one was put back on purpose.
    const syncedAt = versionOf(file, synced).seenAt;
    const isReverted = syncedAt && Date.parse(local.seenAt) < Date.parse(syncedAt);
    return isReverted ? `${file.path}: changed back to an earlier version since the last push or pull` : [];
  });
  if (lines.length === 0) return;
  throw new UserError(
    [
      `Nothing was written, because local changes to ${countOf(lines.length, 'file')} would be lost:`,
      ...lines.map((line) => `  ${escapeControls(line)}`),
      'Run "l10n-export push" first, or pass --force to replace them.',
    ].join('\n'),
  );
}

/** A pull into a subfolder writes files that the project knows by their paths from the repository's root. */
function namesOf({ path, place }: LocalFile): string[] {
  const root = nearestFolderWith(dirname(place), SETTINGS_FILE, '.git');
  return [...new Set([path, (root && pathWithin(root, place)) || path])];
}

async function withEntries(files: readonly LocalFile[]): Promise<VersionsRequest['files']> {
  const asked: VersionsRequest['files'] = [];
  for (const file of files) {
    const entriesSha256 = await (await import('./po-entries.js')).hashOfEntries(file.place);
    if (entriesSha256)
      asked.push(...namesOf(file).map((path) => ({ path, sha256: file.sha256, entriesSha256 })));
  }
  return asked;
}

/** Returns `null` from a server of a release that remembers no versions. */
async function askVersions(
  api: Api,
  name: string,
  files: VersionsRequest['files'],
  atOnce = MOST_VERSIONS,
): Promise<Map<string, Version> | null> {
  const versions = new Map<string, Version>();
  for (let at = 0; at < files.length; at += atOnce) {
    const json = { files: files.slice(at, at + atOnce) };
    const answer = await api.send({ method: 'POST', path: savedPath(name, 'versions'), json });
    if (answer.status === 404) return null;
    for (const version of api.bodyOf(answer, FileVersions).files)
      versions.set(`${version.sha256} ${version.path}`, version);
  }
  return versions;
}
