import { expect, it, onTestFinished } from 'vitest';
import { prepareWhenBusy } from '../../src/db/prepared.js';
import { Primary } from '../../src/db/primary.js';
import { behindPgBouncer } from '../support/pgbouncer.js';
import { createSite } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

const SQL = prepareWhenBusy(
  'test',
  'SELECT n, $1::integer AS run, (SELECT count(*)::integer FROM pg_prepared_statements) AS prepared FROM one',
);

async function open(through = async (_site, url) => url) {
  const site = await createSite({ migrate: false });
  await site.sql('CREATE TABLE one AS SELECT 1 AS n');
  const primary = new Primary(await through(site, site.env.DATABASE_URL), { role: 'test', size: 1 });
  onTestFinished(() => primary.close().then(() => site.close()));
  const rows = [];
  for (let run = 0; run < 30; run++) rows.push(...(await primary.query(SQL, [run])).rows);
  expect(rows.map(({ run }) => run)).toEqual([...Array(30).keys()]);
  return { site, primary, prepared: rows.map(({ prepared }) => prepared) };
}

it('prepares a statement once its connection is busy, and gets over a change of its columns', async () => {
  const { site, primary, prepared } = await open();
  expect([prepared[0], prepared.at(-1)]).toEqual([0, 1]);

  await site.sql('ALTER TABLE one ALTER n TYPE text');
  await expect(primary.query(SQL, [0])).rejects.toMatchObject({ service: 'primary' });
  expect((await primary.query(SQL, [0])).rows[0].n).toBe('1');
});

it('takes a connection for a direct one when its URL gives another application_name', async () => {
  const { prepared } = await open(async (_site, url) => `${url}?application_name=my%20own`);
  expect(prepared.at(-1)).toBe(1);
});

it.skipIf(lacksTools('pgbouncer'))('prepares nothing behind a pooler', async () => {
  const { prepared } = await open(async (site, url) => (await behindPgBouncer(site, [url]))[0]);
  expect(new Set(prepared)).toEqual(new Set([0]));
});
