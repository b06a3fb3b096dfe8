import { migrate } from '../src/db/migrate.js';
import { Primary } from '../src/db/primary.js';
import { recordSiteChoices } from '../src/db/site.js';
import { FORMATS } from '../src/formats/index.js';
import { migrateQueue, QUEUE_SETTINGS } from '../src/queue/backend.js';
import { type Environment, loadSettings } from '../src/settings/load.js';

/** All that `l10n-export migrate` does, for the settings in `env`. Returns the migrations applied. */
export async function prepareSite(env: Environment): Promise<string[]> {
  const settings = loadSettings(
    [...QUEUE_SETTINGS, 'SOURCE_SCHEMA', 'WEBHOOK_ALLOWED_HOSTS', 'MAX_PENDING_PER_REQUESTER'],
    env,
  );
  const applied = await migrate(settings.DATABASE_URL);
  const primary = new Primary(settings.DATABASE_URL, { role: 'migrate' });
  try {
    await recordSiteChoices(primary, {
      formats: FORMATS.map(({ name }) => name),
      sourceSchema: settings.SOURCE_SCHEMA,
      webhookHosts: settings.WEBHOOK_ALLOWED_HOSTS,
      maxPending: settings.MAX_PENDING_PER_REQUESTER,
    });
  } finally {
    await primary.close();
  }
  await migrateQueue(settings);
  return applied;
}
