import { randomUUID } from 'node:crypto';
import { inspect } from 'node:util';
import type { BuildOptions } from '../archive/build-export.js';
import { FreshnessTokenLostError } from '../db/freshness.js';
import { redact } from '../log/redact.js';
import { sourcesOf } from '../sources/separate/records.js';
import { errorItems, errorMessage, UnavailableError } from '../support/errors.js';
import { storable, storableLine } from '../support/text.js';
import { countOf, formatBytes, formatDuration } from '../support/units.js';
import type { Attempt } from './attempt.js';
import { type Claim, type ClaimAnswer, claimRequest, isPending, releaseRequest } from './claim.js';
import { finishRequest, type Result, type Stored } from './finish.js';
import { buildFresh } from './fresh-build.js';
import { programOf } from './reuse.js';
import { buildSaved, type SavedBuild } from './saved-build.js';
import { reuseStep, uploadStep } from './store.js';
import {
  assertAttemptsLeft,
  assertOptionsKnown,
  Deferral,
  Interruption,
  judge,
  mostCrashesBesideOthers,
} from './verdict.js';

/** One export, from claim to notice. The primary is touched before the build and at the end, never between. */
export async function runExport(attempt: Attempt, alone: boolean): Promise<'over' | 'must-run-alone'> {
  const claim = await claimStep(attempt, alone);
  if (claim === 'must-run-alone') return claim;
  if (claim === 'not-available') return 'over';

  let built: SavedBuild | undefined;
  let again = false;
  try {
    assertOptionsKnown(claim, attempt.services.rules);
    assertAttemptsLeft(claim, attempt.services.rules);
    const replicaPid = await waitStep(attempt, claim);
    let stored = await reuseStep(attempt, claim);
    if (!stored) {
      built = await buildStep(attempt, claim, replicaPid);
      const { fileHashes, manifest } = built;
      stored = { ...(await uploadStep(attempt, claim, built)), fileHashes, manifest };
    }
    await finishStep(attempt, claim, stored);
  } catch (thrown) {
    const error = await causeOf(attempt, thrown);
    await settleError(attempt, claim, error);
    again = error instanceof Interruption && error.reason === 'claim-lost';
  } finally {
    await built?.spool.close();
  }
  if (!again) return 'over';
  attempt.restart();
  return runExport(attempt, alone);
}

async function claimStep(attempt: Attempt, alone: boolean): Promise<ClaimAnswer> {
  const token = randomUUID();
  const mostCrashes = alone ? 2 ** 30 : mostCrashesBesideOthers(attempt.services.rules);
  let claim: ClaimAnswer = 'not-available';
  try {
    // A claim that the primary keeps turning away is not repeated once the request has been given up.
    claim = await attempt.retry('primary', 'forever', async () =>
      attempt.signal.reason?.reason === 'gone'
        ? 'not-available'
        : claimRequest(attempt.primary, attempt.id, token, mostCrashes, programOf(attempt)),
    );
  } finally {
    attempt.services.onClaim(attempt.id, claim !== 'not-available');
  }
  if (typeof claim === 'string') return claim;
  attempt.claimed(claim);
  const { spec, primaryPid, ageMs, crashes, lastError } = claim;
  const project = spec.projects.join(',');
  const cause = lastError ?? (crashes > 0 ? 'An earlier attempt stopped without a word.' : undefined);
  const text = `${project} as ${spec.format}, attempt ${claim.attempt}, after ${formatDuration(ageMs)} in the queue (primary backend ${primaryPid}).`;
  attempt.log('export.claimed', text, {
    project,
    format: spec.format,
    attempt: claim.attempt,
    cause,
    queueMs: ageMs,
    primaryPid,
  });
  return claim;
}

/** Waits for our replica, and for that of each separate source. Returns the process id of ours. */
async function waitStep(attempt: Attempt, { id, createdAt, spec }: Claim): Promise<number> {
  attempt.enter('wait');
  const [replicaPid, asked] = await attempt
    .reader()
    .snapshot(async (snapshot) => [snapshot.pid, await sourcesOf(snapshot, spec.projects)] as const);
  for (const { source } of asked) await attempt.sources.reach(source, `${id} ${createdAt.getTime()}`);
  attempt.enter('build');
  return replicaPid;
}

