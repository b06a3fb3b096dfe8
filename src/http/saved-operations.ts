import { z } from 'zod';
import { RefusedError } from '../db/refusal.js';
import { visibleWebhook } from '../operations/as-token.js';
import {
  createSaved,
  deleteSaved,
  listSaved,
  rollBackSaved,
  type SavedExport,
  type SavedGuard,
  showSaved,
  updateSaved,
} from '../requests/saved.js';
import { sha256Of } from '../support/hash.js';
import { LATEST_OPERATIONS } from './latest-operations.js';
import { type Call, type Operation, operation, queue } from './operation.js';
import { Problem } from './problem.js';
import * as schemas from './saved-schemas.js';
import { ExportDetails } from './schemas.js';

type AnyCall = Call<unknown, unknown>;

const ETAG = { ETag: 'It changes whenever the body does, and is for `If-Match`.' };
const TAGGED = { 200: { description: 'OK', headers: ETAG } };
const IF_MATCH = {
  'If-Match':
    'The ETag that was last read, or a list of them. If it has been edited since, the answer is 412. A run is no edit.',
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
      tagged(call, await updateSaved(call.primary, schemas.savedName(call), call.body, await guardOf(call))),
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
      await deleteSaved(call.primary, schemas.savedName(call), await guardOf(call));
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
  rollbackOperation('rollBackSavedExport', 'post', "Put a published export's previous version back"),
  rollbackOperation('undoRollback', 'delete', "Make a published export's newest version live again"),
  ...LATEST_OPERATIONS,
];

function rollbackOperation(id: string, method: 'post' | 'delete', summary: string): Operation {
  return operation({
    id,
    method,
    path: '/saved/{name}/rollback',
    summary,
    query: schemas.NameQuery,
    answer: schemas.SavedExport,
    problems: ['not-found', 'invalid', 'conflict'],
    run: (call) =>
      rollBackSaved(call.primary, schemas.savedName(call), {
        allowed: call.grant.projects,
        undo: method === 'delete',
      }),
  });
}

/** The version in front decides `If-Match`. The hash follows the rest of the body, such as the last run. */
function tagOf(saved: SavedExport): string {
  return `"${saved.version}-${sha256Of(Buffer.from(JSON.stringify(saved))).slice(0, 16)}"`;
}

function tagged(call: AnyCall, saved: SavedExport): SavedExport {
  const body = visible(call, saved);
  call.reply(200, { ETag: tagOf(body) });
  return body;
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

async function guardOf(call: Call<z.output<typeof schemas.NameQuery>, unknown>): Promise<SavedGuard> {
  const scope = { allowed: call.grant.projects };
  const tags = (call.header('If-Match') ?? '*').split(',').flatMap((tag) => tag.trim() || []);
  if (tags.includes('*')) return scope;
  if (tags.length === 0) throw new Problem('malformed', 'If-Match takes ETags, or *.', 'If-Match');
  // A proxy that compresses answers makes their tags weak.
  const versions = tags.map((tag) => Number(/^(?:W\/)?"?(\d{1,9})(?:-\w+)?"?$/.exec(tag)?.[1]));
  const { version } = await showSaved(call.primary, schemas.savedName(call), scope);
  // The database checks again under its lock. No version is 0, so that is always stale.
  return { ...scope, ifVersion: versions.includes(version) ? version : 0 };
}
