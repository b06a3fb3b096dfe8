import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { functionSet, readFunctions } from '../../src/db/functions.js';
import { migrate } from '../../src/db/migrate.js';
import { assertSchemaUsable } from '../../src/db/schema-state.js';
import { packagePath } from '../../src/support/package-root.js';
import { createRole } from '../operations/support.js';
import { createSite } from '../support/site.js';

// Views are given by their columns, and NOT NULL is no constraint, since PostgreSQL's versions differ in both.
const DUMP = `
  WITH ours AS (SELECT * FROM pg_class WHERE relnamespace = 'l10n_export'::regnamespace)
  SELECT concat(CASE relkind WHEN 'v' THEN 'view ' ELSE 'table ' END, relname, ' column ', attname, ' ',
    format_type(atttypid, atttypmod), CASE WHEN attnotnull THEN ' NOT NULL' END,
    CASE WHEN attidentity <> '' THEN ' IDENTITY' END, ' DEFAULT ' || pg_get_expr(adbin, adrelid)) AS line
  FROM ours JOIN pg_attribute ON attrelid = ours.oid AND attnum > 0 AND NOT attisdropped
  LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE relkind IN ('r', 'v')
  UNION ALL SELECT format('table %s is unlogged', relname) FROM ours WHERE relkind = 'r' AND relpersistence = 'u'
  UNION ALL SELECT 'sequence ' || relname FROM ours WHERE relkind = 'S'
  UNION ALL SELECT format('table %s constraint %s %s', relname, conname, pg_get_constraintdef(c.oid))
  FROM ours JOIN pg_constraint c ON conrelid = ours.oid WHERE contype <> 'n'
  UNION ALL SELECT format('table %s index %s', relname, pg_get_indexdef(indexrelid))
  FROM ours JOIN pg_index ON indrelid = ours.oid
  WHERE NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND conrelid = indrelid)
  UNION ALL SELECT format('table %s trigger %s', relname, pg_get_triggerdef(t.oid))
  FROM ours JOIN pg_trigger t ON tgrelid = ours.oid WHERE NOT tgisinternal
  UNION ALL SELECT concat('function ', proname, '(', pg_get_function_arguments(oid), ') RETURNS ',
    pg_get_function_result(oid), CASE WHEN prosecdef THEN ' SECURITY DEFINER' END,
    CASE WHEN has_function_privilege('public', oid, 'EXECUTE') THEN ', for everyone' END)
  FROM pg_proc WHERE pronamespace = 'l10n_export'::regnamespace`;

let site;
let ours;
beforeAll(async () => {
  [site, ours] = await Promise.all([createSite(), readFunctions()]);
});
afterAll(() => site.close());

it('has the schema in src/db/schema.txt, which "npm run schema" renews', async () => {
  const lines = (await site.sql(DUMP)).map(({ line }) =>
    line.replace(/l10n_export\.|CREATE (INDEX |TRIGGER )?/g, ''),
  );
  await expect(`${lines.sort().join('\n')}\n`).toMatchFileSnapshot(packagePath('src/db/schema.txt'));
});

it('has each function in exactly one place', async () => {
  const written = ours.pieces.flatMap(
    ({ sql }) => sql.match(/(?<=^CREATE .*FUNCTION l10n_export\.)\w+/gm) ?? [],
  );
  const installed = await site.sql(`SELECT proname FROM pg_proc
    WHERE pronamespace = 'l10n_export'::regnamespace AND proname <> 'functions_version'`);
  expect(written.sort()).toEqual(installed.map(({ proname }) => proname).sort());
});

describe('changed functions', () => {
  const greet = (parameters, body) =>
    `CREATE OR REPLACE FUNCTION l10n_export.greet(${parameters}) RETURNS text LANGUAGE sql AS $$ SELECT ${body} $$;
     REVOKE EXECUTE ON FUNCTION l10n_export.greet FROM PUBLIC;`;
  async function install(sql, laterBy = 0) {
    const functions = functionSet([...ours.pieces, { name: 'greeting', sql }], ours.version + laterBy);
    return (await migrate(site.env.DATABASE_URL, { functions })).replacedFunctions;
  }
  const value = async (expression) => (await site.sql(`SELECT ${expression} AS value`))[0].value;
  const mayGreet = (role) =>
    value(`has_function_privilege('${role}', 'l10n_export.greet'::regproc, 'EXECUTE')`);

  it('are installed once by several processes, and not again while the text is the same', async () => {
    const outcomes = await Promise.all([1, 2, 3].map(() => install(greet('', `'hello'`))));
    expect(outcomes.sort()).toEqual([false, false, true]);
    expect(await install(greet('', `'hello'`))).toBe(false);
    expect(await mayGreet('public')).toBe(false);
  });

  it('stop a worker and fail doctor until migrate has run', async () => {
    const advice = /SQL functions are older than this program. Run "l10n-export migrate"/;
    expect((await site.cli(['work'])).stderr).toMatch(advice);
    expect(await site.cli(['doctor'])).toMatchObject({ code: 1, stdout: expect.stringMatching(advice) });
    expect((await site.cli(['migrate', '--dry-run'])).stdout).toContain('Would install the SQL functions');
    expect((await migrate(site.env.DATABASE_URL)).replacedFunctions).toBe(true);
    await assertSchemaUsable(await site.connect());
  });

  it('are not installed at all when one is broken', async () => {
    await expect(install(greet('', 'no_such_column'))).rejects.toThrow(
      /not applied.*no_such_column.*in greeting/,
    );
    expect(await value('l10n_export.greet()')).toBe('hello');
  });

  it("keep their grants, and a user's view, when they gain arguments", async () => {
    const { name } = await createRole(site);
    await site.sql(`GRANT EXECUTE ON FUNCTION l10n_export.greet TO ${name}`);
    await install(greet(`who text DEFAULT 'you'`, `'hello ' || who`));
    expect([await mayGreet(name), await mayGreet('public')]).toEqual([true, false]);

    await site.sql(`GRANT EXECUTE ON FUNCTION l10n_export.greet TO PUBLIC;
      CREATE VIEW mine AS SELECT l10n_export.greet('me')`);
    await install(greet(`who text DEFAULT 'you', mood text DEFAULT '!'`, `'hello ' || who || mood`));
    expect([await value('l10n_export.greet()'), await value('(TABLE mine)')]).toEqual([
      'hello you!',
      'hello me',
    ]);
    expect(await mayGreet('public')).toBe(true);
  });

  it('are left alone, and used, by an older program', async () => {
    await install(greet('', `'from the future'`), 1);
    expect(await install(greet('', `'from the past'`))).toBe(false);
    expect(await value('l10n_export.greet()')).toBe('from the future');
    await assertSchemaUsable(await site.connect());

    await site.sql(`INSERT INTO l10n_export.migration VALUES ('9001_later', '', false)`);
    expect(await install(greet('', `'lacks a migration'`), 2)).toBe(false);
  });
});
