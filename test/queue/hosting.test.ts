import { describe, expect, it } from 'vitest';
import { freePort } from '../../src/embedded/ports.js';
import { queryOnce } from '../../src/embedded/postgres.js';
import { findings } from '../operations/support.js';
import { run } from '../support/exports.js';
import { named, openRig } from '../support/fault-rig.js';
import { behindPgBouncer } from '../support/pgbouncer.js';
import { RedisServers } from '../support/redis-servers.js';
import { waitUntil } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

const RECOVERY_MS = 30_000;
const isQueue = ({ service }) => service === 'queue';

function redisServers({ onTestFinished }, options = {}) {
  const servers = new RedisServers(options);
  onTestFinished(() => servers.close());
  return servers;
}

/** Through the command, since only a new process reads NODE_EXTRA_CA_CERTS. */
async function doctor({ site }, env) {
  const { stdout } = await site.cli(['doctor', '--timeout', '20'], { env });
  return stdout.match(/^\w+ +queue .*/gm).map((line) => line.replace(/ +queue +/, ': '));
}

/** A build is under way when the server fails over, and another export is asked for after. */
async function expectToOutlast(rig, worker, failOver) {
  const held = await rig.hold('app');
  const running = await rig.request('app');
  await held.reached();
  await failOver();
  const after = await rig.request('small');
  await worker.waitForEvent('export.claimed', ({ requestId }) => requestId === after, RECOVERY_MS);
  await held.release();
  for (const id of [running, after]) await rig.expectDelivered(id);
  await rig.expectTidy();
}

describe.concurrent.skipIf(lacksTools('redis-server', 'valkey-server', 'haproxy', 'openssl'))('Redis', () => {
  it('may fail over behind one address, and the worker is not ready meanwhile', async (context) => {
    const [rig, redis] = await Promise.all([openRig(context), redisServers(context).behindHaproxy()]);
    const worker = await rig.start({ ...redis.env, MONITOR_PORT: '0' });
    const { port } = await worker.waitForEvent('monitor.started');
    const probe = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).status;
    await waitUntil(async () => (await probe('/readyz')) === 200);

    await expectToOutlast(rig, worker, async () => {
      await redis.demote();
      await waitUntil(async () => (await probe('/readyz')) === 503, 'not ready');
      expect(await probe('/healthz')).toBe(200);
      expect(await findings(rig.site, 'queue', redis.env)).toMatch(/^failed: /);
      await redis.promote();
    });
    expect(named(worker, 'export.interrupted')).toEqual([]);
    await waitUntil(async () => (await probe('/readyz')) === 200, 'ready');
    expect(await findings(rig.site, 'queue', redis.env)).toMatch(/^ok: Redis .*\nok: [^\n]*$/);
  });

  it('is found through sentinels, with TLS and passwords, also after its master is killed', async (context) => {
    const servers = redisServers(context, { secure: true });
    const [rig, redis] = await Promise.all([openRig(context), servers.withSentinels()]);
    const gone = `rediss://127.0.0.1:${await freePort()}`;
    const env = { ...redis.env, REDIS_SENTINEL_URL: `${gone}, ${redis.env.REDIS_SENTINEL_URL}` };
    const worker = await rig.start(env);
    await expectToOutlast(rig, worker, redis.failOver);
    expect(await doctor(rig, env)).toEqual([
      expect.stringMatching(/^ok: Redis .*the sentinels name as master/),
      expect.stringMatching(/^ok/),
    ]);
    expect(worker.stdout).not.toMatch(/of-the-sentinels|of,redis|of%2Credis/);
    // This process does not trust the certificate.
    expect(await findings(rig.site, 'queue', env)).toMatch(/^failed: A sentinel .*self-signed/);
  });

  it('may be a cluster of one shard with no admin commands, as serverless ones are', async (context) => {
    const servers = redisServers(context, { program: 'valkey-server', secure: true });
    const [rig, redis] = await Promise.all([openRig(context), servers.cluster(1)]);
    await redis.nodes[0].call('ACL', 'SETUSER', 'default', '-@admin', '-keys', '-select');
    const worker = await rig.start(redis.env);
    const held = await rig.hold('app');
    const ids = [await rig.request('app'), await rig.request('giant')];
    await held.reached();
    await waitUntil(async () => {
      const { running } = JSON.parse(await run(rig.site, ['status', '--json'], redis.env));
      return running[0].progress?.step === 'build';
    });
    await held.release();
    for (const id of ids) await rig.expectDelivered(id);
    expect(worker.events.filter(isQueue)).toEqual([]);
    expect((await doctor(rig, redis.env)).join('\n')).toMatch(/^ok: Valkey .*as a cluster.*\nok: [^\n]*$/);
  });

  it('may be a cluster of several shards, and lose the very node that the URL names', async (context) => {
    const [rig, redis] = await Promise.all([openRig(context), redisServers(context).cluster(3)]);
    expect(await findings(rig.site, 'queue', redis.env)).toMatch(/^ok: Redis .*as a cluster/);
    const waiting = await rig.request('small');
    const worker = await rig.start({ ...redis.ownerEnv, MONITOR_PORT: '0', OPERATOR_TOKEN: 'x'.repeat(32) });
    await rig.expectDelivered(waiting);
    await expectToOutlast(rig, worker, redis.failOver);

    const { port } = await worker.waitForEvent('monitor.started');
    const headers = { Authorization: `Bearer ${'x'.repeat(32)}` };
    const board = await fetch(`http://127.0.0.1:${port}/queues/api/queues`, { headers });
    expect(await board.json()).toMatchObject({ queues: [{}, {}, {}] });
  });

  it('fails doctor, for the reason that the worker logs, wherever the worker cannot work', async (context) => {
    const servers = redisServers(context);
    const [rig, replica, limited, sentinels] = await Promise.all([
      openRig(context),
      servers.single(),
      servers.single(['user default on nopass ~l10n-export:* +@all -xadd']),
      servers.withSentinels(),
    ]);
    await replica.node.call('REPLICAOF', '127.0.0.1', limited.node.port);
    const id = await rig.request('small');
    for (const [env, cause] of [
      [replica.env, /is a replica/],
      [limited.env, /can't run this command/],
      [{ ...sentinels.env, REDIS_URL: 'redis://other' }, /no master named "other"/],
      [{ REDIS_URL: sentinels.env.REDIS_SENTINEL_URL }, /names a sentinel.*REDIS_SENTINEL_URL/],
    ]) {
      const worker = rig.spawn(env);
      const [found] = (await findings(rig.site, 'queue', env)).split('\n');
      expect(found).toMatch(/^failed: /);
      expect(found).toMatch(cause);
      expect((await worker.waitForEvent('outage.started', isQueue)).error).toMatch(cause);
      await worker.kill('SIGKILL');
    }
    const noMaster = { ...sentinels.env, REDIS_URL: undefined };
    expect(await findings(rig.site, 'queue', noMaster)).toMatch(/^failed: .*needs REDIS_URL/);
    expect((await rig.spawn(noMaster).exited).stderr).toMatch(/needs REDIS_URL/);
    const stray = { REDIS_URL: limited.env.REDIS_URL.replace('//', '//:100%@') };
    expect(await findings(rig.site, 'queue', stray)).toMatch(/^failed: .*%25/);
    expect((await rig.row(id)).state).toBe('queued');

    // The denied command has left half a job. Without channels it works, and only recovers more slowly.
    await limited.node.call('ACL', 'SETUSER', 'default', '+xadd', 'resetchannels');
    await rig.start(limited.env);
    await rig.expectDelivered(id);
    await limited.node.call('CONFIG', 'SET', 'maxmemory-policy', 'volatile-lru');
    expect(await findings(rig.site, 'queue', limited.env)).toMatch(
      /^ok: .*\nwarning: .*volatile-lru.*\nwarning: .*LOCK_SECONDS.*SUBSCRIBE/,
    );
    await limited.node.call('CONFIG', 'SET', 'maxmemory-policy', 'noeviction');
    await limited.node.call('ACL', 'SETUSER', 'default', '&l10n-export:*', '-@admin');
    expect(await findings(rig.site, 'queue', limited.env)).toMatch(/^ok: .*\nok: [^\n]*$/);
  });
});

