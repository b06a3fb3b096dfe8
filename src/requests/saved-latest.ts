import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { pause } from '../support/time.js';
import type { Grant } from './tokens.js';

/** How long a failure is repeated to callers before a new build, if the content is the same and if that is not known. */
const FAILURE_SECONDS = { same: 60, unknown: 15 };
/** An archive is built again this long before its end, so that none is deleted under a download that begins. */
const MARGIN_SECONDS = 60;
/** Where the content has no key, every call needs a build of its own. A quick one is worth waiting for. */
const QUICK_BUILD_MS = 3000;
const POLL_MS = 200;

interface Result {
  id: string;
  /** Whether the result was built for `latest`. Such ids only rise, so they tell which builds began after a call. */
  polled: boolean;
  contentKey: string | null;
  ageSeconds: number;
}

export interface Archive extends Result {
  error: null;
  key: string;
  sha256: string;
  fileName: string;
  contentType: string;
  size: number;
  /** Where a lone file belongs. `null` for a tar.gz or zip of files. */
  path: string | null;
  warnings: string[];
  secondsLeft: number;
}

interface Failure extends Result {
  error: string;
}

interface SavedResults {
  spec: ExportSpec;
  pendingId: string | null;
  /** Newest first. */
  results: (Archive | Failure)[];
}

export type Latest =
  | { state: 'ready' | 'unchanged'; archive: Archive }
  | { state: 'failed'; id: string; error: string }
  | { state: 'pending'; id: string; build: string };

export interface LatestRequest {
  name: string;
  grant: Grant;
  /**
   * The `build` of an earlier answer. That build and every later one hold the edits made before the earlier call,
   * so one who asks with it gets an answer however many more edits come.
   */
  build: string | undefined;
  /** Whether the caller has the archive with this SHA-256. */
  has(sha256: string): boolean;
}

export interface LatestParts {
  primary: Queryable;
  /** The key of a state that holds every edit committed before the call, or `null` if only building would tell. */
  contentKey(spec: ExportSpec): Promise<string | null>;
}

/** A saved export's archive as of now, or else the one build that all who ask are waiting for. */
export async function latestOf(
  { primary, contentKey }: LatestParts,
  request: LatestRequest,
): Promise<Latest> {
  let { build } = request;
  let keyed: { spec: string; key: string | null } | undefined;
  let waitUntil: number | undefined;
  for (;;) {
    const known = await readResults(primary, request);
    const promised = build === undefined ? null : answerFromBuild(known, build, request);
    if (promised) return promised;

    let { pendingId } = known;
    if (pendingId === null || build === undefined) {
      const spec = JSON.stringify(known.spec);
      if (keyed?.spec !== spec) keyed = { spec, key: await contentKey(known.spec) };
      const same = answerFromContentKey(known, keyed.key, request);
      if (same) return same;
      const queued = await ensureBuild(primary, request, known, keyed.key);
      build ??= queued.freshFrom;
      pendingId = queued.id;
      // A build has ended since we looked.
      if (pendingId === null) continue;
    }

    const hasNoKey = known.results.find(({ error }) => error === null)?.contentKey === null;
    waitUntil ??= performance.now() + (hasNoKey && request.build === undefined ? QUICK_BUILD_MS : 0);
    if (performance.now() >= waitUntil) return { state: 'pending', id: pendingId, build };
    await pause(POLL_MS);
  }
}

function answerFromBuild({ results }: SavedResults, build: string, { has }: LatestRequest): Latest | null {
  const result = results.find(({ id, polled }) => polled && BigInt(id) >= BigInt(build));
  if (!result) return null;
  return result.error === null
    ? offer(result, 0, has)
    : { state: 'failed', id: result.id, error: result.error };
}

function answerFromContentKey(
  { results }: SavedResults,
  key: string | null,
  { has }: LatestRequest,
): Latest | null {
  for (const result of results) {
    if (key === null || result.contentKey !== key || result.error !== null) continue;
    const life = result.ageSeconds + result.secondsLeft;
    const offered = offer(result, Math.min(MARGIN_SECONDS, life / 10), has);
    if (offered) return offered;
  }
  const newest = results.find(({ polled }) => polled);
  if (!newest || newest.error === null || newest.contentKey !== key) return null;
  const isRecent = newest.ageSeconds < FAILURE_SECONDS[key === null ? 'unknown' : 'same'];
  return isRecent ? { state: 'failed', id: newest.id, error: newest.error } : null;
}

/** An archive that has expired still tells that the caller's copy is current. */
function offer(archive: Archive, marginSeconds: number, has: LatestRequest['has']): Latest | null {
  if (has(archive.sha256)) return { state: 'unchanged', archive };
  return archive.secondsLeft > marginSeconds ? { state: 'ready', archive } : null;
}

async function readResults(primary: Queryable, { name, grant }: LatestRequest): Promise<SavedResults> {
  const { rows } = await primary
    .query<SavedResults>(
      `SELECT ${wholeSpec('spec')} AS spec, pending_id AS "pendingId", results FROM l10n_export.latest_results($1, $2)`,
      [name, grant.projects],
    )
    .catch(throwRefusal);
  return rows[0] as SavedResults;
}

async function ensureBuild(
  primary: Queryable,
  { name, grant }: LatestRequest,
  { results }: SavedResults,
  key: string | null,
): Promise<{ id: string | null; freshFrom: string }> {
  const seen = results.find(({ polled }) => polled)?.id ?? '0';
  const { rows } = await primary
    .query<{ id: string | null; freshFrom: string }>(
      'SELECT export_id AS id, fresh_from AS "freshFrom" FROM l10n_export.build_latest($1, $2, $3, $4)',
      [grant.id, name, seen, key],
    )
    .catch(throwRefusal);
  return rows[0] as { id: string | null; freshFrom: string };
}
