import type { Queryable } from '../db/pool.js';
import type { Workload } from '../messages/words.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { UnavailableError } from '../support/errors.js';
import { pause, unlessAborted } from '../support/time.js';
import { isExportId, noSuchExport } from './submit.js';

export const EXPORT_STATES = ['queued', 'building', 'done', 'failed', 'cancelled', 'expired'] as const;
export type ExportState = (typeof EXPORT_STATES)[number];

/** The state of one mail or webhook call to the requester. */
export interface NoticeStatus {
  kind: 'requester' | 'webhook';
  recipient: string;
  state: 'pending' | 'sent' | 'refused' | 'abandoned';
  attempts: number;
  error: string | null;
}

export interface ExportStatus {
  id: string;
  state: ExportState;
  url: string | null;
  fileName: string | null;
  size: number | null;
  sha256: string | null;
  warnings: string[];
  /** In an export for translators, what it holds for each language. If all are 0, the archive is empty. */
  workload: Workload[] | null;
  error: string | null;
  spec: ExportSpec;
  email: string | null;
  /** Whose limit it counts against: the address, the webhook's origin, `token:NAME`, `role:NAME`, `schedule:NAME` or `publish:NAME`. */
  requester: string;
  /** The name that its saved export had then, if it is a run of one. */
  savedExport: string | null;
  /** The four times are ISO 8601. */
  createdAt: string;
  finishedAt: string | null;
  /** The end of `url`. */
  expiresAt: string | null;
  /** The end of the archive, which a presigned link may not reach. */
  keptUntil: string | null;
  notices: NoticeStatus[];
}

/** The rest of a `to_char` that writes a time as ISO 8601. */
export const AS_ISO_TIME = `AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'`;

/** An `ExportStatus` from the view `exports e`, as JSON text, whatever type parsers the caller's `pg` has. */
export const STATUS_JSON = `json_build_object(
  'id', e.id::text, 'state', e.state, 'url', e.url, 'fileName', e.file_name, 'size', e.size, 'sha256', e.sha256,
  'warnings', e.warnings, 'workload', e.workload, 'error', e.error, 'spec', ${wholeSpec('e.spec')}, 'email', e.email,
  'requester', e.requester, 'savedExport', e.saved_export,
  'createdAt', to_char(e.created_at ${AS_ISO_TIME}), 'finishedAt', to_char(e.finished_at ${AS_ISO_TIME}),
  'expiresAt', to_char(e.expires_at ${AS_ISO_TIME}), 'keptUntil', to_char(e.kept_until ${AS_ISO_TIME}),
  'notices', e.notices)::text`;

export async function exportStatus(db: Queryable, id: string): Promise<ExportStatus> {
  if (!isExportId(id)) throw noSuchExport(id);
  const { rows } = await db.query<{ status: string }>(
    `SELECT ${STATUS_JSON} AS status FROM l10n_export.exports e WHERE e.id = $1`,
    [id],
  );
  if (!rows[0]) throw noSuchExport(id);
  return JSON.parse(rows[0].status) as ExportStatus;
}

export function isPending({ state }: ExportStatus): boolean {
  return state === 'queued' || state === 'building';
}

const FIRST_POLL_MS = 25;

export interface WaitOptions {
  /** Ends the wait with the signal's reason. The export goes on. */
  signal?: AbortSignal | undefined;
  /** Is called with the status each time that it is found still pending. */
  onStatus?: (status: ExportStatus) => void | Promise<void>;
}

/** Resolves when the export has ended, however it ended. It outlasts a restart of the database. */
export async function waitForExport(
  db: Queryable,
  id: string,
  options: WaitOptions = {},
): Promise<ExportStatus> {
  const { signal = new AbortController().signal, onStatus } = options;
  for (let delayMs = FIRST_POLL_MS; ; delayMs = Math.min(delayMs * 1.5, 1000)) {
    signal.throwIfAborted();
    const asking = exportStatus(db, id).catch((error: unknown) => {
      // A database that has never answered is more likely a wrong address than an outage.
      if (!(error instanceof UnavailableError) || delayMs === FIRST_POLL_MS) throw error;
    });
    const status = await unlessAborted(asking, signal);
    if (status && !isPending(status)) return status;
    if (status) await onStatus?.(status);
    await pause(delayMs, signal);
  }
}

export interface Place {
  /** 1 for the next to start. */
  position: number | null;
  estimatedWaitSeconds: number | null;
}

/** Where a queued export stands. Either figure is `null` when it cannot be known. */
export async function placeInQueue(primary: Queryable, id: string): Promise<Place> {
  const { rows } = await primary.query<Place>(
    'SELECT place AS position, wait_seconds AS "estimatedWaitSeconds" FROM l10n_export.queue_place($1)',
    [id],
  );
  return rows[0] as Place;
}
