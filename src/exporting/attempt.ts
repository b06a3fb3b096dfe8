import { setMaxListeners } from 'node:events';
import type { BuildProgress } from '../archive/build-export.js';
import { Freshness } from '../db/freshness.js';
import type { Queryable } from '../db/pool.js';
import type { Primary } from '../db/primary.js';
import type { ReplicaReader, Replicas } from '../db/replicas.js';
import { SharedSnapshots } from '../db/shared-snapshots.js';
import { SourceReader } from '../db/source-reader.js';
import type { Storage } from '../delivery/storage.js';
import type { EventName, ExportSummary, StepTimes } from '../log/events.js';
import type { Fields, Log } from '../log/log.js';
import { type Outages, REMINDER_MS } from '../log/outages.js';
import type { Settings } from '../settings/schema.js';
import { type Service, UnavailableError } from '../support/errors.js';
import { pause, unlessAborted } from '../support/time.js';
import type { Claim } from './claim.js';
import { type Circumstances, judge, type RetryRules, waitDelay } from './verdict.js';

export type Step = 'claim' | 'wait' | 'build' | 'upload' | 'finish';

const STEP_TIMES: Partial<Record<Step, keyof StepTimes>> = {
  wait: 'replicaWaitMs',
  build: 'buildMs',
  upload: 'uploadMs',
};

/** What the queue shows of a running export. */
export interface JobProgress extends Partial<BuildProgress> {
  step: Step;
  worker: string;
  percent: number;
  etaSeconds: number | null;
  /** The service that it is waiting for. */
  waitingFor: Service | null;
}

export interface Services {
  siteId: string;
  primary: Primary;
  replicas: Replicas;
  storage: Storage;
  log: Log;
  outages: Outages;
  rules: RetryRules;
  settings: Settings<'SPOOL_DIR' | 'PUBLIC_URL' | 'LINK_DAYS' | 'OPERATOR_EMAIL' | 'REUSE_ARCHIVES'>;
  /** Tells the outbox that there are new notices, which may be known to be mail alone. */
  notify(only?: 'mail'): void;
  /** Is told whether a job led to a claim on its request. */
  onClaim(id: string, taken: boolean): void;
}

/** One try at one request: where it is, where its time went, and how it waits out an outage. */
export class Attempt {
  step: Step = 'claim';
  catalog: string | null = null;
  progress: BuildProgress | null = null;
  waitingFor: Service | null = null;
  /** How often the upload was begun. Each try but the last may have left something in the bucket. */
  uploads = 0;
  /** Whether any of a saved export's files has been sent to the bucket. */
  hasSentFiles = false;
  /** The SHA-256 of a file that the store was told to copy, and has not said that it did. */
  doubtfulCopy: string | null = null;
  readonly times: StepTimes = {};
  readonly primary: Queryable;
  readonly sources: SourceReader;
  private claim: Claim | null = null;
  freshness: Freshness | null = null;
  private readonly unshared: ReplicaReader = {
    snapshot: (read, database) =>
      database
        ? this.sources.snapshot(database, read)
        : this.services.replicas.snapshot(this.freshness, this.signal, read),
  };
  private readonly snapshots = new SharedSnapshots(this.unshared);
  private claimedAt = 0;
  private stepStartedAt = performance.now();

  constructor(
    readonly id: string,
    readonly services: Services,
    readonly signal: AbortSignal,
  ) {
    // A saved export's files go to and from the store several at once, and each call listens.
    setMaxListeners(0, signal);
    this.sources = new SourceReader(services.replicas.sources, signal);
    this.primary = services.primary.timed((ms) => {
      this.times.primaryMs = (this.times.primaryMs ?? 0) + ms;
      this.times.primaryLongestMs = Math.max(this.times.primaryLongestMs ?? 0, ms);
    });
  }

  get hasUploaded(): boolean {
    return this.uploads > 0 || this.hasSentFiles;
  }

