import { z } from 'zod';
import { RefusedError } from '../db/refusal.js';
import { exportDetails, visibleWebhook } from '../operations/as-token.js';
import {
  createSaved,
  deleteSaved,
  listSaved,
  type SavedExport,
  type SavedGuard,
  showSaved,
  updateSaved,
} from '../requests/saved.js';
import { latestOf } from '../requests/saved-latest.js';
import { type Call, type Operation, operation, queue } from './operation.js';
import { Problem } from './problem.js';
import { signatureSeconds } from './recipients.js';
import * as schemas from './saved-schemas.js';
import { ExportDetails } from './schemas.js';

type AnyCall = Call<unknown, unknown>;

const ETAG = { ETag: 'The version, for `If-Match`.' };
const ARCHIVE_ETAG = { ETag: "The archive's SHA-256." };
const LONGEST_PAUSE_SECONDS = 10;
const TAGGED = { 200: { description: 'OK', headers: ETAG } };
const IF_MATCH = {
  'If-Match': 'The ETag that was last read. If there has been a change since, the answer is 412.',
};

export const SAVED_OPERATIONS: readonly Operation[] = [
  operation({
    id: 'createSavedExport',
    method: 'post',
    path: '/saved',
    summary: 'Save a selection under a name, with its recipients and schedule',
    body: schemas.SavedInput,
    answer: schemas.SavedExport,
    replies: { 201: { description: 'Created', headers: { Location: 'The saved export.', ...ETAG } } },
    problems: ['too-large', 'not-json', 'invalid', 'unknown', 'conflict'],
    async run(call) {
      const saved = await createSaved(call.primary, call.body, { allowed: call.grant.projects });
      call.reply(201, { Location: await locationOf(call, saved), ETag: tagOf(saved) });
      return saved;
    },
  }),
  operation({
    id: 'listSavedExports',
    method: 'get',
    path: '/saved',
    summary: 'List saved exports, by name',
    query: schemas.SavedQuery,
    answer: schemas.SavedList,
    problems: ['invalid'],
    async run(call) {
      const page = await listSaved(call.primary, call.query, { allowed: call.grant.projects });
      return { ...page, items: page.items.map((saved) => visible(call, saved)) };
    },
  }),
  operation({
    id: 'getSavedExport',
    method: 'get',
    path: '/saved/{name}',
    summary: 'Get a saved export, with its next and last run',
    query: schemas.NameQuery,
    answer: schemas.SavedExport,
    replies: TAGGED,
    problems: ['not-found', 'invalid', 'conflict'],
    run: async (call) =>
      tagged(call, await showSaved(call.primary, schemas.savedName(call), { allowed: call.grant.projects })),
  }),
  operation({
    id: 'updateSavedExport',
    method: 'patch',
    path: '/saved/{name}',
    summary: 'Change or rename a saved export',
    query: schemas.NameQuery,
    headers: IF_MATCH,
    body: schemas.SavedChanges,
    answer: schemas.SavedExport,
    replies: TAGGED,
    problems: ['not-found', 'too-large', 'not-json', 'invalid', 'unknown', 'conflict', 'stale'],
    run: async (call) =>
      tagged(call, await updateSaved(call.primary, schemas.savedName(call), call.body, guardOf(call))),
  }),
  operation({
    id: 'deleteSavedExport',
    method: 'delete',
    path: '/saved/{name}',
    summary: 'Delete a saved export. The exports that it made stay',
    query: schemas.NameQuery,
    headers: IF_MATCH,
    answer: z.null(),
    replies: { 204: { description: 'Deleted', body: null } },
    problems: ['not-found', 'invalid', 'conflict', 'stale'],
    async run(call) {
      await deleteSaved(call.primary, schemas.savedName(call), guardOf(call));
      call.reply(204);
      return null;
    },
  }),
  operation({
    id: 'runSavedExport',
    method: 'post',
    path: '/saved/{name}/run',
    summary: 'Queue one export for all its recipients',
    query: schemas.NameQuery,
    answer: ExportDetails,
    queues: true,
    problems: ['not-found', 'invalid', 'unknown', 'conflict', 'key-reused', 'pending-limit'],
    run: (call) => queue(call, { saved: schemas.savedName(call) }),
  }),
  latestOperation(),
];

function tagOf({ version }: SavedExport): string {
  return `"${version}"`;
}

