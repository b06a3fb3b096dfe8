import type pg from 'pg';
import {
  inShortTransaction,
  type MigrateOptions,
  migrate,
  retryingLocks,
  withMigrationClient,
} from '../db/migrate.js';
import { RefusedError } from '../db/refusal.js';
import { recordSiteChoices, type SiteChoices } from '../db/site.js';
import { FORMATS, ORIGINS } from '../formats/index.js';
import { migrateQueue, QUEUE_SETTINGS } from '../queue/backend.js';
import { type Environment, loadSettings } from '../settings/load.js';
import { renewConnection } from '../sources/platforms/connect.js';
import { readSources } from '../sources/read-source.js';
import { errorCode, errorMessage, UserError } from '../support/errors.js';

const RECORDED_SETTINGS = ['SOURCE_SCHEMA', 'WEBHOOK_ALLOWED_HOSTS', 'MAX_PENDING_PER_REQUESTER'] as const;

/** Does the work of `l10n-export migrate`, for the settings in `env`. Returns the migrations applied. */
export async function prepareSite(env: Environment, options: MigrateOptions = {}): Promise<string[]> {
  const settings = loadSettings([...QUEUE_SETTINGS, ...RECORDED_SETTINGS], env);
  const { DATABASE_URL: url, DATABASE_TIMEOUT_SECONDS: timeoutSeconds } = settings;
  const say = options.onProgress ?? ((): void => {});
  const { applied, replacedFunctions, newer } = await migrate(url, { ...options, timeoutSeconds });
  const names = applied.map(({ name }) => name);
  if (newer.length > 0) say(`The database also has ${newer.join(', ')}, from a newer release.`);
  const recorded = RECORDED_SETTINGS.filter((name) => settings[name]).map(
    (name) => `${name}=${settings[name]}`,
  );

  if (options.dryRun) {
    for (const { name, inTransaction, breaksOlder } of applied) {
      const how = inTransaction ? '' : ', outside a transaction';
      say(`Would apply ${name}${how}${breaksOlder ? '. Stop older workers first: it breaks them.' : ''}`);
    }
    if (replacedFunctions) say('Would install the SQL functions.');
    for (const setting of recorded) say(`Would record ${setting}`);
    if (!settings.REDIS_URL) say("Would bring the queue's tables up to date, since REDIS_URL is not set.");
    return names;
  }

  await migrateQueue(settings);
  await withMigrationClient(url, timeoutSeconds, async (client) => {
    const choices = {
      // An older program must not take a newer one's formats away.
      formats: newer.length > 0 ? await recordedFormats(client) : FORMATS.map(({ name }) => name),
      bilingualFormats:
        newer.length > 0 ? undefined : ORIGINS.flatMap(({ name, keyed }) => (keyed ? [] : name)),
      sourceSchema: undefined,
      webhookHosts: settings.WEBHOOK_ALLOWED_HOSTS,
      maxPending: settings.MAX_PENDING_PER_REQUESTER,
    };
    const briefly = (work: () => Promise<void>): Promise<void> =>
      retryingLocks('Recording the settings', options, () => inShortTransaction(client, work));
    await briefly(() => recordSiteChoices(client, choices));
    await briefly(() => recordSourceSchema(client, { ...choices, sourceSchema: settings.SOURCE_SCHEMA }));
    if (newer.length > 0) return;
    const renewed = await retryingLocks('Renewing the connection', options, () =>
      renewConnection(client).catch((error: unknown) => {
        if (!(error instanceof UserError)) throw error;
        throw new UserError(`The schema is up to date, but the platform cannot be read. ${error.message}`);
      }),
    );
    if (renewed) say(`Renewed the connection to ${renewed.title}.`);
  });
  for (const setting of recorded) say(`Recorded ${setting}`);
  return names;
}

async function recordedFormats(client: pg.Client): Promise<string[]> {
  const { rows } = await client.query<{ formats: string[] }>('SELECT formats FROM l10n_export.site');
  return rows[0]?.formats ?? [];
}

/** Throws, and so rolls back, when the views are broken: a slip must not stop a site that was working. */
async function recordSourceSchema(client: pg.Client, choices: SiteChoices): Promise<void> {
  await recordSiteChoices(client, choices);
  try {
    const { views } = await readSources(client);
    // Requests are checked against this view with the rights of the role that migrates.
    await client.query(`${views.catalogs} LIMIT 0`);
  } catch (error) {
    if (!(error instanceof RefusedError) && !errorCode(error)?.startsWith('42')) throw error;
    const outcome = choices.sourceSchema ? 'SOURCE_SCHEMA was not recorded' : 'the source views are broken';
    throw new UserError(`The schema is up to date, but ${outcome}. ${errorMessage(error)}`);
  }
}