async function buildStep(attempt: Attempt, claim: Claim, replicaPid: number): Promise<SavedBuild> {
  const { outages, settings } = attempt.services;
  const { replicaWaitMs = 0 } = attempt.times;
  const start = `Building on replica backend ${replicaPid}, which caught up in ${formatDuration(replicaWaitMs)}.`;
  attempt.log('export.build.started', start, { replicaPid, replicaWaitMs });
  const options: BuildOptions = {
    spec: claim.spec,
    spoolDir: settings.SPOOL_DIR,
    date: claim.createdAt,
    program: programOf(attempt),
    withHashes: claim.saved !== null || claim.spec.format === 'original',
    onProgress: (progress) => {
      attempt.progress = progress;
    },
    onCatalog: (name) => {
      attempt.catalog = name;
    },
  };
  const built = await (claim.saved
    ? buildSaved(attempt, claim, options)
    : buildFresh(attempt.reader(), attempt.freshness, options));
  outages.worked('spool');
  const buildMs = attempt.enter('upload');
  const { files, keptFiles, messages, spool, warnings } = built;
  const kept = keptFiles > 0 ? ` (${keptFiles} unchanged)` : '';
  const text = `${countOf(files, 'file')}${kept}, ${countOf(messages, 'message')}, ${formatBytes(spool.size)} in ${formatDuration(buildMs)}.`;
  attempt.log('export.build.finished', text, {
    files,
    keptFiles,
    messages,
    bytes: spool.size,
    warnings: warnings.length,
    buildMs,
  });
  return built;
}

async function finishStep(attempt: Attempt, claim: Claim, stored: Stored): Promise<void> {
  if (!(await record(attempt, claim, stored, stored.languages))) throw new FreshnessTokenLostError();
  const summary = attempt.summary(claim);
  const text = `${stored.file_name}${stored.reused ? ', reused,' : ''} after ${formatDuration(summary.totalMs)}, of which ${formatDuration(summary.primaryMs ?? 0)} on the primary.`;
  const contents = { files: stored.file_count, messages: stored.message_count, bytes: stored.size };
  attempt.log('export.finished', text, {
    ...summary,
    ...contents,
    key: stored.object_key,
    reused: stored.reused,
  });
}

async function record(attempt: Attempt, claim: Claim, result: Result, languages: string[]): Promise<boolean> {
  const audience = { languages, operator: attempt.services.settings.OPERATOR_EMAIL };
  const tidy = result.outcome === 'done' ? attempt.uploads === 1 : !attempt.hasUploaded;
  const won = await attempt.retry('primary', 'forever', () =>
    finishRequest(attempt.primary, claim, result, audience, tidy),
  );
  if (won) attempt.services.notify(claim.mayHaveWebhook ? undefined : 'mail');
  return won;
}

/** A claim goes missing with its request, or by itself in a failover. */
async function causeOf(attempt: Attempt, thrown: unknown): Promise<unknown> {
  if (attempt.signal.aborted) return attempt.signal.reason;
  if (!(thrown instanceof FreshnessTokenLostError)) return thrown;
  const pending = await attempt.retry('primary', 'forever', () => isPending(attempt.primary, attempt.id));
  return new Interruption(pending ? 'claim-lost' : 'gone');
}

async function settleError(attempt: Attempt, claim: Claim, error: unknown): Promise<void> {
  const { rules, storage, outages } = attempt.services;
  const message = storableLine(redact(errorMessage(error)));
  const verdict = judge(error, attempt.circumstances(), rules);
  const { catalog, step } = attempt;
  const uploaded = attempt.hasUploaded;
  if (error instanceof UnavailableError) outages.failed(error);

  if (verdict.action === 'fail') {
    attempt.enter('finish');
    const trace = redact(
      `Step: ${step}\nCatalog: ${catalog ?? 'none'}\nAttempt: ${claim.attempt}\n\n${inspect(error)}`,
    );
    const result: Result = {
      outcome: 'failed',
      error: [verdict.explanation, ...errorItems(error)].map(storableLine).join('\n'),
      trace: storable(trace, 20_000),
    };
    if (!(await record(attempt, claim, result, claim.spec.languages))) return;
    attempt.log('export.failed', message, { ...attempt.summary(claim), error: message, catalog, step });
    return;
  }

  const counted = verdict.action === 'retry' && verdict.counted;
  const { delayMs } = verdict;
  const release = { counted, delayMs, uploaded, error: error instanceof Deferral ? null : message };
  await attempt.retry('primary', 'forever', () => releaseRequest(attempt.primary, claim, release));
  if (error instanceof Deferral) return attempt.log(error.event, message, { delayMs });
  if (!(error instanceof Interruption)) {
    const text = `${message} Next attempt in ${formatDuration(delayMs)}.`;
    attempt.log('export.retrying', text, {
      error: message,
      catalog,
      step,
      attempt: claim.attempt,
      counted,
      delayMs,
    });
    return;
  }
  attempt.log('export.interrupted', message, { reason: error.reason, step });
  // Upkeep does this too, but may have been there before a frozen worker woke and went on uploading.
  if (uploaded && error.reason !== 'shutdown')
    await storage.clearFolder(storage.folderOf(claim.id, claim.token)).catch(() => {});
}
