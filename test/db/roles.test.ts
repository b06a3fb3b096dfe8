import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { queryOnce } from '../../src/embedded/postgres.js';
import { download, mailFor, QUICK, run, SAMPLE } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { createSite, QUEUE_BACKENDS } from '../support/site.js';

describe.each(QUEUE_BACKENDS)('the roles, with the queue in %s', (queue) => {
  let site = null;
  let roles = null;
  beforeAll(async () => {
    site = await createSite({ queue });
    await run(site, ['import', SAMPLE, '--project', 'app']);
    await underRoles(site);
    roles = await underRoles(site);
  });
  afterAll(() => site?.close());

  it('let a producer request, cancel, retry and follow an export, and a worker deliver and clear it', async () => {
    const producer = async (...args) => (await run(site, args, roles.producer)).trim();
    const first = await producer('request', '--project', 'app', '--email', 'anna@example.org');
    await producer('cancel', first);
    const id = await producer('retry', first);
    const worker = await site.startWorker({ ...QUICK, ...roles.worker, RESULT_DAYS: '1' });
    await download(await mailFor(site, id));
    expect(await producer('list')).toContain('anna@example.org');
    expect(JSON.parse(await producer('status', id, '--json')).state).toBe('done');

    await site.sql(`UPDATE l10n_export.export_result SET expires_at = now() WHERE id = ${id}`);
    await worker.waitForEvent('upkeep.done', ({ duty }) => duty === 'expired archives');
    await site.sql(
      `UPDATE l10n_export.export_result SET finished_at = '2020-01-01', object_deleted_at = '2020-01-01'`,
    );
    await worker.waitForEvent('upkeep.done', ({ duty }) => duty === 'old results');
    const { events } = await worker.kill();
    expect(events.filter(({ event }) => /^(worker\.error|outage)/.test(event))).toEqual([]);
  });

  it.each([
    ['producer', 'SELECT FROM l10n_export.source_messages'],
    ['producer', 'SELECT trace FROM l10n_export.export_result'],
    ['producer', 'SELECT token FROM l10n_export.subscription'],
    ['producer', 'DELETE FROM l10n_export.export_request'],
    ['producer', "UPDATE l10n_export.site SET webhook_hosts = '{example.org}'"],
    ['worker', 'SELECT FROM l10n_export.source_messages'],
    ['worker', 'SELECT FROM l10n_export.message'],
    ['worker', `UPDATE l10n_export.catalog SET digest = ''`],
    ['server', 'SELECT FROM l10n_export.import_messages'],
    ['worker', "SELECT l10n_export.request_export('app', 'anna@example.org')"],
    ['worker', "UPDATE l10n_export.export_request SET email = 'other@example.org'"],
    ['worker', "UPDATE l10n_export.export_result SET url = 'elsewhere'"],
    ['worker', 'CREATE TABLE l10n_export.mine ()'],
    ['producer', "SELECT l10n_export.find_link('')"],
    ['server', 'SELECT FROM l10n_export.api_token'],
    ['server', 'SELECT FROM l10n_export.source_messages'],
    ['reader', 'SELECT FROM l10n_export.exports'],
    ['reader', 'SELECT FROM l10n_export.outbox'],
    ['reader', 'SELECT l10n_export.cancel_export(1)'],
    ['reader', 'DELETE FROM l10n_export.catalog'],
  ])('refuse the %s: %s', async (role, sql) => {
    const url = new URL(role === 'reader' ? roles.worker.REPLICA_DATABASE_URL : roles[role].DATABASE_URL);
    // On the primary, so that the refusal is the role's and not a standby's.
    url.port = new URL(site.env.DATABASE_URL).port;
    await expect(queryOnce(url.href, sql)).rejects.toMatchObject({ code: '42501' });
  });
});
