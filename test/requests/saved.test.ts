import { CronExpressionParser } from 'cron-parser';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { Primary } from '../../src/db/primary.js';
import { queryOnce } from '../../src/embedded/postgres.js';
import { createClient } from '../../src/index.js';
import { listExports } from '../../src/requests/list.js';
import {
  createSaved,
  deleteSaved,
  listSaved,
  nextRun,
  runSaved,
  showSaved,
  updateSaved,
} from '../../src/requests/saved.js';
import { exportStatus } from '../../src/requests/status.js';
import { submitAsToken } from '../../src/requests/submit.js';
import { createToken, grantOf } from '../../src/requests/tokens.js';
import { underRoles } from '../support/roles.js';
import { addProjects } from '../support/serve.js';
import { createSite } from '../support/site.js';

let site;
let roles;
let owner;
let db;
let server;

beforeAll(async () => {
  site = await createSite();
  await addProjects(site, 'app', 'docs');
  roles = await underRoles(site);
  [owner, db, server] = [site.env, roles.producer, roles.server].map(
    ({ DATABASE_URL }) => new Primary(DATABASE_URL, { role: 'test' }),
  );
  site.onClose(() => Promise.all([owner, db, server].map((each) => each.close())));
});
afterAll(() => site.close());

describe('an export with no recipient', () => {
  const tokenNamed = async (name) => ({
    tokenId: (await grantOf(owner, await createToken(owner, name, { projects: null, write: true }))).id,
  });
  const requesterOf = async (id) => (await exportStatus(db, id)).requester;

  it('counts, merges and is listed by its database role or token', async () => {
    const client = createClient(roles.producer.DATABASE_URL);
    const role = `role:${new URL(roles.producer.DATABASE_URL).username}`;
    const [ci, other] = [await tokenNamed('CI'), await tokenNamed('other')];
    const asToken = async (token, width = 79) =>
      (await submitAsToken(server, token, { request: { projects: ['app'], width } })).id;
    const ids = [await client.request({ project: 'app' }), await asToken(ci), await asToken(other)];
    expect(await Promise.all(ids.map(requesterOf))).toEqual([role, 'token:CI', 'token:other']);
    expect([await client.request({ project: 'app' }), await asToken(ci)]).toEqual(ids.slice(0, 2));

    await site.sql('UPDATE l10n_export.site SET max_pending = 2');
    const second = await asToken(ci, 60);
    await expect(asToken(ci, 61)).rejects.toMatchObject({
      reason: 'limit',
      message: expect.stringMatching(/"token:CI" already has 2/),
    });
    const last = await asToken(other, 61);
    await site.sql('UPDATE l10n_export.site SET max_pending = 5000');
    const turns = await site.sql('SELECT id, priority FROM l10n_export.export_request ORDER BY id');
    expect(turns).toEqual([...ids, second, last].map((id, at) => ({ id, priority: at < 3 ? 1 : 2 })));

    await client.cancel(ids[1]);
    const listed = async (filter) => (await listExports(db, filter)).items.map(({ id }) => id);
    expect(await listed({ requester: 'token:ci' })).toEqual([second, ids[1]]);
    expect(await listed({ requester: 'token:CI', project: 'app', state: 'cancelled' })).toEqual([ids[1]]);
    expect(await listed({ requester: role })).toEqual([ids[0]]);
    expect(await requesterOf((await submitAsToken(server, other, { retry: ids[1] })).id)).toBe('token:other');
    expect(await requesterOf(await client.retry(ids[1]))).toBe(role);
    await client.close();
  });

  it('counts against the role that was set', async () => {
    const own = await site.connect();
    await own.query('SET ROLE l10n_export_producer');
    const { rows } = await own.query(`SELECT l10n_export.request_export('docs') AS id`);
    expect(await requesterOf(rows[0].id)).toBe('role:l10n_export_producer');
  });

  it.each([
    ['producer', `queue_export('{"projects": ["app"]}', NULL, NULL, 'token:CI')`],
    ['producer', `submit_export_once(1, NULL, '{"options": {"projects": ["app"]}}')`],
    ['producer', `submit_for_token(1, '{"options": {"projects": ["app"]}}')`],
    ['producer', `queue_again(1, 'token:CI')`],
    ['producer', `build_latest(1, 'x', 0, NULL)`],
    ['producer', 'advance_schedule(1, 1, now(), now())'],
    ['worker', `run_saved_export('x')`],
    ['worker', `create_saved_export('x', '{"projects": ["app"]}')`],
  ])("cannot be made in another's name by the %s: %s", async (role, call) => {
    await expect(queryOnce(roles[role].DATABASE_URL, `SELECT l10n_export.${call}`)).rejects.toMatchObject({
      code: '42501',
    });
  });
});

