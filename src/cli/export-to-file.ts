import { shareDone } from '../archive/build-export.js';
import { Freshness, presentFreshPoint } from '../db/freshness.js';
import { assertSchemaUsable } from '../db/migrate.js';
import { Primary } from '../db/primary.js';
import { ReplicaBehindError } from '../db/replica-checks.js';
import { type ReplicaReader, Replicas } from '../db/replicas.js';
import { assertSourceSchema, readSite } from '../db/site.js';
import { buildFresh } from '../exporting/fresh-build.js';
import type { ExportOptions } from '../options/export-options.js';
import { loadSettings } from '../settings/load.js';
import { checkExport } from '../sources/read-source.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { saveFile } from '../support/save-file.js';
import { pause } from '../support/time.js';
import { countOf, formatBytes } from '../support/units.js';
import { progressBar } from './terminal.js';

const TRIES = 5;

export async function exportToFile(options: ExportOptions, output: string): Promise<void> {
  const settings = loadSettings([
    'REPLICA_DATABASE_URL',
    'REPLICA_MAY_BE_PRIMARY',
    'DATABASE_TIMEOUT_SECONDS',
    'SOURCE_SCHEMA',
    'SPOOL_DIR',
  ]);
  const timeoutSeconds = settings.DATABASE_TIMEOUT_SECONDS;
  const mayBePrimary = settings.REPLICA_MAY_BE_PRIMARY;
  const replicas = new Replicas(settings.REPLICA_DATABASE_URL, {
    role: 'export',
    timeoutSeconds,
    mayBePrimary,
  });
  const primary = process.env.DATABASE_URL
    ? new Primary(loadSettings(['DATABASE_URL']).DATABASE_URL, { role: 'export', timeoutSeconds: 5 })
    : null;
  const bar = progressBar('Building');
  try {
    await replicas.refusePrimaries();
    const freshness = primary && (await asOfNow(primary));
    const reader = impatientReader(replicas, freshness, timeoutSeconds * 1000);
    const spec = await reader.snapshot(async (snapshot) => {
      await assertSchemaUsable(snapshot);
      assertSourceSchema(await readSite(snapshot), settings.SOURCE_SCHEMA);
      return checkExport(snapshot, options);
    });
    const built = await buildFresh(reader, freshness, {
      spec,
      spoolDir: settings.SPOOL_DIR,
      date: new Date(),
      onProgress: (progress) =>
        bar.update(shareDone(progress), 1, `${progress.files}/${progress.totalFiles} files`),
    });
    const saved = await saveFile(built.spool.read(), output, built).finally(() => built.spool.close());
    bar.clear();
    for (const warning of built.warnings) console.error(`warning: ${warning}`);
    const contents = `${countOf(built.files, 'file')}, ${countOf(built.messages, 'message')}`;
    console.error(`Saved ${saved}: ${contents}, ${formatBytes(built.spool.size)} of ${built.contentType}.`);
  } finally {
    bar.clear();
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
function impatientReader(replicas: Replicas, freshness: Freshness | null, lagMs: number): ReplicaReader {
  return {
    async snapshot(read) {
      const started = performance.now();
      for (let tries = 1; ; tries++) {
        try {
          return await replicas.snapshot(freshness, undefined, read);
        } catch (error) {
          if (!(error instanceof UnavailableError) || error.service !== 'replica') throw error;
          const behind = error instanceof ReplicaBehindError;
          if (behind ? performance.now() - started > lagMs : tries >= TRIES) throw error;
          if (behind && tries === 1) console.error(`Waiting. ${error.message}`);
          if (!behind) await pause(200 * (tries - 1));
        }
      }
    },
  };
}
