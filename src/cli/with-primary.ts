import type { Primary } from '../db/primary.js';
import { errorCode, errorMessage, UserError } from '../support/errors.js';

/** Gives a short command the primary, and says so plainly when the schema is not up to date. */
export async function withPrimary<T>(role: string, work: (primary: Primary) => Promise<T>): Promise<T> {
  const [{ loadSettings }, { Primary }, { assertSchemaUsable }] = await Promise.all([
    import('../settings/load.js'),
    import('../db/primary.js'),
    import('../db/migrate.js'),
  ]);
  const settings = loadSettings(['DATABASE_URL', 'DATABASE_TIMEOUT_SECONDS']);
  const primary = new Primary(settings.DATABASE_URL, {
    role,
    timeoutSeconds: settings.DATABASE_TIMEOUT_SECONDS,
  });
  try {
    await assertSchemaUsable(primary);
    return await work(primary);
  } catch (error) {
    if (errorCode(error) !== '42501') throw error;
    throw new UserError(
      `The user in DATABASE_URL may not do this: ${errorMessage(error)}. Run it as the schema's owner, or see config/roles.sql.`,
    );
  } finally {
    await primary.close();
  }
}
