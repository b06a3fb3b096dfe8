import { copyFileSync, mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { readFunctions } from '../../src/db/functions.js';
import { migrate } from '../../src/db/migrate.js';
import { MIGRATIONS_FOLDER } from '../../src/db/migration-files.js';
import { download, exportBytes, mailFor, QUICK, run, sha256 } from '../support/exports.js';
import { startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { RELEASES } from './releases.js';

/** The program's own notes, which `migrate` is there to change. */
const BOOKKEEPING = ['migration', 'source_column', 'site'];

const COLUMNS = `SELECT c.relname::text AS name, array_agg(quote_ident(attname)) AS columns,
    array_agg(quote_ident(attname)) FILTER (WHERE atttypid = 'timestamptz'::regtype) AS times
  FROM pg_class c JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
  WHERE relnamespace = 'l10n_export'::regnamespace AND relkind = 'r' GROUP BY 1`;

/** The release's schema and rows, with every time moved as if they had just been written. */
async function restore(site, { data, facts, surface }) {
  const folder = mkdtempSync(join(site.dir, 'migrations-'));
  for (const file of surface.migrations.map((line) => `${line.split(' ')[0]}.sql`)) {
    copyFileSync(join(MIGRATIONS_FOLDER, file), join(folder, file));
  }
  await migrate(site.env.DATABASE_URL, { folder });
  // The rows that triggers would write are in the dump already.
  await site.sql(
    `SET session_replication_role = replica; TRUNCATE ${BOOKKEEPING.map((name) => `l10n_export.${name}`)}; ${data}`,
  );
  const tables = await site.sql(COLUMNS);
  for (const { name, times } of tables.filter((table) => table.times)) {
    const moved = times.map((column) => `${column} = ${column} + (now() - $1)`);
    await site.sql(`UPDATE l10n_export.${name} SET ${moved}`, [facts.now]);
  }
  return tables.filter(({ name }) => !BOOKKEEPING.includes(name));
}

async function rowsOf(site, tables) {
  const rows = {};
  for (const { name, columns } of tables) {
    rows[name] = await site.sql(`SELECT row(${columns})::text AS row FROM l10n_export.${name} ORDER BY 1`);
  }
  return rows;
}

describe.each(RELEASES)('a database filled by $name', (release) => {
  const { facts } = release;
  let site;
  let before;
  let after;

  beforeAll(async () => {
    site = await createSite({ migrate: false });
    const tables = await restore(site, release);
    before = await rowsOf(site, tables);
    await run(site, ['migrate']);
    after = await rowsOf(site, tables);
    await site.caughtUp();
  });
  afterAll(() => site.close());

  it('has every row as it was after migrating', () => {
    const filled = [
      'catalog',
      'message',
      'export_request',
      'export_result',
      'outbox',
      'api_token',
      'subscription',
    ];
    for (const name of filled) expect(before[name].length, name).toBeGreaterThan(0);
    expect(after).toEqual(before);
  });

  it("has functions of a lower version, unless they are today's", async () => {
    const released = facts.functions ?? { version: 0 };
    const { version, checksum } = await readFunctions();
    const least = released.version + (released.checksum === checksum ? 0 : 1);
    expect(version, 'FUNCTIONS_VERSION in src/db/functions.ts').toBeGreaterThanOrEqual(least);
  });

  it('keeps its tokens, results and local edits working', async () => {
    const serve = await startServe(site);
    const stateOf = async (id) => (await serve.as(facts.token).get(`/v1/exports/${id}`)).body.state;
    expect(await Promise.all([facts.sent, facts.cancelled].map(stateOf))).toEqual(['done', 'cancelled']);
    expect((await serve.as(facts.revokedToken).get('/v1/exports')).status).toBe(401);
    const changed = await exportBytes(site, [
      '--project',
      'app',
      '--language',
      'de',
      '--format',
      'po-changed',
    ]);
    expect(changed.toString()).toContain('msgstr "Lokal: ');
  });

  it('delivers its pending requests, with the same bytes, and its unsent notices', async () => {
    await site.startWorker(QUICK);
    for (const [id, checksum] of Object.entries(facts.pending)) {
      expect(sha256((await download(await mailFor(site, id))).bytes)).toBe(checksum);
      await mailFor(site, id, 'team@example.org');
    }
    await mailFor(site, facts.unsent);
    expect(site.mails().filter(({ text }) => new RegExp(`xport ${facts.sent}\\b`).test(text))).toEqual([]);
  });
});
