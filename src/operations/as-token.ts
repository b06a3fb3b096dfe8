// What the bearer of a token may see and do. The API and the pages both go through this, and so have the same rights.
import type { Queryable } from '../db/pool.js';
import { RefusedError } from '../db/refusal.js';
import type { ReplicaReader } from '../db/replicas.js';
import { withFreshLinks } from '../delivery/link.js';
import type { SignedLink } from '../delivery/storage.js';
import type { JobProgress } from '../exporting/attempt.js';
import type { UploadStore } from '../requests/imports.js';
import { type ExportPage, type ListOptions, listExports } from '../requests/list.js';
import { type ExportStatus, exportStatus, type Place, placeInQueue } from '../requests/status.js';
import { noSuchExport, type Submission, type Submitted, submitAsToken } from '../requests/submit.js';
import { covers, type Grant } from '../requests/tokens.js';

/** What one request to `serve` may use. Each call is given up when the request's time runs out. */
export interface RequestServices extends UploadStore {
  primary: Queryable;
  replica: ReplicaReader;
  sign(key: string, seconds: number): Promise<SignedLink>;
  /** `null` when the queue does not know, or does not answer. */
  progress(id: string): Promise<JobProgress | null>;
}

export interface Bearer extends RequestServices {
  grant: Grant;
}

export interface ExportDetails extends ExportStatus, Place {
  progress: Pick<JobProgress, 'step' | 'percent' | 'etaSeconds' | 'waitingFor'> | null;
}

export function noSuchProject(name: string): string {
  return `There is no project ${JSON.stringify(name.slice(0, 100))}.`;
}

/** A project beyond the token's looks like one that does not exist. */
export function assertCovers(grant: Grant, projects: readonly string[]): void {
  const foreign = projects.find((project) => !covers(grant, project));
  if (foreign !== undefined) throw new RefusedError('unknown', noSuchProject(foreign), 'projects');
}

/** An export that holds a project beyond the token's looks like one that does not exist. */
export async function visibleExport({ primary, grant }: Bearer, id: string): Promise<ExportStatus> {
  const status = await exportStatus(primary, id);
  if (!status.spec.projects.every((project) => covers(grant, project))) throw noSuchExport(id);
  return withVisibleNotices(status, grant);
}

/** A webhook's path or query is often its secret, so a token that may not write sees only the origin. */
export function visibleWebhook(webhook: string, grant: Grant): string {
  return grant.write ? webhook : (/^https?:\/\/[^/?#]*/i.exec(webhook)?.[0] ?? '');
}

function withVisibleNotices(status: ExportStatus, grant: Grant): ExportStatus {
  const notices = status.notices.map((notice) =>
    notice.kind === 'webhook' ? { ...notice, recipient: visibleWebhook(notice.recipient, grant) } : notice,
  );
  return { ...status, notices };
}

/** Without the store's keys the states are still worth having, with the links as they were stored. */
function signedNow(bearer: Bearer, statuses: ExportStatus[]): Promise<ExportStatus[]> {
  return withFreshLinks(bearer.primary, bearer, statuses).catch(() => statuses);
}

export async function visibleExports(bearer: Bearer, filter: ListOptions): Promise<ExportPage> {
  const page = await listExports(bearer.primary, filter, bearer.grant.projects);
  const items = page.items.map((status) => withVisibleNotices(status, bearer.grant));
  return { ...page, items: await signedNow(bearer, items) };
}

export async function exportDetails(bearer: Bearer, id: string): Promise<ExportDetails> {
  const stored = await visibleExport(bearer, id);
  const [status = stored] = await signedNow(bearer, [stored]);
  const place = status.state === 'queued' ? await placeInQueue(bearer.primary, id) : null;
  const job = status.state === 'building' ? await bearer.progress(id) : null;
  return {
    ...status,
    position: place?.position ?? null,
    estimatedWaitSeconds: place?.estimatedWaitSeconds ?? null,
    progress: job && {
      step: job.step,
      percent: job.percent,
      etaSeconds: job.etaSeconds,
      waitingFor: job.waitingFor,
    },
  };
}

/** The caller must have checked that the token may write. */
export async function submitAs(bearer: Bearer, what: Submission, key?: string): Promise<Submitted> {
  const { primary, grant } = bearer;
  return submitAsToken(primary, { tokenId: grant.id, key }, what).catch((error: unknown) => {
    throw withoutOtherProjects(error, grant);
  });
}

/** The advice on an unknown project names other projects. All other advice keeps to those requested. */
export function withoutOtherProjects(error: unknown, grant: Grant): unknown {
  if (!(grant.projects && error instanceof RefusedError && error.field === 'projects' && error.advice))
    return error;
  return new RefusedError(error.reason, error.message.slice(0, -error.advice.length).trimEnd(), error.field);
}
