import type { Redis, RedisOptions } from 'ioredis';
import { errorMessage } from '../../support/errors.js';
import { withTimeLimit } from '../../support/time.js';
import { type Address, Connections, optionsOf } from './connections.js';

/** Every version uses these keys on a single server, so that old and new workers share their jobs. */
export const PLAIN_PREFIX = 'l10n-export';
/** The braces put all keys in one slot of a cluster, as BullMQ's scripts need. */
const TAGGED_PREFIX = `${PLAIN_PREFIX}:{jobs}`;
/** The wait for one node is short, so that a dead one leaves time to ask the others. */
const ANSWER_MS = 4000;

/** The server that takes the queue's writes now. */
export interface Location {
  address: Address;
  prefix: string;
  hosting: 'single' | 'sentinel' | 'cluster';
  /** The fields of its INFO, which works on hosted services that turn CONFIG off. */
  info: Record<string, string | undefined>;
}

type Server = RedisOptions & Address;

function parseInfo(text: string): Location['info'] {
  return Object.fromEntries([...text.matchAll(/^(\w+):(.*?)\r?$/gm)].map(([, name, value]) => [name, value]));
}

export function isSameAddress(a: Address, b: Address): boolean {
  return a.host === b.host && a.port === b.port;
}

/** Tries each in turn, and moves the one that answers to the front for next time. */
async function firstToAnswer<T>(
  candidates: T[],
  ask: (candidate: T) => Promise<Location>,
): Promise<Location> {
  const errors = new Set<string>();
  for (const candidate of [...candidates]) {
    try {
      const location = await ask(candidate);
      candidates.sort((a, b) => Number(b === candidate) - Number(a === candidate));
      return location;
    } catch (error) {
      errors.add(errorMessage(error));
    }
  }
  throw new Error([...errors].join('; '));
}

/** Finds out from the servers themselves what REDIS_URL names, and which node has the queue. */
export class Locator {
  private readonly connections = new Connections();
  private readonly sentinels: Server[];
  /** The address in the URL and, of a cluster, the other nodes, since that one may be the one that fails. */
  private nodes: Address[];

  constructor(
    private readonly server: Server,
    sentinelUrls: readonly string[],
    private readonly timeoutMs: number,
  ) {
    this.sentinels = sentinelUrls.map((url) => ({
      ...optionsOf(url),
      port: Number(new URL(url).port || 26379),
    }));
    this.nodes = [{ host: server.host, port: server.port }];
  }

  async locate(): Promise<Location> {
    if (this.sentinels.length === 0) return firstToAnswer(this.nodes, (node) => this.examine(node));
    const location = await firstToAnswer(this.sentinels, async (sentinel) =>
      this.examine(await this.masterOf(sentinel)),
    );
    return { ...location, hosting: 'sentinel' };
  }

  close(): void {
    this.connections.close();
  }

  private async masterOf(sentinel: Server): Promise<Address> {
    const name = this.server.host;
    const master = await this.ask(sentinel, sentinel, (client) =>
      client.call('SENTINEL', 'get-master-addr-by-name', name),
    ).catch((error: unknown) => {
      throw new Error(`A sentinel in REDIS_SENTINEL_URL cannot be asked: ${errorMessage(error)}`);
    });
    if (Array.isArray(master)) return { host: master[0], port: Number(master[1]) };
    throw new Error(`The sentinels know no master named "${name}", which is the host in REDIS_URL.`);
  }

  private async examine(address: Address, redirected = false): Promise<Location> {
    const found = await this.ask(this.server, address, async (client): Promise<Location | Address> => {
      const info = parseInfo(await client.info());
      if ((info.redis_mode ?? info.server_mode) === 'sentinel') {
        throw new Error(
          'REDIS_URL names a sentinel. Put that in REDIS_SENTINEL_URL, and the name of the master as the host in REDIS_URL.',
        );
      }
      // Some services shard behind a proxy and do not call themselves a cluster, so we try two slots.
      const refusal = (...keys: string[]): Promise<string> =>
        client.exists(keys).then(() => '', errorMessage);
      const sharded =
        info.cluster_enabled === '1' ||
        (await refusal(`${PLAIN_PREFIX}:a`, `${PLAIN_PREFIX}:b`)).includes('CROSSSLOT');
      if (sharded) {
        await this.learnNodes(client, address);
        const answer = await refusal(`${TAGGED_PREFIX}:a`);
        const [, host, port] = /^MOVED \d+ (.*):(\d+)$/.exec(answer) ?? [];
        if (port && !redirected) return { host: host || address.host, port: Number(port) };
        if (answer) throw new Error(answer);
        return { address, prefix: TAGGED_PREFIX, hosting: 'cluster', info };
      }
      if (info.role === 'slave' && info.slave_read_only !== '0')
        throw new Error('READONLY: the Redis at this address is a replica, and takes no writes.');
      return { address, prefix: PLAIN_PREFIX, hosting: 'single', info };
    });
    return 'hosting' in found ? found : this.examine(found, true);
  }

  private async learnNodes(client: Redis, asked: Address): Promise<void> {
    const ranges = await client.cluster('SLOTS').catch(() => []);
    const named = ranges.flatMap(([, , ...nodes]) =>
      nodes.map(([host, port]) => ({ host: host || asked.host, port })),
    );
    this.nodes = [asked, { host: this.server.host, port: this.server.port }, ...named].filter(
      (node, at, all) => all.findIndex((other) => isSameAddress(node, other)) === at,
    );
  }

  private async ask<T>(server: Server, address: Address, work: (client: Redis) => Promise<T>): Promise<T> {
    const once = { ...server, retryStrategy: null, enableReadyCheck: false, disableClientInfo: true };
    const client = this.connections.open(once, async () => ({ host: address.host, port: address.port }));
    // A failed call only says that the connection is closed. The event says why.
    let cause: unknown;
    client.once('error', (error) => {
      cause = error;
    });
    try {
      return await withTimeLimit(Math.min(this.timeoutMs, ANSWER_MS), () => work(client));
    } catch (error) {
      throw client.status === 'ready' ? error : (cause ?? error);
    } finally {
      client.disconnect();
    }
  }
}