describe('a saved export', () => {
  it('is created, changed, renamed, run and deleted', async () => {
    const made = await createSaved(db, {
      name: 'Nightly ü',
      project: 'app',
      description: 'One\r\nTwo',
      emails: ['anna@example.org', 'ANNA@example.org'],
      cron: '30 6 * * *',
      timeZone: 'asia/tokyo',
    });
    expect(made).toMatchObject({
      description: 'One\nTwo',
      options: { projects: ['app'] },
      spec: { format: 'po', templates: true },
      emails: ['anna@example.org'],
      timeZone: 'Asia/Tokyo',
      nextRunAt: expect.stringMatching(/T21:30:00.000Z$/),
      lastRun: null,
      publicUrl: null,
      published: null,
    });
    expect(await showSaved(db, 'nightly ü')).toEqual(made);
    expect(await updateSaved(db, made.name, { description: 'One\nTwo', project: 'app' })).toEqual(made);

    const changes = { name: 'weekly', language: 'DE', cron: null };
    const changed = await updateSaved(db, made.name, changes, { ifVersion: made.version });
    expect(changed).toMatchObject({
      description: 'One\nTwo',
      spec: { projects: ['app'], languages: ['de'], templates: false },
      cron: null,
      nextRunAt: null,
    });
    const stale = { reason: 'conflict', field: 'version' };
    await expect(updateSaved(db, 'weekly', { name: 'x' }, { ifVersion: made.version })).rejects.toMatchObject(
      stale,
    );
    await expect(deleteSaved(db, 'weekly', { ifVersion: made.version })).rejects.toMatchObject(stale);

    const id = await runSaved(db, 'weekly');
    expect(await runSaved(db, 'weekly')).toBe(id);
    expect(await exportStatus(db, id)).toMatchObject({ savedExport: 'weekly', spec: changed.spec });
    await expect(showSaved(db, 'weekyl')).rejects.toThrow(
      'There is no saved export "weekyl". Did you mean "weekly"?',
    );
    await deleteSaved(db, 'weekly', { ifVersion: changed.version });
    expect(await listSaved(db)).toEqual({ items: [], next: null });
  });

  it('lets one of several changes to the same version through', async () => {
    const { version } = await createSaved(db, { name: 'raced', project: 'app' });
    const tries = await Promise.allSettled(
      ['a', 'b', 'c', 'd'].map((description) =>
        updateSaved(db, 'raced', { description }, { ifVersion: version }),
      ),
    );
    expect(tries.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    await deleteSaved(db, 'raced');
  });

  it('is hidden from, and cannot be moved out of, a scope that does not cover it', async () => {
    const scope = { allowed: ['app'] };
    await createSaved(db, { name: 'both', projects: ['app', 'docs'] });
    await createSaved(db, { name: 'own', project: 'app' }, scope);
    for (const call of [
      () => showSaved(db, 'both', scope),
      () => updateSaved(db, 'both', { project: 'app' }, scope),
      () => deleteSaved(db, 'both', scope),
    ]) {
      await expect(call()).rejects.toThrow(/^There is no saved export "both". Choose from "own".$/);
    }
    await expect(updateSaved(db, 'own', { project: 'docs' }, scope)).rejects.toThrow(
      /^There is no project "docs".$/,
    );
    await expect(createSaved(db, { name: 'x', project: 'docs' }, scope)).rejects.toThrow(/no project "docs"/);
    const names = async (...rest) => (await listSaved(db, ...rest)).items.map(({ name }) => name);
    expect([await names({}, scope), await names({ project: 'docs' })]).toEqual([['own'], ['both']]);
    const { next } = await listSaved(db, { limit: 1 });
    expect(await listSaved(db, { limit: 1, cursor: next })).toMatchObject({
      items: [{ name: 'own' }],
      next: null,
    });
    await createSaved(db, { name: 'twin', project: 'app' });
    await expect(updateSaved(db, 'own', { name: 'TWIN' })).rejects.toMatchObject({
      reason: 'conflict',
      field: 'name',
    });
  });

  it.each([
    [{ name: 'Own' }, 'name', /already a saved export "Own"/],
    [{ name: undefined }, 'name', /cannot be the name/],
    [{ name: 'a/b' }, 'name', /no slash/],
    [{ name: '..' }, 'name', /cannot be the name/],
    [{ name: 'two\nlines' }, 'name', /one line/],
    [{ description: 'x'.repeat(2001) }, 'description', /at most 2000/],
    [{ description: 'a\0' }, 'description', /NUL/],
    [{ emails: ['anna'] }, 'emails', /"anna" is not an email address/],
    [{ emails: 'anna@example.org' }, 'emails', /type array/],
    [{ webhook: 'http://127.0.0.1:1/' }, 'webhook', /may not call/],
    [{ language: 'xx' }, 'languages', /no language "xx"/],
    [{ cron: 'nightly' }, 'cron', /not a cron expression. Give five fields/],
    [{ cron: '* * * * * *' }, 'cron', /five fields/],
    [{ cron: '60 * * * *' }, 'cron', /"60" as its minute.*0 to 59/],
    [{ cron: '*/0 * * * *' }, 'cron', /"\*\/0" as its minute/],
    [{ cron: '1,,2 * * * *' }, 'cron', /"" as its minute/],
    [{ cron: '0 9-5 * * *' }, 'cron', /"9-5" as its hour/],
    [{ cron: '0 0 * * mon-xyz' }, 'cron', /as its day of week/],
    [{ cron: '0 0 30 feb *' }, 'cron', /never comes/],
    [{ timeZone: 'Europe/Berln' }, 'timeZone', /Did you mean "Europe\/Berlin"/],
  ])('is refused for %j', async (wrong, field, message) => {
    const error = await createSaved(db, { name: 'new', project: 'app', ...wrong }).catch((error) => error);
    expect(error).toMatchObject({ name: 'RefusedError', field, message: expect.stringMatching(message) });
  });
});

describe('a schedule', () => {
  const plain = async (cron) => (await db.query('SELECT l10n_export.plain_cron($1) AS p', [cron])).rows[0].p;

  it.each([
    ['@midnight', 'UTC', '2026-03-29T00:00'],
    ['0 0 * * 0,7', 'UTC', '2026-03-29T00:00'],
    ['0 0 * * FRI-SUN', 'UTC', '2026-03-29T00:00'],
    ['0 0 * * 1-5,3', 'UTC', '2026-03-30T00:00'],
    ['0 0 15,L * *', 'UTC', '2026-03-31T00:00'],
    ['0 0 * * mon#2', 'UTC', '2026-04-13T00:00'],
    ['0 0 * * 5L', 'UTC', '2026-04-24T00:00'],
    ['0 0 29 2 *', 'UTC', '2028-02-29T00:00'],
    // That night's clocks go from 2:00 to 3:00.
    ['30 2 * * *', 'Europe/Berlin', '2026-03-29T01:30'],
  ])('%s in %s comes next at %s', async (cron, zone, expected) => {
    const next = await nextRun(await plain(cron), zone, new Date('2026-03-28T12:00Z'));
    expect(next.toISOString()).toBe(`${expected}:00.000Z`);
  });

  it.each([
    // On 4 October the clocks go from 2:00 to 2:30, and on 5 April from 2:00 back to 1:30.
    ['0 2 * * *', 'Australia/Lord_Howe', '2026-10-03T00:00', '10-03T15:30 10-04T15:00'],
    ['0 6 * * *', 'Australia/Lord_Howe', '2026-10-03T00:00', '10-03T19:00 10-04T19:00'],
    ['15,40 2 * * *', 'Australia/Lord_Howe', '2026-10-03T00:00', '10-03T15:40 10-03T15:45 10-04T15:15'],
    ['45 1 * * *', 'Australia/Lord_Howe', '2026-04-04T00:00', '04-04T14:45 04-05T15:15'],
    ['0 2 * * *', 'Australia/Lord_Howe', '2026-04-04T00:00', '04-04T15:30 04-05T15:30'],
    ['30 2 * * *', 'Europe/Berlin', '2026-10-24T12:00', '10-25T00:30 10-26T01:30'],
    ['30 * * * *', 'Europe/Berlin', '2026-10-25T00:00', '10-25T00:30 10-25T01:30 10-25T02:30'],
    ['0 0 * * *', 'America/St_Johns', '2026-01-01T00:00', '01-01T03:30 01-02T03:30'],
  ])('%s in %s from %s runs at %s', async (cron, zone, from, expected) => {
    let time = new Date(`${from}Z`);
    for (const each of expected.split(' ')) {
      time = await nextRun(await plain(cron), zone, time);
      expect(time.toISOString().slice(5, 16)).toBe(each);
    }
  });

  it('that the database accepts has a next run, the one that cron-parser reads in it', async () => {
    const field = (low, high) => {
      const value = fc.integer({ min: low, max: high });
      const range = fc.tuple(value, value).map((ends) => ends.sort((a, b) => a - b).join('-'));
      const step = fc.tuple(fc.oneof(fc.constant('*'), value, range), fc.integer({ min: 1, max: 7 }));
      const item = fc.oneof(
        value,
        range,
        step.map((parts) => parts.join('/')),
      );
      return fc.oneof(fc.constant('*'), fc.array(item, { minLength: 1, maxLength: 2 }).map(String));
    };
    const crons = fc.tuple(field(0, 59), field(0, 23), field(1, 29), field(1, 12), field(0, 6));
    const currentDate = new Date('2026-01-01T00:00Z');
    let compared = 0;
    for (const cron of fc.sample(crons, { seed: 17, numRuns: 150 }).map((fields) => fields.join(' '))) {
      const next = await nextRun(await plain(cron), 'UTC', currentDate);
      // It refuses a list that holds a value twice.
      const theirs = await (async () => CronExpressionParser.parse(cron, { currentDate, tz: 'UTC' }))().catch(
        () => null,
      );
      if (!theirs) continue;
      expect(next, cron).toEqual(theirs.next().toDate());
      compared++;
    }
    expect(compared).toBeGreaterThan(50);
  });
});