  claimed(claim: Claim): void {
    this.claim = claim;
    this.freshness = new Freshness(this.services.siteId, claim.awaited ?? claim, this.primary);
    this.claimedAt = performance.now();
    this.times.queueMs = claim.ageMs;
  }

  /** Goes back to before the claim. */
  restart(): void {
    this.enter('claim');
    this.catalog = null;
    this.progress = null;
    this.uploads = 0;
    this.hasSentFiles = false;
    this.doubtfulCopy = null;
  }

  /** Starts a step. It records and returns how long the previous one took. */
  enter(step: Step): number {
    const took = this.stepMs();
    const field = STEP_TIMES[this.step];
    if (field) this.times[field] = took;
    if (step !== 'build') this.snapshots.release();
    this.step = step;
    this.stepStartedAt = performance.now();
    return took;
  }

  stepMs(): number {
    return performance.now() - this.stepStartedAt;
  }

  log(event: EventName, message: string, fields: Fields = {}): void {
    this.services.log.event(event, message, { requestId: this.id, ...fields });
  }

  /** Leave `failures` out for an error that is no longer being retried. */
  circumstances(failures: number = Number.POSITIVE_INFINITY): Circumstances {
    const ageMs = this.claim ? this.claim.ageMs + performance.now() - this.claimedAt : 0;
    return { attempt: this.claim?.attempt ?? 0, ageMs, failures };
  }

  summary({ spec, attempt }: Claim): Omit<ExportSummary, 'requestId'> {
    const totalMs = this.circumstances().ageMs;
    return { project: spec.projects.join(','), format: spec.format, attempt, ...this.times, totalMs };
  }

  /** Reads only snapshots that show the claim, and repeats a read that is cut off. */
  reader(): ReplicaReader {
    // Several replicas share the load by taking snapshots in turn.
    const reader = this.services.replicas.count > 1 ? this.unshared : this.snapshots;
    return {
      snapshot: (read, database) =>
        this.retry(database ? 'source' : 'replica', 'until-max-age', () => reader.snapshot(read, database)),
    };
  }

  /**
   * Repeats a call while its service is down. With `until-max-age`, it gives up when the request is too old or the
   * attempt is interrupted. What has to be recorded on the primary is retried `forever`.
   */
  async retry<T>(service: Service, limit: 'until-max-age' | 'forever', call: () => Promise<T>): Promise<T> {
    const { outages, rules } = this.services;
    const signal = limit === 'forever' ? undefined : this.signal;
    const delayAfter = (error: UnavailableError, failures: number): number | null => {
      if (limit === 'forever') return waitDelay(failures, rules);
      const verdict = judge(error, this.circumstances(failures), rules);
      return verdict.action === 'wait' ? verdict.delayMs : null;
    };
    const started = performance.now();
    let toldAt = Number.NEGATIVE_INFINITY;
    try {
      for (let failures = 1; ; failures++) {
        signal?.throwIfAborted();
        try {
          const result = await (signal ? unlessAborted(call(), signal) : call());
          outages.setWaiting(service, this, false);
          outages.worked(service);
          return result;
        } catch (error) {
          if (!(error instanceof UnavailableError)) throw error;
          const delayMs = delayAfter(error, failures);
          if (delayMs === null) throw error;
          outages.failed(error);
          outages.setWaiting(service, this, true);
          // Of several calls that wait at once, only the first says so.
          if (failures === 1 && this.waitingFor === error.service) toldAt = performance.now();
          this.waitingFor = error.service;
          if (performance.now() - toldAt > REMINDER_MS) {
            toldAt = performance.now();
            this.logWaiting(error, toldAt - started);
          }
          await pause(delayMs, signal);
        }
      }
    } finally {
      outages.setWaiting(service, this, false);
      this.waitingFor = null;
    }
  }

  private logWaiting({ service, message, details }: UnavailableError, waitedMs: number): void {
    const where = { step: this.step, catalog: this.catalog ?? undefined };
    this.log('export.waiting', message, { ...where, service, error: message, waitedMs, ...details });
  }
}
