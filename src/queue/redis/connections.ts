import { connect, isIP, Socket } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, connect as connectTls } from 'node:tls';
import { AbstractConnector, Redis, type RedisOptions } from 'ioredis';
import { UserError } from '../../support/errors.js';

export interface Address {
  host: string;
  port: number;
}

/** BullMQ recognises a lost connection by this exact message. */
const CLOSED = 'Connection is closed.';

/** The login, database and TLS of a URL, as ioredis reads them. */
export function optionsOf(url: string): RedisOptions & Address {
  try {
    const { host = 'localhost', port = 6379, ...rest } = new Redis(url, { lazyConnect: true }).options;
    return { ...rest, host, port };
  } catch (error) {
    if (!(error instanceof URIError)) throw error;
    throw new UserError('Write a % in the login of REDIS_URL or REDIS_SENTINEL_URL as %25.');
  }
}

/** Clusters and sentinels often name a node by its IP address, while its certificate has the name in the URL. */
function tlsOptions({ host }: Address, options: RedisOptions & Address): ConnectionOptions {
  return {
    servername: [host, options.host].find((name) => !isIP(name)),
    checkServerIdentity: (_, certificate) =>
      checkServerIdentity(options.host, certificate) && checkServerIdentity(host, certificate),
    ...(typeof options.tls === 'object' ? options.tls : {}),
  };
}

/**
 * Makes ioredis clients that ask where to go each time they connect, and keeps hold of them all. One
 * mechanism thus follows a single server, a sentinel's master and a cluster's shard, for clients that
 * are made before it is known which of these the URL names.
 */
export class Connections {
  closed = false;
  private readonly clients = new Set<Redis>();
  private readonly sockets = new Set<Socket>();

  open(options: RedisOptions & Address, where: () => Promise<Address>): Redis {
    const dial = (address: Address): Socket => this.dial(address, options);
    const isClosed = (): boolean => this.closed;

    class Connector extends AbstractConnector {
      constructor() {
        super(0);
      }

      async connect(): Promise<Socket> {
        this.connecting = true;
        const address = isClosed() ? new Error(CLOSED) : await where().catch((error: Error) => error);
        // A rejection ends the client for good, whereas a dead socket makes it try again.
        if (!this.connecting || isClosed()) throw new Error(CLOSED);
        this.firstError = address instanceof Error ? address : undefined;
        const socket = address instanceof Error ? new Socket().destroy() : dial(address);
        this.stream = socket.once('error', (error) => {
          this.firstError = error;
        });
        return socket;
      }

      override disconnect(): void {
        this.connecting = false;
        this.stream?.destroy();
      }
    }

    // Redis Enterprise's notices would have ioredis move to another node behind our back.
    const client = new Redis({ ...options, Connector, lazyConnect: false, maintNotifications: 'disabled' });
    // This is how BullMQ makes the connection on which a worker waits for jobs.
    client.duplicate = (override): Redis =>
      this.open({ ...options, ...override, maxRetriesPerRequest: null }, where);
    this.clients.add(client);
    return client
      .on('error', () => {})
      .on('connecting', () => this.clients.add(client))
      .on('end', () => this.clients.delete(client));
  }

  /** Makes every client connect again. */
  drop(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  close(): void {
    this.closed = true;
    for (const client of this.clients) client.disconnect();
    this.drop();
  }

  private dial(address: Address, options: RedisOptions & Address): Socket {
    const target = options.path ? { path: options.path } : { ...address, family: options.family };
    const socket = options.tls ? connectTls({ ...target, ...tlsOptions(address, options) }) : connect(target);
    this.sockets.add(socket);
    return socket.once('close', () => this.sockets.delete(socket));
  }
}
