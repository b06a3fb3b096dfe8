import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { withMigrationClient } from '../../db/migrate.js';
import type { Queryable } from '../../db/pool.js';
import { deleteOldManifests } from '../../delivery/manifest-upkeep.js';
import { leaseNotice, type Notice, renewLeases, settleNotice } from '../../delivery/outbox.js';
import { takePointers, writePointer } from '../../delivery/pointers.js';
import type { Storage } from '../../delivery/storage.js';
import { clearAbandonedUploads, deleteExpiredArchives, pruneResults } from '../../delivery/upkeep.js';
import { type Claim, claimRequest, releaseRequest } from '../../exporting/claim.js';
import { endUnclaimed, finishRequest, removeEnded } from '../../exporting/finish.js';
import { listCatalogs } from '../../import/store/catalogs.js';
import { encodeMessages } from '../../import/store/copy-rows.js';
import { fillRevisions } from '../../import/store/revisions.js';
import { readSeries } from '../../import/store/series.js';
import { claimImport, finishImport, listPendingImports, releaseImport } from '../../importing/claim.js';
import { listSources } from '../../importing/fetch-files.js';
import { deleteOldUploads, retireImports } from '../../importing/upkeep.js';
import { followProjects } from '../../queue/publisher.js';
import { advanceSchedule, dueSchedules } from '../../queue/schedules.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { errorCode, errorMessage } from '../../support/errors.js';
import { pause } from '../../support/time.js';
import { type Check, type Finding, failed, ok, onMigratedPrimary, reason } from './check.js';

const NO_PRIVILEGE = '42501';

const NO_ID = '0';
const token = randomUUID();
const claim = { id: NO_ID, token } as Claim;
const failure = { outcome: 'failed', error: '', trace: '' } as const;
const nobody = { languages: [], operator: undefined };
const noBucket = {
  remove: async () => {},
  clearFolder: async () => 0,
  folderOf: () => '',
  uploadKey: () => '',
  pointerKey: () => '',
} as unknown as Storage;

/** These are the worker's own statements, so that no second list of privileges can drift from them. */
const DUTIES: Record<string, (db: Queryable) => Promise<unknown>> = {
  'claim a request': (db) => claimRequest(db, NO_ID, token, 0),
  'hand a request back': (db) =>
    releaseRequest(db, claim, { counted: false, delayMs: 0, error: null, uploaded: false }),
  'record a result': (db) =>
    finishRequest(db, claim, failure, nobody)
      .then(() => endUnclaimed(db, { id: NO_ID, attempts: 0 }, failure, nobody))
      .then(() => removeEnded(db)),
  'take mail from the outbox': (db) => leaseNotice(db, [], { ms: 0, primaryBackForMs: 0 }),
  'keep mail while it is sent': (db) => renewLeases(db, [], 0),
  'record sent mail': (db) =>
    settleNotice(db, { id: token, attempt: 0 } as Notice, { state: 'sent', error: null, delayMs: 0 }),
  'start scheduled runs': (db) =>
    dueSchedules(db, NO_ID).then(() =>
      advanceSchedule(db, { id: NO_ID, version: 0, dueAt: null }, new Date()),
    ),
  'keep published exports current': (db) =>
    followProjects(db)
      .then(() => takePointers(db))
      .then(() => writePointer(db, noBucket, { address: '', revision: NO_ID, pointer: null })),
  'take a push': (db) =>
    listPendingImports(db)
      .then(() => claimImport(db, NO_ID, token))
      .then(() => listSources(db, NO_ID))
      .then(() => releaseImport(db, claim, {}))
      .then(() => finishImport(db, claim, {})),
  "store a push's messages": async (db) => {
    const primary = { query: db.query, copyIn: async (): Promise<void> => {} };
    await listCatalogs(primary, '', '');
    await readSeries(primary, { project: '', series: '' });
    await fillRevisions(primary, [{ rows: encodeMessages([]), original: new Uint8Array(1) }], []);
    // COPY cannot be explained, and the statements that read and delete would loop on blank rows. These take the same rights.
    await db.query('INSERT INTO l10n_export.message SELECT * FROM l10n_export.import_messages');
    for (const relation of ['import_messages', 'import_parts', 'revision'])
      await db.query(`DELETE FROM l10n_export.${relation} RETURNING *`);
  },
  'clear old pushes': (db) => retireImports(db, 1, 1).then(() => deleteOldUploads(db, noBucket)),
  'expire archives': (db) => deleteExpiredArchives(db, noBucket),
  'clear old manifests': (db) =>
    deleteOldManifests(db, noBucket).then(() =>
      db.query('DELETE FROM l10n_export.saved_manifest WHERE id = 0'),
    ),
  'forget old results': (db) => pruneResults(db, 1),
  'clear abandoned uploads': (db) => clearAbandonedUploads(db, noBucket),
};

