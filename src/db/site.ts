import { UsageError } from '../support/errors.js';
import type { Queryable } from './pool.js';

export interface Site {
  id: string;
  sourceSchema: string;
  paused: boolean;
}

export async function readSite(db: Queryable): Promise<Site> {
  const { rows } = await db.query<Site>(
    'SELECT id, source_schema AS "sourceSchema", paused FROM l10n_export.site',
  );
  if (!rows[0]) throw new Error('The table l10n_export.site has lost its row.');
  return rows[0];
}

/** Returns false if the site was already in that state. */
export async function setPaused(db: Queryable, paused: boolean): Promise<boolean> {
  const { rowCount } = await db.query('UPDATE l10n_export.site SET paused = $1 WHERE paused <> $1', [paused]);
  return rowCount === 1;
}

export interface SiteChoices {
  formats: readonly string[];
  /** The kinds of imported file that hold their own source texts. */
  bilingualFormats?: readonly string[] | undefined;
  sourceSchema: string | undefined;
  webhookHosts: readonly string[] | undefined;
  maxPending: number | undefined;
}

/** Records what SQL needs to check requests. A choice that is not given stays as it was. */
export async function recordSiteChoices(db: Queryable, choices: SiteChoices): Promise<void> {
  await db.query(
    `UPDATE l10n_export.site SET formats = $1, source_schema = coalesce($2, source_schema),
       webhook_hosts = coalesce($3, webhook_hosts), max_pending = coalesce($4, max_pending),
       bilingual_formats = coalesce($5, bilingual_formats)`,
    [
      choices.formats,
      choices.sourceSchema,
      choices.webhookHosts,
      choices.maxPending,
      choices.bilingualFormats,
    ],
  );
}

/** Requests are checked against the recorded schema, so a setting that differs from it would mislead. */
export function assertSourceSchema(site: Site, setting: string | undefined): void {
  if (setting === undefined || setting === site.sourceSchema) return;
  throw new UsageError(
    `SOURCE_SCHEMA is "${setting}", but the database has "${site.sourceSchema}" on record. Run "l10n-export migrate" with the setting to change it.`,
  );
}
