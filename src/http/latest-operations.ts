// The two routes that give a saved export as of the call: its archive, and the manifest of its files.
import { z } from 'zod';
import { MANIFEST_LINK_SECONDS } from '../delivery/manifest-upkeep.js';
import { exportDetails } from '../operations/as-token.js';
import { type Archive, latestOf, type Stored, type StoredManifest } from '../requests/saved-latest.js';
import type { Purpose } from '../requests/saved-polls.js';
import { type Call, type Operation, operation, type Reply } from './operation.js';
import { Problem, type ProblemCode } from './problem.js';
import { signatureSeconds } from './recipients.js';
import * as schemas from './saved-schemas.js';

type LatestCall = Call<z.output<typeof schemas.LatestQuery>, unknown>;
type Pending = z.output<typeof schemas.LatestPending>;

const LONGEST_PAUSE_SECONDS = 10;
const ARCHIVE_ETAG = { ETag: "The archive's SHA-256." };
const MANIFEST_ETAG = { ETag: "A hash of the files' paths and contents." };
const BEING_BUILT: Reply = {
  description: 'It is being built',
  headers: { Location: 'Where to ask again.', 'Retry-After': 'When, in seconds.' },
  body: schemas.LatestPending,
};
const PROBLEMS: ProblemCode[] = [
  'not-found',
  'invalid',
  'unknown',
  'conflict',
  'export-failed',
  'pending-limit',
];

export const LATEST_OPERATIONS: readonly Operation[] = [
  operation({
    id: 'getLatestArchive',
    method: 'get',
    path: '/saved/{name}/latest',
    summary: "Get a saved export's archive, with every edit committed before the call",
    query: schemas.LatestQuery,
    headers: { 'If-None-Match': 'The ETag of the archive that you have.' },
    answer: z.union([schemas.LatestArchive, schemas.LatestPending, z.null()]),
    polls: 'latest',
    replies: {
      202: BEING_BUILT,
      302: {
        description: 'The archive is in the store',
        headers: { Location: 'Signed for a few minutes. Send it no token.', ...ARCHIVE_ETAG },
        body: schemas.LatestArchive,
      },
      304: { description: 'The archive that you have is current', headers: ARCHIVE_ETAG, body: null },
    },
    problems: PROBLEMS,
    run: (call) =>
      answerWhenBuilt(call, 'latest', async (archive: Archive) => {
        const { id, key, secondsLeft, fileName, contentType, path, size, sha256, warnings } = archive;
        const { url } = await call.sign(key, signatureSeconds(secondsLeft));
        call.reply(302, { ETag: `"${sha256}"`, Location: url });
        return { id, url, fileName, contentType, path, size, sha256, warnings };
      }),
  }),
  operation({
    id: 'getManifest',
    method: 'get',
    path: '/saved/{name}/manifest',
    summary: "List a saved export's files, with every edit committed before the call",
    query: schemas.LatestQuery,
    headers: { 'If-None-Match': 'The ETag of the manifest that you have.' },
    answer: z.union([schemas.Manifest, schemas.LatestPending, z.null()]),
    polls: 'manifest',
    replies: {
      200: { description: 'OK', headers: MANIFEST_ETAG, body: schemas.Manifest },
      202: BEING_BUILT,
      304: { description: 'The manifest that you have is current', headers: MANIFEST_ETAG, body: null },
    },
    problems: PROBLEMS,
    run: (call) =>
      answerWhenBuilt(call, 'manifest', async ({ id, key, sha256, size }: StoredManifest) => {
        const manifest = await call.readManifest(key);
        if (!manifest) return null;
        const urls = await call.signAll(
          manifest.files.map((file) => file.key),
          MANIFEST_LINK_SECONDS,
        );
        call.reply(200, { ETag: `"${sha256}"` });
        const files = manifest.files.map(({ path, size, sha256 }, n) => ({
          path,
          size,
          sha256,
          url: urls[n] as string,
        }));
        return { id, files, warnings: manifest.warnings, archiveSize: size };
      }),
  }),
];

/** Answers 202, 304 or a failure itself, and leaves what is ready to `give`. That returns `null` if the store has lost it. */
async function answerWhenBuilt<Found extends Stored, Answer>(
  call: LatestCall,
  purpose: Purpose,
  give: (found: Found) => Promise<Answer | null>,
  lostKeys: readonly string[] = [],
): Promise<Answer | Pending | null> {
  const { grant, query } = call;
  const tags = (call.header('If-None-Match') ?? '')
    .split(',')
    .map((tag) => tag.trim().replace(/^W\/|"/g, ''));
  const has = (sha256: string): boolean => tags.includes(sha256) || tags.includes('*');
  const request = { name: schemas.savedName(call), purpose, grant, build: query.build, has, lostKeys };
  const latest = await latestOf<Found>(call, request, call.poll);
  if (latest.state === 'failed')
    throw new Problem('export-failed', `Export ${latest.id} failed. ${latest.error}`);
  if (latest.state === 'unsupported')
    throw new Problem('not-found', 'There is no manifest, because the workers are of an earlier release.');
  if (latest.state === 'pending') return askAgain(call, purpose, latest);
  const { found } = latest;
  if (latest.state === 'ready')
    return (await give(found)) ?? answerWhenBuilt(call, purpose, give, [...lostKeys, found.key]);
  call.reply(304, { ETag: `"${found.sha256}"` });
  return null;
}

async function askAgain(
  call: LatestCall,
  purpose: Purpose,
  { id: pendingId, build }: { id: string; build: string },
): Promise<Pending> {
  const { project } = call.query;
  const { id, state, position, estimatedWaitSeconds, progress, createdAt } = await exportDetails(
    call,
    pendingId,
  );
  // The longer it has taken, the less a moment more matters.
  const seconds = Math.ceil((Date.now() - Date.parse(createdAt)) / 10_000);
  const again = new URLSearchParams({ ...(project && { project }), build });
  call.reply(202, {
    Location: `${call.basePath}/v1/saved/${encodeURIComponent(call.subject)}/${purpose}?${again}`,
    'Retry-After': String(Math.min(Math.max(seconds, 1), LONGEST_PAUSE_SECONDS)),
  });
  return { id, build, state, position, estimatedWaitSeconds, progress };
}
