import { accessSync, constants } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { connect } from 'node:net';
import { delimiter, join, resolve } from 'node:path';
import { LOOPBACK } from './ports.js';
import { type OnFailure, ServerProcess } from './server-process.js';

export interface RedisOptions {
  dir: string;
  command: string;
  port: number;
  onFailure: OnFailure | undefined;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

export function findRedis(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  return folders.map((folder) => resolve(folder, 'redis-server')).find(isProgram);
}

async function answersAs(port: number, pid: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK).setTimeout(5000, () => socket.destroy());
  socket.write('INFO server\r\nQUIT\r\n');
  return (await socket.toArray()).join('').includes(`process_id:${pid}\r`);
}

/** This Redis saves nothing to disk: the queue is disposable, and a worker's sweep fills it again from PostgreSQL. */
export function redisServer({ dir, command, port, onFailure }: RedisOptions): ServerProcess {
  const folder = join(dir, 'redis');
  const settings = { bind: LOOPBACK, port, save: '', 'maxmemory-policy': 'noeviction', pidfile: 'redis.pid' };
  return new ServerProcess({
    name: 'Redis',
    command,
    args: Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]),
    // Redis will not start in a locale that is not installed.
    options: { cwd: folder, env: { ...process.env, LC_ALL: 'C' } },
    log: join(dir, 'logs', 'redis.log'),
    stopSignal: 'SIGTERM',
    crashSignal: 'KILL',
    prepare: async () => void (await mkdir(folder, { recursive: true })),
    isReady: (pid) => answersAs(port, pid),
    onFailure,
  });
}