describe.concurrent('the queue in PostgreSQL', () => {
  it.skipIf(lacksTools('pgbouncer'))('works behind PgBouncer in transaction mode', async (context) => {
    const rig = await openRig(context, { queue: 'postgres' });
    const { site } = rig;
    const [owner, pooled] = await behindPgBouncer(site, [
      site.env.QUEUE_DATABASE_URL,
      rig.env.QUEUE_DATABASE_URL,
    ]);
    await run(site, ['migrate'], { QUEUE_DATABASE_URL: owner });
    const env = { QUEUE_DATABASE_URL: pooled };
    const workers = [await rig.start(env), await rig.start(env)];
    const ids = [];
    // Each has a width of its own, since one that waits for an identical build is claimed again.
    for (const project of ['app', 'giant', ...Array(8).fill('small')])
      ids.push(await rig.request(project, { width: 80 + ids.length }));
    for (const id of ids) await rig.expectDelivered(id);
    expect(workers.flatMap((worker) => named(worker, 'export.claimed'))).toHaveLength(ids.length);
    expect(workers.flatMap(({ events }) => events.filter(isQueue))).toEqual([]);
    expect(await findings(site, 'queue', env)).toMatch(/^ok: .*\nwarning: .*pooler.*LOCK_SECONDS[^\n]*$/);

    const left = `SELECT queue FROM l10n_export_queue.meta WHERE queue LIKE 'trial%'`;
    expect(await queryOnce(site.env.QUEUE_DATABASE_URL, left)).toEqual([]);
  });

  it('works with a URL that has options of its own', async (context) => {
    const rig = await openRig(context, { queue: 'postgres' });
    const options = encodeURIComponent('-c search_path=public -c work_mem=8MB');
    const env = { QUEUE_DATABASE_URL: `${rig.env.QUEUE_DATABASE_URL}?options=${options}` };
    await rig.start(env);
    await rig.expectDelivered(await rig.request('small'));
    expect(await findings(rig.site, 'queue', env)).toMatch(/^ok: [^\n]*$/);
  });

  it('fails doctor on a standby, where the worker cannot work', async (context) => {
    const rig = await openRig(context, { queue: 'postgres' });
    const { port } = new URL(rig.env.REPLICA_DATABASE_URL);
    const env = { QUEUE_DATABASE_URL: Object.assign(new URL(rig.env.QUEUE_DATABASE_URL), { port }).href };
    expect(await findings(rig.site, 'queue', env)).toMatch(/^failed: .*read-only.*QUEUE_DATABASE_URL/);
    expect((await rig.spawn(env).waitForEvent('outage.started', isQueue)).error).toMatch(/read-only/);
  });
});
