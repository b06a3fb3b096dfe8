import type { Queryable } from '../src/db/pool.js';
import { syncPointers } from '../src/delivery/pointers.js';
import type { Storage } from '../src/delivery/storage.js';
import { PUBLISHED_ROUTE, PublishedFiles } from '../src/http/published/server.js';
import type { Log } from '../src/log/log.js';
import { type Outages, REMINDER_MS } from '../src/log/outages.js';
import { errorMessage, UnavailableError } from '../src/support/errors.js';
import { Loop } from '../src/support/loop.js';
import { pause } from '../src/support/time.js';

const SYNC_MS = 5000;
const START_MS = 1000;

/**
 * The public addresses of one `serve` process. Once anything is published it also writes the pointers that are due,
 * so that a withdrawal or a rollback takes effect while no worker runs. No request waits for that.
 */
export class PublishedSite {
  readonly files: PublishedFiles;
  private loop: Loop | undefined;
  private isStopped = false;
  private loggedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly backends: { primary: Queryable; storage: Storage },
    basePath: string,
    private readonly log: Log,
    private readonly outages: Outages,
  ) {
    const { storage } = backends;
    this.files = new PublishedFiles({
      storage: {
        pointerKey: (address) => storage.pointerKey(address),
        read: (key) => outages.watch('storage', () => storage.read(key)),
        readPieces: (key, take, signal) => storage.readPieces(key, take, signal),
      },
      basePath,
      onUse: () => this.keepPointers(),
      onError: (error) => this.report(error),
    });
  }

  /** Records where this process is reached. A database that is down does not hold up the start. */
  async announce(url: string, isSetting: boolean): Promise<void> {
    const noted = this.backends.primary
      .query<{ isUsed: boolean }>('SELECT l10n_export.note_serve_url($1, $2) AS "isUsed"', [url, isSetting])
      .then(({ rows }) => rows[0]?.isUsed && this.keepPointers())
      .catch((error: unknown) => {
        this.report(error);
        if (error instanceof UnavailableError && !this.isStopped)
          setTimeout(() => void this.announce(url, isSetting), SYNC_MS).unref();
      });
    await Promise.race([noted, pause(START_MS)]);
  }

  /** A write that is cut off is made again by another process, so nothing waits for the round to end. */
  stop(): void {
    this.isStopped = true;
    void this.loop?.stop();
  }

  private keepPointers(): void {
    if (this.loop || this.isStopped) return;
    const { primary, storage } = this.backends;
    const round = (): Promise<boolean> =>
      this.outages.watch('primary', () => syncPointers(primary, storage, this.log));
    this.loop = new Loop('pointers', SYNC_MS, round, (error) => this.report(error));
  }

  private report(error: unknown): void {
    if (this.isStopped) return;
    if (error instanceof UnavailableError) this.outages.failed(error);
    else if (performance.now() - this.loggedAt > REMINDER_MS) {
      this.loggedAt = performance.now();
      const message = errorMessage(error);
      this.log.event('http.error', message, { method: 'GET', route: PUBLISHED_ROUTE, error: message });
    }
  }
}
