import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request as forward } from 'node:http';
import {
  CreateBucketCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  ListObjectVersionsCommand,
  PutBucketLifecycleConfigurationCommand,
  PutBucketVersioningCommand,
} from '@aws-sdk/client-s3';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { STORAGE_SETTINGS, Storage } from '../../src/delivery/storage.js';
import { deleteExpiredArchives } from '../../src/delivery/upkeep.js';
import { readBacklog } from '../../src/operations/backlog.js';
import { loadSettings } from '../../src/settings/load.js';
import { packagePath } from '../../src/support/package-root.js';
import { download, run, sha256 } from '../support/exports.js';
import { newToken, startServe } from '../support/serve.js';
import { assumeRole, startMinio, startSeaweed } from '../support/stores.js';
import { lacksTools } from '../support/tools.js';
import { sharedRig } from './support.js';

const shared = sharedRig();
const { work, doctor } = shared;
const config = (name) => JSON.parse(readFileSync(packagePath(`config/bucket-${name}.json`), 'utf8'));
const POLICY = config('policy');
const SOON = { timeout: 30_000 };
const expire = (id) =>
  shared.rig.site.sql('UPDATE l10n_export.export_result SET expires_at = now() WHERE id = $1', [id]);

// It is slow to become ready, which it does beside the other tests.
const noSeaweed = lacksTools('weed');
let seaweed;
beforeAll(() => {
  seaweed = noSeaweed ? undefined : startSeaweed();
  seaweed?.catch(() => {});
});
afterAll(async () => (await seaweed)?.stop());

beforeEach(async () => void (await shared.forget()));

function openStorage(env) {
  const storage = new Storage(loadSettings(STORAGE_SETTINGS, env));
  onTestFinished(() => storage.close());
  return storage;
}

async function keysIn({ s3, env }) {
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket: env.S3_BUCKET }));
  return Contents.map(({ Key }) => Key).filter((key) => !key.endsWith('/'));
}

/** Delivers an archive in parts, clears the upload of a worker that died, and deletes the archive at its end. */
async function expectWholeLife(store, env, { meanwhile = async () => {} } = {}) {
  const { rig } = shared;
  const [storage, claim] = [openStorage(env), crypto.randomUUID()];
  const key = `${storage.folderOf('999', claim)}größe.zip`;
  const dying = {
    size: 9_000_000,
    readInto: async (_buffer, start) => {
      if (start > 0) throw new Error('died');
    },
  };
  await expect(
    storage.upload({ key, fileName: 'größe.zip', contentType: 'a/b', body: dying }),
  ).rejects.toThrow('died');
  const list = new ListMultipartUploadsCommand({ Bucket: env.S3_BUCKET, Prefix: key });
  const unfinished = async () => (await store.s3.send(list)).Uploads ?? [];
  await meanwhile();
  expect(await unfinished()).toHaveLength(1);
  await rig.site.sql('INSERT INTO l10n_export.upload (claim, request_id) VALUES ($1, 999)', [claim]);

  const worker = await work(env);
  const id = await rig.request('two-parts');
  await rig.expectDelivered(id);
  await worker.logged('upkeep.done', ({ duty }) => duty === 'abandoned attempts');
  expect(await unfinished()).toEqual([]);
  expect(await keysIn(store)).toEqual([expect.stringContaining(`exports/${id}/`)]);
  const [source] = await rig.site.sql(
    'SELECT object_key AS key, size::float8, sha256 FROM l10n_export.export_result WHERE id = $1',
    [id],
  );
  // In two parts, as for an archive that is too large for one call, and then that copy under its name and another.
  const copies = ['a+b@größe.po', 'a+b@größe.po', 'other.po'].map((fileName, at) => ({
    key: `exports/998/${at}/${fileName}`,
    fileName,
  }));
  await storage.copy(source, copies[0], undefined, 5 * 2 ** 20);
  for (const copy of copies.slice(1)) await storage.copy({ ...source, key: copies[0].key }, copy);
  for (const copy of copies) {
    const response = await fetch((await storage.sign(copy.key, 60)).url);
    expect(sha256(Buffer.from(await response.arrayBuffer()))).toBe(source.sha256);
    expect(response.headers.get('content-disposition')).toContain(copy.fileName.slice(0, 5));
    await storage.remove(copy.key);
  }
  await expire(id);
  await worker.logged('upkeep.done', ({ duty }) => duty === 'expired archives');
  expect(await doctor('bucket', env)).toMatch(
    /^ok: An object.*\nok: A link with no.*\nok: .*unfinished upload work/,
  );
  expect(await keysIn(store)).toEqual([]);
}

