import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import pg from 'pg';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { connectionConfig, type Queryable } from './pool.js';

/** Applies the migrations that are missing, in order, and returns their names. */
export async function migrate(url: string): Promise<string[]> {
  const folder = packagePath('src/db/migrations');
  const client = new pg.Client(connectionConfig(url, { role: 'migrate' }));
  await client.connect();
  const applied: string[] = [];
  try {
    for (const file of (await readdir(folder)).sort()) {
      const name = file.replace(/\.sql$/, '');
      const sql = await readFile(join(folder, file), 'utf8');
      await client.query(`BEGIN; SELECT pg_advisory_xact_lock(hashtext('l10n_export.migration'));
        CREATE SCHEMA IF NOT EXISTS l10n_export;
        CREATE TABLE IF NOT EXISTS l10n_export.migration (
          name text PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())`);
      const added = await client.query(
        'INSERT INTO l10n_export.migration (name) VALUES ($1) ON CONFLICT DO NOTHING',
        [name],
      );
      if (added.rowCount) {
        await client.query(sql);
        applied.push(name);
      }
      await client.query('COMMIT');
    }
  } finally {
    await client.end();
  }
  return applied;
}

/** Throws unless every migration that this program has is applied. */
export async function assertSchemaUsable(db: Queryable): Promise<void> {
  const wanted = (await readdir(packagePath('src/db/migrations'))).map((file) => file.replace(/\.sql$/, ''));
  const { rows } = await db.query<{ name: string }>('SELECT name FROM l10n_export.migration');
  const missing = wanted.filter((name) => !rows.some((row) => row.name === name));
  if (missing.length > 0)
    throw new UserError(`The schema lacks ${missing.join(', ')}. Run "l10n-export migrate".`);
}
