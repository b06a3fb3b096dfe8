import { throwRefusal } from '../db/refusal.js';
import type { ExportSpec } from '../options/export-options.js';
import { pause } from '../support/time.js';
import { type Poll, type PollParts, type PollToken, type Purpose, pollSaved } from './saved-polls.js';
import type { Grant } from './tokens.js';

/** How long a failure is repeated to callers before a new build, if the content is the same and if that is not known. */
const FAILURE_SECONDS = { same: 60, unknown: 15 };
/** An archive is built again this long before its end, so that none is deleted under a download that begins. */
const MARGIN_SECONDS = 60;
/** A build that is likely to be quick is waited for this long, and looked at less and less often. */
const QUICK_BUILD_MS = 3000;
const POLL_MS = { first: 50, last: 200 };

interface Result {
  id: string;
  /** Whether the result was built for a poll. Such ids only rise, so they tell which builds began after a call. */
  polled: boolean;
  contentKey: string | null;
  ageSeconds: number;
}

/** An archive or a manifest. */
export interface Stored extends Result {
  error: null;
  key: string;
  /** It is `null` for a build whose manifest is no longer kept. */
  sha256: string | null;
  secondsLeft: number;
  /** A worker of an earlier release took the build for a manifest, and made none. */
  lacksManifest?: boolean;
}

export interface Archive extends Stored {
  sha256: string;
  fileName: string;
  contentType: string;
  size: number;
  /** Where a lone file belongs. `null` for a tar.gz or zip of files. */
  path: string | null;
  warnings: string[];
}

export interface StoredManifest extends Stored {
  /** The size of the saved export's last archive, if it has had one. */
  size: number | null;
}

interface Failure extends Result {
  error: string;
}

type Results<Found> = readonly (Found | Failure)[];

export type Latest<Found> =
  | { state: 'ready' | 'unchanged'; found: Found }
  | { state: 'failed'; id: string; error: string }
  | { state: 'pending'; id: string; build: string }
  | { state: 'unsupported' };

export interface LatestRequest {
  name: string;
  purpose: Purpose;
  grant: Grant;
  /**
   * The `build` of an earlier answer. That build and every later one hold the edits made before the earlier call,
   * so one who asks with it gets an answer however many more edits come.
   */
  build: string | undefined;
  /** Whether the caller has the archive or manifest with this SHA-256. */
  has(sha256: string): boolean;
  /** Objects that the store has turned out not to have. */
  lostKeys: readonly string[];
}

export interface LatestParts extends PollParts {
  /** The key of a state that shows the token, or `null` if only building would tell. */
  contentKey(spec: ExportSpec, fresh: PollToken): Promise<string | null>;
}

/**
 * A saved export's archive or manifest as of now, or else the one build that all who ask are waiting for.
 * `first` is the poll that was made with the check of the bearer's token.
 */
export async function latestOf<Found extends Stored>(
  parts: LatestParts,
  request: LatestRequest,
  first?: Poll,
): Promise<Latest<Found>> {
  let { build } = request;
  let fresh = first?.fresh ?? null;
  const poll = async (withToken: boolean): Promise<Poll<Found | Failure>> => {
    const known = await pollSaved<Found | Failure>(parts, { ...request, withToken }, request.grant);
    fresh ??= known.fresh;
    return known;
  };
  let keyed: { spec: string; key: string | null } | undefined;
  let waitUntil: number | undefined;
  let pauseMs = POLL_MS.first;
  try {
    let known = (first as Poll<Found | Failure> | undefined) ?? (await poll(build === undefined));
    for (; ; known = await poll(false)) {
      const promised = build === undefined ? null : answerFromBuild(known.results, build, request);
      if (promised) return promised;

      let { pendingId } = known;
      if (pendingId === null || build === undefined) {
        const token = fresh ?? ((await poll(true)).fresh as PollToken);
        const spec = JSON.stringify(known.spec);
        if (keyed?.spec !== spec) keyed = { spec, key: await parts.contentKey(known.spec, token) };
        const same = answerFromContentKey(known.results, keyed.key, request);
        if (same) return same;
        const queued = await ensureBuild(parts, request, known.results, keyed.key, token);
        build ??= queued.freshFrom;
        pendingId = queued.id;
        // A build has ended since we looked.
        if (pendingId === null) continue;
      }

      waitUntil ??= performance.now() + (isWorthWaiting(known.results, request) ? QUICK_BUILD_MS : 0);
      if (performance.now() >= waitUntil) return { state: 'pending', id: pendingId, build };
      await pause(pauseMs);
      pauseMs = Math.min(pauseMs * 1.2, POLL_MS.last);
    }
  } finally {
    if (fresh && fresh !== first?.fresh) parts.finishedTokens.push(fresh.token);
  }
}

/** A manifest that follows another is built from what changed. And where the content has no key, every call needs a build. */
function isWorthWaiting(results: Results<Stored>, { purpose, build }: LatestRequest): boolean {
  const last = results.find(({ error }) => error === null);
  return last !== undefined && build === undefined && (purpose === 'manifest' || last.contentKey === null);
}

function answerFromBuild<Found extends Stored>(
  results: Results<Found>,
  build: string,
  request: LatestRequest,
): Latest<Found> | null {
  const result = results.find(({ id, polled }) => polled && BigInt(id) >= BigInt(build));
  if (!result) return null;
  if (result.error !== null) return { state: 'failed', id: result.id, error: result.error };
  return result.lacksManifest ? { state: 'unsupported' } : offer(result, 0, request);
}

function answerFromContentKey<Found extends Stored>(
  results: Results<Found>,
  key: string | null,
  request: LatestRequest,
): Latest<Found> | null {
  for (const result of results) {
    if (key === null || result.contentKey !== key || result.error !== null) continue;
    const life = result.ageSeconds + result.secondsLeft;
    const offered = offer(result, Math.min(MARGIN_SECONDS, Math.max(life / 10, 0)), request);
    if (offered) return offered;
  }
  const newest = results.find(({ polled }) => polled);
  if (!newest || newest.error === null || newest.contentKey !== key) return null;
  const isRecent = newest.ageSeconds < FAILURE_SECONDS[key === null ? 'unknown' : 'same'];
  return isRecent ? { state: 'failed', id: newest.id, error: newest.error } : null;
}

/** What has expired still tells that the caller's copy is current. */
function offer<Found extends Stored>(
  found: Found,
  marginSeconds: number,
  { has, lostKeys }: LatestRequest,
): Latest<Found> | null {
  if (found.sha256 !== null && has(found.sha256)) return { state: 'unchanged', found };
  return found.secondsLeft > marginSeconds && !lostKeys.includes(found.key)
    ? { state: 'ready', found }
    : null;
}

async function ensureBuild(
  { primary }: LatestParts,
  { name, purpose, grant }: LatestRequest,
  results: Results<Stored>,
  key: string | null,
  fresh: PollToken,
): Promise<{ id: string | null; freshFrom: string }> {
  const seen = results.find(({ polled }) => polled)?.id ?? '0';
  const { rows } = await primary
    .query<{ id: string | null; freshFrom: string }>(
      'SELECT export_id AS id, fresh_from AS "freshFrom" FROM l10n_export.build_latest($1, $2, $3, $4, $5, $6)',
      [grant.id, name, seen, key, purpose, fresh.token],
    )
    .catch(throwRefusal);
  return rows[0] as { id: string | null; freshFrom: string };
}