/** EXPLAIN checks a statement's privileges and runs nothing. One blank row leads on to the next statement. */
function explainOnly(primary: Queryable): Queryable {
  return {
    async query<Row extends pg.QueryResultRow>(
      sql: string,
      values?: unknown[],
    ): Promise<pg.QueryResult<Row>> {
      return { ...(await primary.query(`EXPLAIN ${sql}`, values)), rows: [{} as Row], rowCount: 1 };
    },
  };
}

export const grantsCheck: Check = {
  name: 'grants',
  fix: 'Compare the schema with a freshly migrated one: a statement of the worker does not fit it.',
  run: ({ env }) =>
    onMigratedPrimary(env, async function* (primary) {
      const { rows } = await primary.query<{ role: string }>('SELECT quote_ident(current_user) AS role');
      const role = rows[0]?.role;
      const refusals: string[] = [];
      for (const [duty, run] of Object.entries(DUTIES)) {
        await run(explainOnly(primary)).catch((error: unknown) => {
          if (errorCode(error) !== NO_PRIVILEGE) throw error;
          refusals.push(`${duty} (${errorMessage(error)})`);
        });
      }
      yield refusals.length === 0
        ? ok(`The role ${role} may do all that a worker does on the primary.`)
        : failed(
            `The role ${role} may not ${refusals.join(', ')}.`,
            `Run config/roles.sql on the primary, then: GRANT l10n_export_worker TO ${role}`,
          );
      if (refusals.length === 0) yield* checkClaims(primary, env);
    }),
};

/** A producer's transaction locks the request that it merges into, but should not take this long. */
const LOCKED_MS = 2000;

/** Returns the requests that a claim would skip because they are locked. */
async function lockedAmong(primary: Queryable, ids: readonly string[]): Promise<string[]> {
  if (ids.length === 0) return [];
  const { rows } = await primary.query<{ id: string }>(
    `SELECT id FROM l10n_export.export_request WHERE id = ANY ($1) AND started_at IS NULL
       AND id NOT IN (SELECT id FROM l10n_export.export_request WHERE id = ANY ($1) FOR UPDATE SKIP LOCKED)
     ORDER BY id`,
    [ids],
  );
  return rows.map(({ id }) => id);
}

/** Finds what keeps the waiting requests from being claimed, although the role has every right. */
async function* checkClaims(primary: Queryable, env: Environment): AsyncGenerator<Finding> {
  yield* tryClaimAndRollBack(primary, env);
  yield* checkLockedRequests(primary);
}

/** A trigger, a constraint or a lock on a table shows only when the statement runs. It is rolled back. */
async function* tryClaimAndRollBack(primary: Queryable, env: Environment): AsyncGenerator<Finding> {
  // A new request is not used, because a worker that met our lock would leave it to a later sweep.
  const { rows } = await primary.query<{ id: string }>(
    `SELECT id FROM l10n_export.export_request
     WHERE started_at IS NULL AND run_after <= now() AND created_at < now() - interval '5 seconds' ORDER BY id LIMIT 1`,
  );
  const id = rows[0]?.id;
  if (!id) return;
  const settings = loadSettings(['DATABASE_URL', 'DATABASE_TIMEOUT_SECONDS'], env);
  try {
    await withMigrationClient(settings.DATABASE_URL, settings.DATABASE_TIMEOUT_SECONDS, async (client) => {
      await client.query(`BEGIN; SET LOCAL statement_timeout = ${LOCKED_MS}`);
      await claimRequest(client, id, randomUUID(), 2 ** 30).finally(() => client.query('ROLLBACK'));
    });
  } catch (error) {
    yield failed(
      `Export ${id} cannot be claimed: ${reason(error)}`,
      'Look for a trigger, a constraint or a lock on l10n_export.export_request and l10n_export.upload.',
    );
  }
}

async function* checkLockedRequests(primary: Queryable): AsyncGenerator<Finding> {
  // Only a row that some transaction has touched can be locked, so the others are left undisturbed.
  const { rows } = await primary.query<{ id: string }>(
    `SELECT id FROM l10n_export.export_request WHERE started_at IS NULL AND xmax::text <> '0' ORDER BY id LIMIT 1000`,
  );
  const suspects = await lockedAmong(
    primary,
    rows.map(({ id }) => id),
  );
  if (suspects.length === 0) return;
  await pause(LOCKED_MS);
  const locked = await lockedAmong(primary, suspects);
  if (locked.length === 0) return;
  yield failed(
    `An open transaction keeps workers from claiming export ${locked.slice(0, 10).join(', ')}.`,
    'Find it in pg_stat_activity or pg_prepared_xacts, and end it.',
  );
}
