import { Freshness, presentFreshPoint } from '../db/freshness.js';
import { assertSchemaUsable } from '../db/migrate.js';
import { Primary } from '../db/primary.js';
import { ReplicaBehindError } from '../db/replica-checks.js';
import { type ReplicaReader, Replicas } from '../db/replicas.js';
import { assertSourceSchema, readSite } from '../db/site.js';
import { SourceBehindError } from '../db/source-databases.js';
import { SourceReader } from '../db/source-reader.js';
import { loadSettings } from '../settings/load.js';
import { sourcesOf } from '../sources/separate/records.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { pause } from '../support/time.js';

const TRIES = 5;

/** Gives a command a replica to read. If DATABASE_URL is set too, the reader shows every edit committed before now. */
export async function withReplica<T>(
  role: string,
  projects: readonly string[],
  work: (reader: ReplicaReader, freshness: Freshness | null) => Promise<T>,
): Promise<T> {
  const settings = loadSettings([
    'REPLICA_DATABASE_URL',
    'REPLICA_MAY_BE_PRIMARY',
    'DATABASE_TIMEOUT_SECONDS',
    'SOURCE_SCHEMA',
  ]);
  const { DATABASE_TIMEOUT_SECONDS: timeoutSeconds, REPLICA_MAY_BE_PRIMARY: mayBePrimary } = settings;
  const replicas = new Replicas(settings.REPLICA_DATABASE_URL, { role, timeoutSeconds, mayBePrimary });
  const primary = process.env.DATABASE_URL
    ? new Primary(loadSettings(['DATABASE_URL']).DATABASE_URL, { role, timeoutSeconds: 5 })
    : null;
  try {
    await replicas.refusePrimaries();
    const freshness = primary && (await asOfNow(primary));
    const sources = new SourceReader(replicas.sources);
    const reader = retryingReader(replicas, sources, freshness, timeoutSeconds * 1000);
    const asked = await reader.snapshot(async (snapshot) => {
      await assertSchemaUsable(snapshot);
      assertSourceSchema(await readSite(snapshot), settings.SOURCE_SCHEMA);
      return sourcesOf(snapshot, projects);
    });
    for (const { source } of asked) await sources.notePresent(source);
    return await work(reader, freshness);
  } finally {
    await Promise.all([replicas.close(), primary?.close()]);
  }
}

async function asOfNow(primary: Primary): Promise<Freshness | null> {
  try {
    return new Freshness((await readSite(primary)).id, await presentFreshPoint(primary), primary);
  } catch (error) {
    console.error(
      `warning: The latest edits may be missing, as the primary could not be asked. ${errorMessage(error)}`,
    );
    return null;
  }
}

/** Someone is waiting at this command, so it tries a few times and then says what is wrong. */
function retryingReader(
  replicas: Replicas,
  sources: SourceReader,
  freshness: Freshness | null,
  lagMs: number,
): ReplicaReader {
  return {
    async snapshot(read, database) {
      const started = performance.now();
      for (let tries = 1; ; tries++) {
        try {
          return await (database
            ? sources.snapshot(database, read)
            : replicas.snapshot(freshness, undefined, read));
        } catch (error) {
          if (!(error instanceof UnavailableError) || error.service !== (database ? 'source' : 'replica'))
            throw error;
          const behind = error instanceof ReplicaBehindError || error instanceof SourceBehindError;
          if (behind ? performance.now() - started > lagMs : tries >= TRIES) throw error;
          if (behind && tries === 1) console.error(`Waiting. ${error.message}`);
          if (!behind) await pause(200 * (tries - 1));
        }
      }
    },
  };
}
