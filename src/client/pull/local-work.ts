import { z } from 'zod';
import { UserError } from '../../support/errors.js';
import { escapeControls } from '../../support/text.js';
import { countOf } from '../../support/units.js';
import type { Api } from '../api.js';
import type { SyncRecord } from '../repository/sync-record.js';
import { savedPath } from './latest.js';

/** This many paths and hashes stay well within the size of one request. */
const ASK_AT_ONCE = 200;

const Versions = z.object({
  files: z.array(
    z.object({ path: z.string(), sha256: z.string(), tracked: z.boolean(), seenAt: z.string().nullable() }),
  ),
});
type Version = z.output<typeof Versions>['files'][number];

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
      [file.sha256, lastSynced(file) ?? []].flat().map((sha256) => ({ path: file.path, sha256 })),
    ),
  );
  const lines = doubtful.flatMap((file) => {
    const synced = lastSynced(file);
    const local = versions
      ? versions.get(`${file.sha256} ${file.path}`)
      : { tracked: synced !== undefined, seenAt: null };
    // A file that no import reads is only ever written by a pull.
    if (!local?.tracked) return [];
    if (local.seenAt === null)
      return `${file.path}: ${synced ? 'changed since the last push or pull' : 'the server has never had this version'}`;
    // A newer version came through git from someone else's push or pull. An older one was put back on purpose.
    const syncedAt = versions?.get(`${synced} ${file.path}`)?.seenAt;
    const isReverted =
      syncedAt &&
      file.sha256 !== record.get(file.place).pushed &&
      Date.parse(local.seenAt) < Date.parse(syncedAt);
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

/** Returns `null` from a server of a release that remembers no versions. */
async function askVersions(
  api: Api,
  name: string,
  files: readonly { path: string; sha256: string }[],
): Promise<Map<string, Version> | null> {
  const versions = new Map<string, Version>();
  for (let at = 0; at < files.length; at += ASK_AT_ONCE) {
    const json = { files: files.slice(at, at + ASK_AT_ONCE) };
    const answer = await api.send({ method: 'POST', path: savedPath(name, 'versions'), json });
    if (answer.status === 404) return null;
    for (const version of api.bodyOf(answer, Versions).files)
      versions.set(`${version.sha256} ${version.path}`, version);
  }
  return versions;
}