describe.skipIf(lacksTools('minio', 'curl'))('MinIO', () => {
  let minio;
  beforeAll(async () => {
    minio = await startMinio();
  });
  afterAll(() => minio?.server.stop());

  it('holds an archive for its whole life under the least policy, and doctor passes', async () => {
    // A restart empties the only list of uploads that MinIO gives without a whole key.
    await expectWholeLife(minio, assumeRole(minio, POLICY), { meanwhile: () => minio.server.restart() });
  });

  it.for(POLICY.Statement.flatMap(({ Action }) => Action))('fails doctor without %s', async (action) => {
    const Statement = POLICY.Statement.map((statement) => ({
      ...statement,
      Action: [statement.Action].flat().filter((other) => other !== action),
    })).filter(({ Action }) => Action.length > 0);
    expect(await doctor('bucket', assumeRole(minio, { ...POLICY, Statement }))).toMatch(
      new RegExp(`^failed: .*need .*${action}\\b`, 'm'),
    );
  });

  it("keeps an archive past a role's keys, says so, and gives fresh links", async () => {
    const { rig } = shared;
    const { site } = rig;
    const role = assumeRole(minio, POLICY);
    const advice = /temporary credentials.*set PUBLIC_URL/;
    expect(await doctor('bucket', role)).toMatch(advice);
    expect(await doctor('bucket', { ...role, PUBLIC_URL: 'http://127.0.0.1' })).not.toMatch(/^warning/m);
    const worker = await work(role);
    expect((await worker.logged('worker.warning')).msg).toMatch(advice);
    const id = await rig.request('small');
    await rig.expectDelivered(id);
    await worker.stop();
    const row = await rig.row(id);
    expect(row.expires_at).toEqual(new Date(role.AWS_CREDENTIAL_EXPIRATION));
    expect((row.kept_until - row.finished_at) / 86_400_000).toBeCloseTo(7, 2);
    const day = row.kept_until.toISOString().slice(0, 10);
    expect(rig.mailsOf(id)[0].text).toMatch(
      new RegExp(`at the latest. The file is kept until ${day}.*status ${id}`),
    );

    // As when those keys have ended, and the mail is still to go.
    await site.sql(`UPDATE l10n_export.export_result SET link_expires_at = now(), url = 'http://127.0.0.1/dead';
      UPDATE l10n_export.outbox SET state = 'pending'`);
    const next = assumeRole(minio, POLICY);
    expect(await deleteExpiredArchives(await site.connect(), openStorage(next))).toMatchObject({ count: 0 });
    expect(await rig.row(id)).toMatchObject({ state: 'done', url: null });
    await work(next);
    await rig.ended(id);
    const { bytes } = await download(rig.mailsOf(id)[1]);

    const serve = await startServe(site, { env: { ...next, ...rig.roles.server } });
    const api = serve.as(await newToken(site));
    const [json, text] = await Promise.all([
      run(site, ['status', id, '--json'], { ...next, ...rig.roles.producer }),
      run(site, ['status', id], { ...rig.roles.producer, S3_BUCKET: undefined }),
    ]);
    expect(text).toMatch(/^Link +.*S3_BUCKET/m);
    const statuses = [
      JSON.parse(json),
      (await api.get(`/v1/exports/${id}`)).body,
      (await api.get('/v1/exports')).body.items[0],
    ];
    for (const { url, expiresAt, keptUntil } of statuses) {
      expect(Buffer.from(await (await fetch(url)).arrayBuffer())).toEqual(bytes);
      expect([new Date(expiresAt), new Date(keptUntil)]).toEqual([
        new Date(next.AWS_CREDENTIAL_EXPIRATION),
        row.kept_until,
      ]);
    }
    await site.sql('SELECT l10n_export.revoke_link($1)', [id]);
    expect((await api.get(`/v1/exports/${id}`)).body).toMatchObject({ state: 'expired', url: null });
  });

  it('ends a link on time, and with PUBLIC_URL says so on a page', async () => {
    const { rig } = shared;
    const serve = await startServe(rig.site, { env: { ...minio.env, ...rig.roles.server }, publicPath: '' });
    await work({ ...minio.env, ...serve.env });
    const id = await rig.request('small');
    await rig.expectDelivered(id);
    const { url } = await rig.row(id);

    // Near the end of a link, its redirect is signed for the shortest time.
    await rig.site.sql(
      `UPDATE l10n_export.export_result SET expires_at = now() + interval '8 s' WHERE id = $1`,
      [id],
    );
    const signed = (await fetch(url, { redirect: 'manual' })).headers.get('location');
    expect((await fetch(signed)).status).toBe(200);
    await expect.poll(async () => (await fetch(signed)).text(), SOON).toContain('Request has expired');
    const page = await fetch(url);
    expect([page.status, await page.text()]).toEqual([410, expect.stringContaining('This link has expired')]);
  });

  it('has doctor tell of versioning, and of a lifecycle rule that comes too soon', async () => {
    const Bucket = 'versioned';
    const env = { ...minio.env, S3_BUCKET: Bucket, PUBLIC_URL: 'http://127.0.0.1' };
    await minio.s3.send(new CreateBucketCommand({ Bucket }));
    await minio.s3.send(
      new PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status: 'Enabled' } }),
    );
    await minio.s3.send(
      new PutBucketLifecycleConfigurationCommand({ Bucket, LifecycleConfiguration: config('lifecycle') }),
    );
    const found = await doctor('bucket', env);
    expect(found).toMatch(/^warning: The bucket keeps versions/m);
    expect(found).not.toMatch(/^failed/m);
    expect(await keysIn({ ...minio, env })).toEqual([]);
    expect((await minio.s3.send(new ListObjectVersionsCommand({ Bucket }))).Versions).not.toEqual([]);
    expect(await doctor('bucket', { ...env, LINK_DAYS: '30' })).toMatch(
      /^failed: A lifecycle rule.*LINK_DAYS/m,
    );
  });
});

