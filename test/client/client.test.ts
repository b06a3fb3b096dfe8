import { execFile } from 'node:child_process';
import { copyFile, mkdir, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { freePort } from '../../src/embedded/ports.js';
import { createClient, RefusedError, UnavailableError } from '../../src/index.js';
import { packagePath } from '../../src/support/package-root.js';
import { importTree, po, QUICK } from '../support/exports.js';
import { compiled, createSite } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

const execute = promisify(execFile);
let site;
let client;
beforeAll(async () => {
  site = await createSite();
  await importTree(site, 'app', { 'de.po': po('de', { Yes: 'Ja' }), 'fr.po': po('fr', { Yes: 'Oui' }) });
  client = createClient(site.env.DATABASE_URL);
});
afterAll(async () => {
  await client?.close();
  await site?.close();
});

it.skipIf(lacksTools('psql'))("queues from psql inside the producer's transaction", async () => {
  for (const ending of ['ROLLBACK', 'COMMIT']) {
    const request = `SELECT l10n_export.request_export(project => 'app', email => 'psql@example.org')`;
    const { stdout } = await execute('psql', [
      site.env.DATABASE_URL,
      '-XAtq',
      '-c',
      'BEGIN',
      '-c',
      request,
      '-c',
      ending,
    ]);
    expect(stdout).toMatch(/^\d+\n$/);
    const { items } = await client.list({ requester: 'psql@example.org' });
    expect(items.map(({ id }) => id)).toEqual(ending === 'COMMIT' ? [stdout.trim()] : []);
  }
});

it("joins the caller's transaction, whatever its type parsers", async () => {
  const own = new pg.Client({
    connectionString: site.env.DATABASE_URL,
    types: { getTypeParser: () => String },
  });
  await own.connect();
  await own.query('BEGIN');
  const id = await client.request({ project: 'app', email: 'tx@example.org' }, { client: own });
  expect(await client.status(id, { client: own })).toMatchObject({ id, state: 'queued', warnings: [] });
  await client.cancel(id, { client: own });
  await client.retry(id, { client: own });
  expect((await client.list({ requester: 'tx@example.org' }, { client: own })).items).toHaveLength(2);
  await own.query('ROLLBACK');
  await own.end();
  await expect(client.status(id)).rejects.toMatchObject({ reason: 'unknown', field: 'id' });
  expect((await client.list({ requester: 'tx@example.org' })).items).toEqual([]);
});

it('throws typed errors, and drops nothing in silence', async () => {
  const refusal = (more) =>
    client.request({ project: 'app', email: 'a@example.org', ...more }).catch((error) => error);
  expect(await refusal({ language: 'xx' })).toBeInstanceOf(RefusedError);
  expect(await refusal({ langauges: ['de'] })).toMatchObject({
    reason: 'invalid',
    advice: expect.stringContaining('"languages"'),
  });
  expect(await refusal({ minTranslated: Number.NaN })).toMatchObject({ field: 'minTranslated' });
  expect(await refusal({ since: new Date('never') })).toMatchObject({ field: 'since' });
  expect(() => createClient(undefined)).toThrow('needs a connection string');

  const nowhere = createClient(`postgres://nobody@127.0.0.1:${await freePort()}/none`);
  await expect(nowhere.wait('1')).rejects.toBeInstanceOf(UnavailableError);
  await nowhere.close();
  await expect(nowhere.status('1')).rejects.toThrow('is closed');
});

it("waits for the result on the caller's pool, and leaves that open", async () => {
  const pool = new pg.Pool({ connectionString: site.env.DATABASE_URL });
  const pooled = createClient(pool);
  const id = await pooled.request({
    project: 'app',
    language: 'de',
    since: new Date(0),
    email: 'wait@example.org',
  });
  await expect(pooled.wait(id, { signal: AbortSignal.timeout(100) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
  const [done] = await Promise.all([pooled.wait(id), site.startWorker(QUICK)]);
  expect(done.spec).toMatchObject({ languages: ['de'], since: '1970-01-01T00:00:00+00:00' });
  expect(await (await fetch(done.url)).text()).toContain('msgstr "Ja"');
  await pooled.close();
  expect((await pool.query('SELECT')).rowCount).toBe(1);
  await pool.end();
});

it('starts nothing when imported, and loads no package but pg', async () => {
  const hooks = `import { writeSync } from 'node:fs';
    export function resolve(name, context, next) {
      if (!/^(\\.|node:|file:)/.test(name) && !context.parentURL.includes('/node_modules/')) writeSync(2, name + '\\n');
      return next(name, context);
    }`;
  const script = `import { register } from 'node:module';
    register('data:text/javascript,' + encodeURIComponent(${JSON.stringify(hooks)}));
    const exported = await import(${JSON.stringify(`file://${compiled('src/index.js')}`)});
    exported.createClient(process.argv[1]);
    await new Promise(setImmediate);
    const active = process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout|GetAddrInfo|Process/.test(kind));
    console.log(JSON.stringify({ names: Object.keys(exported), active }));`;
  const { stdout, stderr } = await execute(
    process.execPath,
    ['--input-type=module', '-e', script, site.env.DATABASE_URL],
    { env: {} },
  );
  expect(JSON.parse(stdout)).toEqual({
    names: ['ApiError', 'RefusedError', 'UnavailableError', 'createClient', 'createHttpClient'],
    active: [],
  });
  expect(new Set(stderr.trim().split('\n'))).toEqual(new Set(['pg']));
});

it("type-checks in a strict consumer, through the package's exports", async () => {
  const consumer = join(site.dir, 'consumer');
  const installed = join(consumer, 'node_modules/l10n-export');
  await mkdir(installed, { recursive: true });
  await copyFile(packagePath('package.json'), join(installed, 'package.json'));
  for (const dependency of ['node_modules/@types', 'node_modules/zod'])
    await symlink(packagePath(dependency), join(consumer, dependency));
  const tsc = (...args) =>
    execute(
      packagePath('node_modules/.bin/tsc'),
      ['--ignoreConfig', '--strict', '--module', 'nodenext', '--types', 'node', ...args],
      { cwd: consumer },
    ).catch((error) => error);
  const emit = [
    '--declaration',
    '--emitDeclarationOnly',
    '--noCheck',
    '--rootDir',
    packagePath('.'),
    '--outDir',
    join(installed, 'dist'),
  ];
  expect((await tsc(...emit, packagePath('src/index.ts'))).stdout).toBe('');
  await writeFile(
    join(consumer, 'main.mts'),
    `import { createClient, type ExportRequest, type ExportState, RefusedError } from 'l10n-export';
    import pg from 'pg';
    const pool = new pg.Pool();
    const client = createClient(pool);
    const request: ExportRequest = { project: 'app', email: 'a@example.org', archive: 'zip', since: new Date() };
    const id: string = await client.request(request, { client: await pool.connect() });
    export const state: ExportState = (await client.wait(id, { signal: AbortSignal.timeout(1) })).state;
    await client.list({ state: 'failed', cursor: (await client.list()).next });
    await client.cancel(id, { client: new pg.Client() }).catch((error) => error instanceof RefusedError && error.reason === 'conflict');
    // @ts-expect-error
    await client.request({ project: 'app', archive: 'rar' });
    // @ts-expect-error
    await client.request({ projekt: 'app' });
    // @ts-expect-error
    (await client.status(id)).url.length;`,
  );
  expect((await tsc('--noEmit', '--exactOptionalPropertyTypes', 'main.mts')).stdout).toBe('');
});
