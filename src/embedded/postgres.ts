import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { LOOPBACK } from './ports.js';
import { configure, createPrimary, createReplica, isStandby, launchIn, SUPERUSER } from './postgres-data.js';
import type { PostgresPrograms } from './postgres-programs.js';
import { type OnFailure, ServerProcess } from './server-process.js';

const SLOT = 'embedded_replica';

export interface PostgresOptions {
  dir: string;
  programs: PostgresPrograms;
  ports: { primary: number; replica: number };
  password: string;
  durable: boolean;
  onFailure: OnFailure | undefined;
}

type Role = 'primary' | 'replica';

/** Runs one statement on a connection of its own. */
export async function queryOnce<Row extends pg.QueryResultRow>(
  url: string,
  sql: string,
  values?: unknown[],
): Promise<Row[]> {
  // `ssl` is spelled out so that a PGSSLMODE meant for another server does not apply.
  const client = new pg.Client({ connectionString: url, ssl: false, connectionTimeoutMillis: 30_000 });
  client.on('error', () => {});
  await client.connect();
  try {
    return (await client.query<Row>(sql, values)).rows;
  } finally {
    await client.end();
  }
}

/** Waits until the replica has replayed all that the primary has committed. */
export async function waitForReplay(primaryUrl: string, replicaUrl: string): Promise<void> {
  const [written] = await queryOnce(primaryUrl, 'SELECT pg_current_wal_flush_lsn()::text AS lsn');
  const deadline = Date.now() + 60_000;
  const replayed = 'SELECT WHERE pg_last_wal_replay_lsn() >= $1::pg_lsn';
  while ((await queryOnce(replicaUrl, replayed, [written?.lsn])).length === 0) {
    if (Date.now() > deadline)
      throw new Error(`The replica did not replay up to ${written?.lsn} in a minute`);
    await sleep(20);
  }
}

/** A primary and its streaming replica. */
export class PostgresPair {
  readonly primary: ServerProcess;
  readonly replica: ServerProcess;

  constructor(private readonly options: PostgresOptions) {
    this.primary = this.#server('primary');
    this.replica = this.#server('replica');
  }

  url(role: Role, database = 'postgres'): string {
    const { password, ports } = this.options;
    return `postgres://${SUPERUSER}:${password}@${LOOPBACK}:${ports[role]}/${database}`;
  }

  async start(databases: readonly string[]): Promise<void> {
    const { dir, programs } = this.options;
    const [primary, replica] = [join(dir, 'primary'), join(dir, 'replica')];
    // A process id left by a crash may be another process's by now, and PostgreSQL would not start.
    if (process.platform === 'linux') {
      for (const folder of [primary, replica]) await rm(join(folder, 'postmaster.pid'), { force: true });
    }
    const isNew = !existsSync(primary);
    if (isNew) await createPrimary(primary, programs, this.options);
    // A replica that was promoted can no longer follow the primary, so it is made again.
    if (isNew || !isStandby(replica)) await createReplica(replica, primary);

    await this.primary.start();
    const url = this.url('primary');
    await queryOnce(
      url,
      `SELECT pg_create_physical_replication_slot($1, true)
       WHERE NOT EXISTS (SELECT FROM pg_replication_slots WHERE slot_name = $1)`,
      [SLOT],
    );
    await this.replica.start();
    for (const name of databases) {
      const found = await queryOnce(url, 'SELECT FROM pg_database WHERE datname = $1', [name]);
      if (found.length === 0) await queryOnce(url, `CREATE DATABASE ${pg.escapeIdentifier(name)}`);
    }
    await this.caughtUp();
  }

  caughtUp(): Promise<void> {
    return waitForReplay(this.url('primary'), this.url('replica'));
  }

  async promoteReplica(): Promise<void> {
    await queryOnce(this.url('replica'), 'SELECT pg_promote()');
  }

  async stop(): Promise<void> {
    // The primary would wait for a replica that is slow to confirm its last records.
    const crash = !this.options.durable;
    await this.replica.stop({ crash });
    await this.primary.stop({ crash });
  }

  #server(role: Role): ServerProcess {
    const { dir, programs, ports, password, durable, onFailure } = this.options;
    const folder = join(dir, role);
    const following = {
      primary_conninfo: `host=${LOOPBACK} port=${ports.primary} user=${SUPERUSER} password=${password}`,
      primary_slot_name: SLOT,
      wal_retrieve_retry_interval: '200ms',
    };
    const settings = {
      listen_addresses: LOOPBACK,
      port: ports[role],
      unix_socket_directories: '',
      max_connections: 300,
      fsync: durable ? 'on' : 'off',
      ...(role === 'replica' ? following : {}),
    };
    return new ServerProcess({
      name: `PostgreSQL ${role}`,
      ...launchIn(folder, programs, 'postgres'),
      log: join(dir, 'logs', `${role}.log`),
      stopSignal: 'SIGINT',
      crashSignal: 'QUIT',
      prepare: () => configure(folder, programs, settings),
      isReady: () => queryOnce(this.url(role), 'SELECT').then(() => true),
      onFailure,
    });
  }
}
