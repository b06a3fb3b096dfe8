import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { QUICK } from '../support/exports.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite, QUEUE_BACKENDS } from '../support/site.js';
import { APP, json, Push, textsOf } from './support.js';

const versionOf = (word) => ({
  ...APP,
  'locales/de.json': json({ open: word }),
  'locales/fr.json': json({ open: word }),
});

describe.each(QUEUE_BACKENDS)('on %s', (queue) => {
  let site;
  let api;

  beforeAll(async () => {
    site = await createSite({ queue });
    const server = await startServe(site, { flags: ['--rate-limit', '100000'] });
    api = server.as(await newToken(site, null, false, true));
  });
  afterAll(() => site.close());

  const commit = async (word) => (await Push.begin(api, 'app', versionOf(word))).commit();

  async function emptyQueue() {
    if (queue !== 'redis') return;
    const [{ id }] = await site.sql('SELECT id FROM l10n_export.site');
    const redis = new Redis(site.env.REDIS_URL);
    await redis.del(await redis.keys(`*-${id.slice(0, 8)}*`));
    redis.disconnect();
  }

  it('applies pushes whole and in order, through a killed worker and an emptied queue', async () => {
    // The lock stops the worker after it has read the files, and before they take effect.
    const holder = await site.connect();
    await holder.query('BEGIN; LOCK l10n_export.original_part IN SHARE MODE');
    const pushes = [await commit('eins'), await commit('zwei'), await commit('drei')];
    const doomed = await site.startWorker(QUICK);
    await expect
      .poll(
        () =>
          site.sql(
            `SELECT FROM pg_locks WHERE relation = 'l10n_export.original_part'::regclass AND NOT granted`,
          ),
        { timeout: 30_000 },
      )
      .not.toEqual([]);
    await doomed.kill('SIGKILL');
    await holder.query('ROLLBACK');
    expect(await textsOf(site, 'app')).toEqual({});
    await emptyQueue();

    const others = await Promise.all([site.startWorker(QUICK), site.startWorker(QUICK)]);
    for (const each of pushes) await each.settled();
    expect(pushes.map(({ status }) => status.result)).toMatchObject([
      { added: 3 },
      { updated: 2 },
      { updated: 2 },
    ]);
    expect(await textsOf(site, 'app')).toMatchObject({ 'de open': 'drei', 'fr open': 'drei' });
    await Promise.all(others.map((worker) => worker.kill('SIGKILL')));
  });

  it.runIf(queue === QUEUE_BACKENDS[0])(
    'lets only the latest claim end a push, and only the first in line start',
    async () => {
      const [first, second] = [await commit('vier'), await commit('fünf')].map(({ status }) => status.id);
      const [stale, latest] = [crypto.randomUUID(), crypto.randomUUID()];
      const claim = (id, token) => site.sql('SELECT * FROM l10n_export.claim_import($1, $2)', [id, token]);
      const finish = (token) =>
        site.sql(`SELECT l10n_export.finish_import($1, $2, NULL, NULL, 'No.') AS won`, [first, token]);
      expect(await claim(second, latest)).toEqual([]);
      expect([...(await claim(first, stale)), ...(await claim(first, latest))]).toMatchObject([
        { attempts: 1 },
        { attempts: 2 },
      ]);
      expect([await finish(stale), await finish(latest), await finish(latest)].flat()).toEqual([
        { won: false },
        { won: true },
        { won: true },
      ]);

      expect((await site.cli(['work', '--once'], { env: QUICK })).code).toBe(0);
      expect(await textsOf(site, 'app')).toMatchObject({ 'de open': 'fünf' });
    },
  );
});
