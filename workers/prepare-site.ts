import { migrate } from '../src/db/migrate.js';
import { type Environment, loadSettings } from '../src/settings/load.js';

/** All that `l10n-export migrate` does, for the settings in `env`. */
export async function prepareSite(env: Environment): Promise<void> {
  await migrate(loadSettings(['DATABASE_URL'], env).DATABASE_URL);
}
