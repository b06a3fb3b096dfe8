import { assertSchemaUsable } from '../src/db/migrate.js';
import { Primary } from '../src/db/primary.js';
import { Replicas } from '../src/db/replicas.js';
import { readSite } from '../src/db/site.js';
import { readManifest } from '../src/delivery/manifest.js';
import { STORAGE_SETTINGS, Storage } from '../src/delivery/storage.js';
import type { JobProgress } from '../src/exporting/attempt.js';
import type { Services } from '../src/http/operation.js';
import type { Outages } from '../src/log/outages.js';
import { type SiteFigures, siteFigureReader } from '../src/operations/monitor/site-figures.js';
import { ReplicaProbe } from '../src/operations/replica-lag.js';
import { assertQueueUsable, QUEUE_SETTINGS } from '../src/queue/backend.js';
import { ExportQueue } from '../src/queue/export-queue.js';
import { ContentKeyReader } from '../src/requests/saved-keys.js';
import type { Environment } from '../src/settings/load.js';
import type { Settings } from '../src/settings/schema.js';
import { type Service, UnavailableError } from '../src/support/errors.js';
import { pause, unlessAborted, withTimeLimit } from '../src/support/time.js';

export const SERVE_SETTINGS = [
  'REPLICA_DATABASE_URL',
  'REPLICA_MAY_BE_PRIMARY',
  ...QUEUE_SETTINGS,
  ...STORAGE_SETTINGS,
  'PUBLIC_URL',
  'OPERATOR_TOKEN',
  'SHUTDOWN_GRACE_SECONDS',
  'LOG_LEVEL',
] as const;
type ServeSettings = Settings<(typeof SERVE_SETTINGS)[number]>;

/** Progress is optional, so a slow queue must not delay an export's status. */
const PROGRESS_MS = 1000;
const START_CHECK_MS = 3000;

/** The connections of one `serve` process. */
export class Backends {
  /** Reads the figures for the operator's page. */
  readonly figures: () => Promise<SiteFigures>;
  readonly primary: Primary;
  readonly storage: Storage;
  private readonly probes: ReplicaProbe[];
  private readonly replicas: Replicas;
  private readonly keys: ContentKeyReader;
  private readonly finishedTokens: string[] = [];
  private queue: ExportQueue | undefined;

  constructor(
    private readonly settings: ServeSettings,
    private readonly outages: Outages,
    private readonly timeoutMs: number,
    env: Environment,
  ) {
    const options = {
      role: 'serve',
      timeoutSeconds: Math.min(settings.DATABASE_TIMEOUT_SECONDS, timeoutMs / 1000),
    };
    this.primary = new Primary(settings.DATABASE_URL, { ...options, size: 8 });
    this.replicas = new Replicas(settings.REPLICA_DATABASE_URL, {
      ...options,
      env,
      mayBePrimary: settings.REPLICA_MAY_BE_PRIMARY,
    });
    this.storage = new Storage(settings);
    this.keys = new ContentKeyReader(this.primary, this.replicas, timeoutMs / 4);
    this.probes = settings.REPLICA_DATABASE_URL.map((url) => new ReplicaProbe(url, options));
    this.figures = siteFigureReader(this.primary, this.probes);
  }

  /** Refuses a setup that cannot work. With a database that is merely down, requests get 503 until it is back. */
  async check(): Promise<void> {
    const schema = this.outages
      .watch('primary', () => assertSchemaUsable(this.primary))
      .catch((error: unknown) => {
        if (!(error instanceof UnavailableError)) throw error;
      });
    await Promise.all([Promise.race([schema, pause(START_CHECK_MS)]), this.replicas.refusePrimaries()]);
  }

  forRequest(): Services {
    const signal = AbortSignal.timeout(Math.ceil(this.timeoutMs));
    const inTime = async <T>(service: Service, call: () => Promise<T>): Promise<T> => {
      try {
        signal.throwIfAborted();
        const result = await unlessAborted(call(), signal);
        this.outages.worked(service);
        return result;
      } catch (error) {
        throw error === signal.reason
          ? new UnavailableError(service, `no answer for ${this.timeoutMs / 1000} s`)
          : error;
      }
    };
    return {
      timeoutMs: this.timeoutMs,
      primary: { query: (sql, values) => inTime('primary', () => this.primary.query(sql, values)) },
      replica: {
        snapshot: (read, database) =>
          database
            ? inTime('source', () => this.replicas.sources.snapshot(database, null, signal, read))
            : inTime('replica', () => this.replicas.snapshot(null, signal, read)),
      },
      finishedTokens: this.finishedTokens,
      contentKey: (spec, fresh) => inTime('primary', () => this.keys.keyOf(spec, fresh)),
      readManifest: (key) => inTime('storage', () => readManifest(this.storage, key)),
      signAll: (keys, seconds) => inTime('storage', () => this.storage.signAll(keys, seconds)),
      sign: (key, seconds) => inTime('storage', () => this.storage.sign(key, seconds)),
      putUpload: (id, bytes) => inTime('storage', () => this.storage.putUpload(id, bytes)),
      progress: (id) =>
        this.outages
          .watch('queue', () =>
            withTimeLimit(PROGRESS_MS, () => this.progress(id)).catch((error: unknown) => {
              throw error instanceof UnavailableError ? error : new UnavailableError('queue', error);
            }),
          )
          .catch(() => null),
    };
  }

  async close(): Promise<void> {
    this.storage.close();
    await Promise.all([
      this.primary.close(),
      this.replicas.close(),
      this.queue?.close(),
      ...this.probes.map((probe) => probe.close()),
    ]);
  }

  private async progress(id: string): Promise<JobProgress | null> {
    if (!this.queue) {
      const [site] = await Promise.all([readSite(this.primary), assertQueueUsable(this.settings)]);
      this.queue ??= new ExportQueue(site.id, this.settings);
    }
    return this.queue.progress(id);
  }
}