describe('a stand-in for Google Cloud Storage', () => {
  /** The mock store, except that deleting a missing key gives 404, and some keys are held or hang. */
  async function standIn(state = { held: true }) {
    const { site } = shared.rig;
    const server = createServer(async (request, response) => {
      const refuse = (status, code) =>
        response.writeHead(status).end(`<Error><Code>${code}</Code><Message>No</Message></Error>`);
      const { pathname, searchParams } = new URL(request.url, site.env.S3_ENDPOINT);
      if (request.method === 'DELETE' && !searchParams.has('uploadId')) {
        if (state.held && pathname.includes('held')) return refuse(403, 'RetentionPolicyNotMet');
        if (state.held && pathname.includes('hangs')) return;
        if (!(await site.objects()).some(({ Key }) => pathname.endsWith(Key)))
          return refuse(404, 'NoSuchKey');
      }
      if (state.held && searchParams.get('prefix')?.startsWith('exports/998/'))
        return refuse(500, 'InternalError');
      const { method, headers } = request;
      const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      request.pipe(forward(site.env.S3_ENDPOINT + request.url, { method, headers }, relay));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return { S3_ENDPOINT: `http://127.0.0.1:${server.address().port}` };
  }

  it('has no missing, held or hanging object hold up the rest, and doctor fails while one stays', async () => {
    const { rig } = shared;
    const state = { held: true };
    const env = { ...(await standIn(state)), S3_TIMEOUT_SECONDS: '2' };
    expect(await doctor('bucket', { S3_ENDPOINT: env.S3_ENDPOINT })).not.toMatch(/^failed/m);
    const first = await work(env);
    const id = await rig.request('small');
    await rig.expectDelivered(id);
    await first.stop();

    // More than a batch of them, all ahead of the real one.
    await rig.site.sql(`INSERT INTO l10n_export.export_result (id, spec, created_at, outcome, object_key, expires_at)
        SELECT 1000 + n, '{}', now(), 'done', CASE n WHEN 1 THEN 'hangs' WHEN 2 THEN 'missing' ELSE 'held' END || n,
               now() - interval '1 day' + n * interval '1 second' FROM generate_series(1, 112) n;
      DELETE FROM l10n_export.upload;
      INSERT INTO l10n_export.upload (claim, request_id) VALUES (gen_random_uuid(), 998), (gen_random_uuid(), 997)`);
    await expire(id);
    const worker = await work(env);
    await expect.poll(() => rig.site.objects(), SOON).toEqual([]);
    const undeleted = async () =>
      (await readBacklog({ query: async (sql) => ({ rows: await rig.site.sql(sql) }) })).undeletedArchives;
    await expect.poll(undeleted, SOON).toBe(111);
    const cleared = 'SELECT request_id FROM l10n_export.upload WHERE cleared_at IS NOT NULL ORDER BY 1';
    expect(await rig.site.sql(cleared)).toEqual([{ request_id: '997' }]);
    expect(worker.named('upkeep.skipped')[0]).toMatchObject({ duty: 'expired archives', count: 99 });
    expect(await doctor('bucket', { S3_ENDPOINT: env.S3_ENDPOINT })).toMatch(
      /^failed: Workers could not delete 111 expired archives, first hangs1: no answer/m,
    );

    state.held = false;
    await rig.site.sql(
      'UPDATE l10n_export.export_result SET delete_after = now(); UPDATE l10n_export.upload SET clear_after = now()',
    );
    await expect.poll(undeleted, SOON).toBe(0);
    await expect.poll(() => rig.site.sql(cleared), SOON).toHaveLength(2);
    expect(await doctor('bucket', { S3_ENDPOINT: env.S3_ENDPOINT })).not.toMatch(/^failed/m);
  });
});

describe.skipIf(noSeaweed)('SeaweedFS', () => {
  it('holds an archive for its whole life, and doctor passes', async () => {
    const store = await seaweed;
    await expectWholeLife(store, store.env);
  });
});