function tagged(call: AnyCall, saved: SavedExport): SavedExport {
  call.reply(200, { ETag: tagOf(saved) });
  return visible(call, saved);
}

function visible({ grant }: AnyCall, saved: SavedExport): SavedExport {
  return { ...saved, webhook: saved.webhook && visibleWebhook(saved.webhook, grant) };
}

/** The address names the projects only where the name alone would not find the saved export. */
async function locationOf(
  { primary, grant, basePath }: AnyCall,
  { name, spec }: SavedExport,
): Promise<string> {
  const path = `${basePath}/v1/saved/${encodeURIComponent(name)}`;
  try {
    await showSaved(primary, name, { allowed: grant.projects });
    return path;
  } catch (error) {
    if (!(error instanceof RefusedError)) throw error;
    return `${path}?${new URLSearchParams({ project: spec.projects.join(',') })}`;
  }
}

function guardOf({ header, grant }: AnyCall): SavedGuard {
  const tag = header('If-Match')?.trim() ?? '*';
  if (tag === '*') return { allowed: grant.projects };
  if (tag === '' || tag.includes(','))
    throw new Problem('malformed', 'If-Match takes one ETag, such as "7".', 'If-Match');
  // A proxy that compresses answers makes their tags weak. No version is 0, so any other tag is a stale one.
  return { allowed: grant.projects, ifVersion: Number(/^(?:W\/)?"?(\d{1,9})"?$/.exec(tag)?.[1] ?? 0) };
}

function latestOperation(): Operation {
  return operation({
    id: 'getLatestArchive',
    method: 'get',
    path: '/saved/{name}/latest',
    summary: "Get a saved export's archive, with every edit committed before the call",
    query: schemas.LatestQuery,
    headers: { 'If-None-Match': 'The ETag of the archive that you have.' },
    answer: z.union([schemas.LatestArchive, schemas.LatestPending, z.null()]),
    replies: {
      202: {
        description: 'It is being built',
        headers: { Location: 'Where to ask again.', 'Retry-After': 'When, in seconds.' },
        body: schemas.LatestPending,
      },
      302: {
        description: 'The archive is in the store',
        headers: { Location: 'Signed for a few minutes. Send it no token.', ...ARCHIVE_ETAG },
        body: schemas.LatestArchive,
      },
      304: { description: 'The archive that you have is current', headers: ARCHIVE_ETAG, body: null },
    },
    problems: ['not-found', 'invalid', 'unknown', 'conflict', 'export-failed', 'pending-limit'],
    async run(call) {
      const { subject, grant, query } = call;
      const tags = (call.header('If-None-Match') ?? '')
        .split(',')
        .map((tag) => tag.trim().replace(/^W\/|"/g, ''));
      const has = (sha256: string): boolean => tags.includes(sha256) || tags.includes('*');
      const latest = await latestOf(call, { name: schemas.savedName(call), grant, build: query.build, has });
      if (latest.state === 'failed')
        throw new Problem('export-failed', `Export ${latest.id} failed. ${latest.error}`);

      if (latest.state === 'pending') {
        const { id, state, position, estimatedWaitSeconds, progress, createdAt } = await exportDetails(
          call,
          latest.id,
        );
        // The longer it has taken, the less a moment more matters.
        const seconds = Math.ceil((Date.now() - Date.parse(createdAt)) / 10_000);
        const again = new URLSearchParams({
          ...(query.project && { project: query.project }),
          build: latest.build,
        });
        call.reply(202, {
          Location: `${call.basePath}/v1/saved/${encodeURIComponent(subject)}/latest?${again}`,
          'Retry-After': String(Math.min(Math.max(seconds, 1), LONGEST_PAUSE_SECONDS)),
        });
        return { id, build: latest.build, state, position, estimatedWaitSeconds, progress };
      }

      const { id, key, secondsLeft, fileName, contentType, path, size, sha256, warnings } = latest.archive;
      if (latest.state === 'unchanged') {
        call.reply(304, { ETag: `"${sha256}"` });
        return null;
      }
      const { url } = await call.sign(key, signatureSeconds(secondsLeft));
      call.reply(302, { ETag: `"${sha256}"`, Location: url });
      return { id, url, fileName, contentType, path, size, sha256, warnings };
    },
  });
}
