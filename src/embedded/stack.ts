import { mkdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { errorMessage, UserError } from '../support/errors.js';
import { findPostgres } from './find-postgres.js';
import { lockFolder } from './lock.js';
import { MailServer } from './mail-server.js';
import { ObjectStore } from './object-store.js';
import { LOOPBACK } from './ports.js';
import { PostgresPair } from './postgres.js';
import { findRedis, redisServer } from './redis.js';
import { endLeftover, type OnFailure, type ServerProcess } from './server-process.js';
import { readState, writePrivateFile, writeState } from './stack-state.js';

const DATABASE = 'l10n_export';
const QUEUE_DATABASE = 'l10n_export_queue';

export const MAIL_SETTINGS = { MAIL_FROM: 'exports@example.org', OPERATOR_EMAIL: 'operator@example.org' };

export type QueueBackend = 'redis' | 'postgres';

export interface StackOptions {
  /** Holds all data. A later start in the same folder carries on from it. */
  dir: string;
  /** Without it, Redis when `redis-server` is on PATH. */
  queue?: QueueBackend;
  /** False for data that will be thrown away: PostgreSQL does not wait for the disk. */
  durable?: boolean;
  /** Called when a server ends without having been asked to. */
  onFailure?: OnFailure;
}

export interface Stack {
  dir: string;
  queue: QueueBackend;
  /** The settings that reach it. No value needs quoting in a shell. */
  env: Readonly<Record<string, string>>;
  primary: ServerProcess;
  replica: ServerProcess;
  redis: ServerProcess | undefined;
  storage: ObjectStore;
  mail: MailServer;
  /** Writes `env` to a file that is there only while the stack runs, and returns its path. */
  publishEnv(): Promise<string>;
  caughtUp(): Promise<void>;
  promoteReplica(): Promise<void>;
  stop(): Promise<void>;
}

type Undo = () => Promise<void>;

async function undoAll(steps: Undo[]): Promise<void> {
  const failures: unknown[] = [];
  for (const undo of steps.toReversed()) await undo().catch((error: unknown) => failures.push(error));
  if (failures.length > 0) throw failures[0];
}

async function startParts(options: StackOptions, undo: Undo[]): Promise<Omit<Stack, 'stop'>> {
  const dir = resolve(options.dir);
  const redisCommand = options.queue === 'postgres' ? undefined : findRedis();
  if (options.queue === 'redis' && !redisCommand) throw new UserError('redis-server is not on PATH.');
  await mkdir(join(dir, 'logs'), { recursive: true }).catch((error: unknown) => {
    throw new UserError(`The stack cannot keep its data in ${dir}: ${errorMessage(error)}`);
  });
  undo.push(await lockFolder(dir));
  // Scripts wait for this file, so one that a crash left behind must go first.
  const envFile = join(dir, 'stack.env');
  const withdrawEnv = (): Promise<void> => rm(envFile, { force: true });
  await withdrawEnv();
  const earlier = await readState(dir);
  await Promise.all([
    endLeftover(join(dir, 'primary', 'postmaster.pid'), 'SIGQUIT'),
    endLeftover(join(dir, 'replica', 'postmaster.pid'), 'SIGQUIT'),
    endLeftover(join(dir, 'redis', 'redis.pid'), 'SIGKILL'),
  ]);
  const { ports, password } = await writeState(dir, earlier);
  const programs = await findPostgres(join(dir, 'primary'));
  undo.push(programs.release);

  const { durable = true, onFailure } = options;
  const postgres = new PostgresPair({ dir, programs, ports, password, durable, onFailure });
  const redis = redisCommand
    ? redisServer({ dir, command: redisCommand, port: ports.redis, onFailure })
    : undefined;
  const storage = new ObjectStore(join(dir, 's3'), ports.s3);
  const mail = new MailServer(join(dir, 'mail'), ports.smtp);
  for (const part of [postgres, redis, storage, mail]) if (part) undo.push(() => part.stop());
  for (const part of [storage, mail, redis]) await part?.start();
  await postgres.start(redis ? [DATABASE] : [DATABASE, QUEUE_DATABASE]);
  undo.push(withdrawEnv);

  const env = {
    DATABASE_URL: postgres.url('primary', DATABASE),
    REPLICA_DATABASE_URL: postgres.url('replica', DATABASE),
    ...(redis
      ? { REDIS_URL: `redis://${LOOPBACK}:${ports.redis}` }
      : { QUEUE_DATABASE_URL: postgres.url('primary', QUEUE_DATABASE) }),
    ...storage.env,
    SMTP_URL: mail.url,
    ...MAIL_SETTINGS,
  };
  return {
    dir,
    queue: redis ? 'redis' : 'postgres',
    env,
    primary: postgres.primary,
    replica: postgres.replica,
    redis,
    storage,
    mail,
    publishEnv: async () => {
      const lines = Object.entries(env).map(([name, value]) => `${name}=${value}\n`);
      await writePrivateFile(envFile, lines.join(''));
      return envFile;
    },
    caughtUp: () => postgres.caughtUp(),
    promoteReplica: () => postgres.promoteReplica(),
  };
}

/** Starts every service that a worker needs, on loopback. The schema is left to `prepareSite`. */
export async function startStack(options: StackOptions): Promise<Stack> {
  if (process.platform === 'win32') {
    throw new UserError('The embedded stack runs on Linux and macOS. On Windows, use WSL or Docker Compose.');
  }
  const undo: Undo[] = [];
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopped ??= undoAll(undo);
    return stopped;
  };
  try {
    return { ...(await startParts(options, undo)), stop };
  } catch (error) {
    await stop().catch(() => {});
    throw error;
  }
}
