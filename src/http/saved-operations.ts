import { z } from 'zod';
import { RefusedError } from '../db/refusal.js';
import { visibleWebhook } from '../operations/as-token.js';
import {
  createSaved,
  deleteSaved,
  listSaved,
  type SavedExport,
  type SavedGuard,
  showSaved,
  updateSaved,
} from '../requests/saved.js';
import { LATEST_OPERATIONS } from './latest-operations.js';
import { type Call, type Operation, operation, queue } from './operation.js';
import { Problem } from './problem.js';
import * as schemas from './saved-schemas.js';
import { ExportDetails } from './schemas.js';

type AnyCall = Call<unknown, unknown>;

const ETAG = { ETag: 'The version, for `If-Match`.' };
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
  ...LATEST_OPERATIONS,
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
