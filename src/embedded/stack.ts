import { mkdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { errorMessage, UserError } from '../support/errors.js';
import { MailServer } from './mail-server.js';
import { ObjectStore } from './object-store.js';
import { LOOPBACK } from './ports.js';
import { PostgresPair } from './postgres.js';
import { findPostgres } from './postgres-programs.js';
import { findRedis, redisServer } from './redis.js';
import { type OnFailure, type ServerProcess, stopLeftoverServer } from './server-process.js';
import { lockFolder, readState, writePrivateFile, writeState } from './stack-folder.js';

const DATABASE = 'l10n_export';
const QUEUE_DATABASE = 'l10n_export_queue';

export const MAIL_SETTINGS = { MAIL_FROM: 'exports@example.org', OPERATOR_EMAIL: 'operator@example.org' };

export type QueueBackend = 'redis' | 'postgres';

export interface StackOptions {
  /** Holds all data. A later start in the same folder carries on from it. */
  dir: string;
  /** The default is Redis when `redis-server` is on PATH, and otherwise PostgreSQL. */
  queue?: QueueBackend;
  /** False for data that will be thrown away: PostgreSQL does not wait for the disk. */
  durable?: boolean;
  /** Called when a server ends without having been asked to. */
  onFailure?: OnFailure;
}

export interface Stack {
  dir: string;
  queue: QueueBackend;
  /** The settings that point a worker at the stack. No value needs quoting in a shell. */
  env: Readonly<Record<string, string>>;
  primary: ServerProcess;
  replica: ServerProcess;
  redis: ServerProcess | undefined;
  storage: ObjectStore;
  mail: MailServer;
  /** A free port for the pages, which stays the same from one start to the next. */
  pagesPort: number;
  /** Writes `env` and `more` to a file that is there only while the stack runs, and returns its path. */
  publishEnv(more?: Readonly<Record<string, string>>): Promise<string>;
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
    stopLeftoverServer(join(dir, 'primary', 'postmaster.pid'), 'SIGQUIT'),
    stopLeftoverServer(join(dir, 'replica', 'postmaster.pid'), 'SIGQUIT'),
    stopLeftoverServer(join(dir, 'redis', 'redis.pid'), 'SIGKILL'),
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
    pagesPort: ports.pages,
    publishEnv: async (more) => {
      const lines = Object.entries({ ...env, ...more }).map(([name, value]) => `${name}=${value}\n`);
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

function address(url: string | undefined): string {
  return url ? new URL(url).host : '';
}

/** One line for each service, for a person to read. */
export function describeStack({ env, queue }: Stack, asked: QueueBackend | undefined): string {
  const why = asked ? 'as asked' : 'because redis-server is not on PATH';
  const rows = [
    ['PostgreSQL primary', address(env.DATABASE_URL)],
    ['streaming replica', address(env.REPLICA_DATABASE_URL)],
    ['queue', queue === 'redis' ? `${address(env.REDIS_URL)} (Redis)` : `in a PostgreSQL database, ${why}`],
    ['S3', address(env.S3_ENDPOINT)],
    ['SMTP', address(env.SMTP_URL)],
  ] as const;
  return rows.map(([name, where]) => `  ${name.padEnd(20)}${where}`).join('\n');
}

/**
 * Aborts, with the signal's name as its reason, when the process is told to end. The handlers stay,
 * because npm passes Ctrl-C on a second time, and that must not cut the cleaning up short.
 */
export function terminationSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, () => controller.abort(name));
  return controller.signal;
}
