import pg from 'pg';
import { type ConnectionOptions, connectionConfig, socketOf, timeoutMs } from '../db/pool.js';

/**
 * Hears the primary's notifications, which only save waiting for the next sweep. So a lost connection
 * is no error, and neither is PgBouncer, which lets us listen and never passes one on.
 */
export class Listener {
  private client: pg.Client | null = null;

  constructor(
    private readonly url: string,
    private readonly options: ConnectionOptions,
    private readonly onPayload: (payload: string) => void,
  ) {}

  /** Connects unless already connected. */
  async keepUp(): Promise<void> {
    if (this.client) return;
    const client = new pg.Client({
      ...connectionConfig(this.url, this.options),
      query_timeout: timeoutMs(this.options),
    });
    const drop = (): void => {
      if (this.client === client) this.client = null;
      socketOf(client).destroy();
    };
    this.client = client;
    client.on('error', drop).on('end', drop);
    client.on('notification', ({ payload }) => this.onPayload(payload ?? ''));
    await client
      .connect()
      .then(() => client.query('LISTEN l10n_export'))
      .catch(drop);
  }

  async close(): Promise<void> {
    await this.client?.end();
  }
}
