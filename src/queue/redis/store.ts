import type { Job } from 'bullmq';
import type { Redis, RedisOptions } from 'ioredis';
import { errorMessage } from '../../support/errors.js';
import { PROCESS_NAME } from '../../support/process.js';
import type { BullmqOptions, JobData, Lock, QueueSettings, QueueStore } from '../store.js';
import { type Address, Connections, optionsOf } from './connections.js';
import { isSameAddress, type Location, Locator, PLAIN_PREFIX } from './locator.js';

/** These errors mean that the queue has moved to another server, or needs other keys. */
const WRONG_SERVER = /\b(READONLY|MOVED|CLUSTERDOWN|MASTERDOWN|CROSSSLOT|UNBLOCKED)\b/;
/** A worker's blocking wait for a job lasts 5 s. */
const BLOCKING_MS = 6000;
/** A failover may leave connections half-open, so Redis never gets longer than this to answer. */
const LONGEST_SILENCE_MS = 8000;

const LOCKS = `
  local time, locks = redis.call('TIME'), {}
  for _, id in ipairs(redis.call('LRANGE', KEYS[1], 0, -1)) do
    local key = ARGV[1] .. id .. ':lock'
    local token = redis.call('GET', key)
    if token then
      table.insert(locks, {id, token, time[1] * 1000 + math.floor(time[2] / 1000) + redis.call('PTTL', key)})
    end
  end
  return locks`;

// `ats` is BullMQ's count of how often the job was started.
const RETAKE_LOCK = `
  local job, lock, active, wait, prioritized = unpack(KEYS)
  local id, starts, token, ms = unpack(ARGV)
  if redis.call('GET', lock) == token then return 1 end
  if redis.call('HGET', job, 'ats') ~= starts or redis.call('EXISTS', lock) == 1 then return 0 end
  if redis.call('LREM', active, 0, id) + redis.call('LREM', wait, 0, id) + redis.call('ZREM', prioritized, id) == 0 then
    return 0
  end
  redis.call('LPUSH', active, id)
  redis.call('SET', lock, token, 'PX', ms)
  return 1`;

/** The queue in Redis or Valkey: one server, a master that sentinels watch, or a cluster. */
export class RedisStore implements QueueStore {
  private readonly connections = new Connections();
  private readonly options: RedisOptions & Address;
  private readonly locator: Locator;
  private location: Location | undefined;
  /** Whether `location` still holds, as far as we know. */
  private trusted = false;
  private locating: Promise<Location> | undefined;
  private shared: Redis | undefined;
  private announcer: Redis | undefined;

  constructor(url: string, settings: QueueSettings) {
    const timeoutMs = Math.min(settings.DATABASE_TIMEOUT_SECONDS * 1000, LONGEST_SILENCE_MS);
    const server = { ...optionsOf(url), connectionName: `l10n-export:${PROCESS_NAME}` };
    this.locator = new Locator(server, settings.REDIS_SENTINEL_URL ?? [], timeoutMs);
    this.options = {
      ...server,
      connectTimeout: timeoutMs,
      socketTimeout: timeoutMs + BLOCKING_MS,
      retryStrategy: (failures) => Math.min(100 * failures, 1000),
      reconnectOnError: ({ message }) => {
        // What is true of one connection is true of the others, which may be too idle to find out.
        if (WRONG_SERVER.test(message)) this.forgetLocation();
        return false;
      },
    };
  }

  get prefix(): string {
    return this.location?.prefix ?? PLAIN_PREFIX;
  }

  bullmqOptions(): BullmqOptions {
    return { options: { connection: this.client, prefix: this.prefix }, backend: undefined };
  }

  async findServer(): Promise<void> {
    if (!this.trusted) await this.locate();
  }

  /** Asks the servers. Clients that connect at the same time share one answer. */
  locate(): Promise<Location> {
    this.locating ??= this.locator
      .locate()
      .then((found) => {
        if (this.location && !isSameAddress(this.location.address, found.address)) this.forgetLocation();
        this.location = found;
        this.trusted = true;
        return found;
      })
      .catch((error: unknown) => {
        this.trusted = false;
        throw error;
      })
      .finally(() => {
        this.locating = undefined;
      });
    return this.locating;
  }

  async assertWritable(): Promise<void> {
    await this.client.eval(`return redis.call('SET', KEYS[1], 1, 'PX', 1)`, 1, `${this.prefix}:writable`);
  }

  async announce(holder: string): Promise<boolean> {
    this.announcer?.disconnect();
    const announcer = this.connect();
    this.announcer = announcer;
    try {
      await announcer.subscribe(channelOf(holder));
      if ((await this.presentHolders([holder])).length > 0) return true;
    } catch (error) {
      // A user of Redis 7 may use no channel unless it is granted.
      if (!/^(NOPERM|ERR unknown)/.test(errorMessage(error))) throw error;
    }
    announcer.disconnect();
    return false;
  }

  async presentHolders(holders: readonly string[]): Promise<string[]> {
    const counts = await this.client.pubsub('NUMSUB', ...holders.map(channelOf));
    return holders.filter((_, at) => Number(counts[2 * at + 1]) > 0);
  }

  async locks(queue: string): Promise<Lock[]> {
    const base = `${this.prefix}:${queue}:`;
    const rows = (await this.client.eval(LOCKS, 1, `${base}active`, base)) as [string, string, number][];
    return rows.map(([jobId, token, until]) => ({ jobId, token, until }));
  }

  // BullMQ forgets this marker when it puts back a job that has a priority.
  async wake(queue: string): Promise<void> {
    await this.client.zadd(`${this.prefix}:${queue}:marker`, 0, '0');
  }

  async retakeLock(job: Job<JobData>, lockMs: number): Promise<boolean> {
    const { id = '', token = '', attemptsStarted, queueQualifiedName } = job;
    const keys = [id, `${id}:lock`, 'active', 'wait', 'prioritized'].map(
      (name) => `${queueQualifiedName}:${name}`,
    );
    return (
      (await this.client.eval(RETAKE_LOCK, keys.length, ...keys, id, attemptsStarted, token, lockMs)) === 1
    );
  }

  async close(): Promise<void> {
    this.locator.close();
    this.connections.close();
  }

  private get client(): Redis {
    this.shared ??= this.connect();
    return this.shared;
  }

  private connect(): Redis {
    // A client's first connection may use the known location. A reconnect may follow a failover, so it asks again.
    let first = true;
    return this.connections.open(this.options, async () => {
      const known = first && this.trusted ? this.location : undefined;
      first = false;
      return (known ?? (await this.locate())).address;
    });
  }

  private forgetLocation(): void {
    this.trusted = false;
    this.connections.drop();
  }
}

function channelOf(holder: string): string {
  return `${PLAIN_PREFIX}:present:${holder}`;
}
