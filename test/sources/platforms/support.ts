import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll, expect } from 'vitest';
import { buildExport } from '../../../src/archive/build-export.js';
import { contentKeyOf } from '../../../src/archive/content-key.js';
import { Primary } from '../../../src/db/primary.js';
import { Replicas } from '../../../src/db/replicas.js';
import { importCatalogs } from '../../../src/import/import-catalogs.js';
import { connect } from '../../../src/sources/platforms/connect.js';
import { PLATFORMS } from '../../../src/sources/platforms/index.js';
import { checkExport } from '../../../src/sources/read-source.js';
import {
  connectSeparate,
  disconnectSeparate,
  findSeparate,
  statementsOnSource,
} from '../../../src/sources/separate/connect.js';
import { packagePath } from '../../../src/support/package-root.js';
import { PROGRAM_IDENTITY } from '../../../src/support/program-identity.js';
import { unpack } from '../../support/exports.js';
import { createSite } from '../../support/site.js';
import { CORPUS, lacks } from '../../support/tools.js';

/** Each platform's tables, empty. They follow other people's schemas, and so lie beside the corpus. */
export const SCHEMAS = join(CORPUS, '../platforms');

export function lacksSchemas() {
  return lacks(`the platforms' empty tables (${SCHEMAS})`, existsSync(SCHEMAS));
}

/** One site for the file. Builds run in this process, on the replica. */
export function usePlatforms(prepare = async (_t) => {}) {
  const t = {
    /** Makes the platform's tables in a schema of its name, which later statements look in first. */
    async create(name) {
      const files = [join(SCHEMAS, `${name}.sql`), packagePath('test/fixtures/platforms', `${name}.sql`)];
      await t.db.query(
        `DROP SCHEMA IF EXISTS ${name} CASCADE; CREATE SCHEMA ${name}; SET search_path = ${name}`,
      );
      for (const file of files.filter(existsSync)) await t.db.query(readFileSync(file, 'utf8'));
    },
    sql: async (text, values = undefined) => (await t.db.query(text, values)).rows,
    connect: (name, options = {}) =>
      connect(
        t.db,
        PLATFORMS.find((platform) => platform.name === name),
        options,
      ),
    import: (path, project) => importCatalogs(t.primary, { path, project }),
    check: (options) => checkExport(t.db, options),
    reader: {
      snapshot: (read, database) =>
        database
          ? t.replicas.sources.snapshot(database, null, undefined, read)
          : t.replicas.snapshot(null, undefined, read),
    },
    /** Connects the same tables again, as a source that is only queried, and compares its exports with the first's. */
    async expectSameWhenSeparate(name, project, exports) {
      await t.site.caughtUp();
      const options = { name: 'far', replicaEnv: 'FAR_URL', primaryEnv: null, prefix: 'far-', schema: name };
      const db = statementsOnSource(t.replicas.sources, options);
      const platform = PLATFORMS.find((each) => each.name === name);
      await connectSeparate(t.db, db, await findSeparate(db, platform, options), options);
      try {
        for (const each of exports) {
          const { texts } = await t.export(project, each);
          expect(Object.keys(texts)).not.toEqual([]);
          expect((await t.export(`far-${project}`, each)).texts).toEqual(texts);
        }
      } finally {
        await disconnectSeparate(t.db, 'far');
      }
    },
    /** Builds a request that was checked earlier: `{ files, texts, warnings }`. */
    async build(spec) {
      await t.site.caughtUp();
      const built = await buildExport(t.reader, { spec, spoolDir: t.site.spoolDir, date: new Date() });
      const files = unpack(t.site, await buffer(built.spool.read()).finally(() => built.spool.close()));
      const texts = Object.fromEntries(
        Object.entries(files).map(([path, bytes]) => [path, bytes.toString()]),
      );
      return { files, texts, warnings: built.warnings };
    },
    export: async (project, options = {}) =>
      t.build(await t.check({ projects: [project], archive: 'tar.gz', ...options })),
    async expectKeyToFollow(project, edit) {
      const spec = await t.check({ projects: [project], fallback: ['source'] });
      await t.site.caughtUp();
      const options = { spec, spoolDir: t.site.spoolDir, date: new Date(), program: PROGRAM_IDENTITY };
      const { spool, contentKey } = await buildExport(t.reader, options);
      await spool.close();
      expect(contentKey).toMatch(/^\w{64}$/);
      expect(await contentKeyOf(t.reader, spec)).toBe(contentKey);
      await t.sql(edit);
      await t.site.caughtUp();
      expect([null, contentKey]).not.toContain(await contentKeyOf(t.reader, spec));
    },
    /** One language's only file. */
    async text(project, language, options = {}) {
      const { texts } = await t.export(project, { languages: [language], ...options });
      return Object.values(texts).at(0);
    },
    json: async (project, language, options = {}) =>
      JSON.parse(await t.text(project, language, { format: 'json', ...options })),
  };
  beforeAll(async () => {
    t.site = await createSite();
    t.db = await t.site.connect();
    t.primary = new Primary(t.site.env.DATABASE_URL, { role: 'test', timeoutSeconds: 60 });
    t.replicas = new Replicas([t.site.env.REPLICA_DATABASE_URL], {
      role: 'test',
      timeoutSeconds: 60,
      mayBePrimary: false,
      env: { FAR_URL: t.site.env.REPLICA_DATABASE_URL },
    });
    await prepare(t);
  });
  afterAll(async () => {
    await t.replicas?.close();
    await t.primary?.close();
    await t.site?.close();
  });
  return t;
}

/** A PO file after its header. */
export function body(text) {
  return text.slice(text.indexOf('\n\n') + 2);
}
