import { expect, it, onTestFinished } from 'vitest';
import { Replicas } from '../../src/db/replicas.js';
import { CountCache, describeProject } from '../../src/requests/projects.js';
import { createSite } from '../support/site.js';

it('lets a page take recent counts, or go without those that there was no time for', async () => {
  const site = await createSite();
  onTestFinished(() => site.close());
  await site.sql(`CREATE SCHEMA own; CREATE TABLE own.source_catalogs AS SELECT 1 AS id, 'app' AS project, 'de' AS language;
    CREATE TABLE own.source_messages (catalog_id, msgid, msgstr) AS VALUES (1, 'One', 'Eins'), (1, 'Two', '');
    UPDATE l10n_export.site SET source_schema = 'own'`);
  const replicas = new Replicas([site.env.REPLICA_DATABASE_URL], { role: 'test', mayBePrimary: false });
  site.onClose(() => replicas.close());
  const reader = { snapshot: (read) => replicas.snapshot(null, undefined, read) };
  const german = async (cache) => {
    await site.caughtUp();
    return (await describeProject(reader, 'app', cache)).series[0].languages[0];
  };

  expect(await german(new CountCache(0, 600_000))).toMatchObject({ language: 'de', isUncounted: true });
  const cache = new CountCache(600_000, 600_000);
  expect(await german(cache)).toEqual({
    language: 'de',
    catalogs: 1,
    messages: 2,
    translated: 1,
    percent: 50,
  });
  await site.sql(`UPDATE own.source_messages SET msgstr = 'Zwei'`);
  expect([(await german(cache)).percent, (await german()).percent]).toEqual([50, 100]);
});
