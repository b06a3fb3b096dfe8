import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';
import type { ExportOptions, ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { WallClock } from '../support/wall-clock.js';
import { assertPageSize, DEFAULT_PAGE_SIZE } from './list.js';
import { AS_ISO_TIME, type ExportState } from './status.js';
import { assertSendable, type RequestInput, toRequest } from './submit.js';

export interface Publication {
  /** When the live version was put there. It is `null` until the first run is done. */
  liveAt: string | null;
  canRollBack: boolean;
  /** The previous version is live, until the files next change. */
  isRolledBack: boolean;
  /** Why the last run failed. The last good files stay live. */
  error: string | null;
}

export interface SavedExport {
  name: string;
  /** Grows with every change, and not with a run. */
  version: number;
  /** Plain text, which may have several lines. Empty if there is none. */
  description: string;
  /** The options that were given. */
  options: ExportOptions;
  /** The same, with every default filled in. */
  spec: ExportSpec;
  emails: string[];
  webhook: string | null;
  cron: string | null;
  timeZone: string;
  /** The times are ISO 8601. This one is in the past while a missed run waits for a worker. */
  nextRunAt: string | null;
  /** The newest run that has ended, for as long as its result is kept. */
  lastRun: { id: string; state: ExportState; finishedAt: string } | null;
  /** Anyone may get its files at `publicUrl/PATH`. It is only a path until `serve` has run once. */
  publicUrl: string | null;
  published: Publication | null;
  createdAt: string;
  updatedAt: string;
}

export interface SavedInput extends Omit<RequestInput, 'email'> {
  name: string;
  description?: string | undefined;
  emails?: string[] | undefined;
  /** Five fields, or a word such as `@daily`. */
  cron?: string | undefined;
  /** Of the schedule, such as `Europe/Berlin`. UTC by default. */
  timeZone?: string | undefined;
  /** Gives it a `publicUrl`, and makes `drop` the default of `checks`. As a change, `false` withdraws the address. */
  publish?: boolean | undefined;
}

/** What is left out stays as it is, and `null` puts the default back. A list replaces the list. */
export type SavedChanges = { [Key in keyof SavedInput]?: SavedInput[Key] | null | undefined } & {
  /** Withdraws the `publicUrl`, and gives it a new one. */
  replaceUrl?: boolean | null | undefined;
};

export interface SavedListOptions {
  /** Those that hold this project, alone or with others. */
  project?: string | undefined;
  /** From 1 to 200; 50 by default. */
  limit?: number | undefined;
  /** The `next` of an earlier page. */
  cursor?: string | null | undefined;
}

export interface SavedPage {
  /** By name. */
  items: SavedExport[];
  /** The cursor for the next page, or `null` on the last. */
  next: string | null;
}

export interface SavedScope {
  /** A token's projects. A saved export that holds any other looks like one that does not exist. */
  allowed?: readonly string[] | null | undefined;
}

export interface SavedGuard extends SavedScope {
  /** Refuses with a `conflict` on the field `version`, unless this is still the saved export's version. */
  ifVersion?: number | undefined;
}

/** From a row `s` of the view `saved_exports`, as JSON text, whatever type parsers the caller's `pg` has. */
const SAVED_JSON = `json_build_object(
  'name', s.name, 'version', s.version, 'description', s.description, 'options', s.options,
  'spec', ${wholeSpec('s.spec')}, 'emails', s.emails, 'webhook', s.webhook, 'cron', s.cron, 'timeZone', s.time_zone,
  'nextRunAt', to_char(s.next_run_at ${AS_ISO_TIME}),
  'lastRun', (SELECT json_build_object('id', e.id::text, 'state', e.state, 'finishedAt', to_char(e.finished_at ${AS_ISO_TIME}))
              FROM l10n_export.exports e WHERE e.id = s.last_export_id AND l10n_export.in_scope(e.spec, $1)),
  'publicUrl', s.public_url,
  'published', CASE WHEN s.public_url IS NOT NULL THEN json_build_object('liveAt', to_char(s.live_at ${AS_ISO_TIME}),
    'canRollBack', s.can_roll_back, 'isRolledBack', s.is_rolled_back, 'error', s.publish_error) END,
  'createdAt', to_char(s.created_at ${AS_ISO_TIME}), 'updatedAt', to_char(s.updated_at ${AS_ISO_TIME}),
  'plainCron', s.plain_cron, 'scheduledAt', to_char(s.scheduled_at ${AS_ISO_TIME}))::text`;

type Stored = SavedExport & { plainCron: string | null; scheduledAt: string };

/** `from` has the caller's projects as $1, and its own values from $2 on. */
async function select(
  db: Queryable,
  from: string,
  scope: SavedScope,
  values: unknown[],
): Promise<SavedExport[]> {
  const { rows } = await db
    .query<{ saved: string }>(`SELECT ${SAVED_JSON} AS saved FROM ${from}`, [scope.allowed, ...values])
    .catch(throwRefusal);
  return Promise.all(rows.map(({ saved }) => withNextRun(JSON.parse(saved) as Stored)));
}

/** A name that finds this saved export even where other projects have one of the same name. */
export function fullName({ name, spec }: SavedExport): string {
  return `${spec.projects.join(',')}/${name}`;
}

/** A new schedule has no next run until a worker has seen it. This is the one that the worker will find. */
async function withNextRun({ plainCron, scheduledAt, ...saved }: Stored): Promise<SavedExport> {
  if (plainCron === null || saved.nextRunAt !== null) return saved;
  const next = await nextRun(plainCron, saved.timeZone, new Date(scheduledAt)).catch(() => null);
  return { ...saved, nextRunAt: next?.toISOString() ?? null };
}

async function callSaved(
  db: Queryable,
  call: string,
  scope: SavedScope,
  values: unknown[],
): Promise<SavedExport> {
  return (await select(db, `l10n_export.${call} s`, scope, values))[0] as SavedExport;
}

function sendable(changes: SavedChanges): object {
  const request = toRequest(changes as RequestInput);
  assertSendable(request);
  return request;
}

function checkedVersion({ ifVersion }: SavedGuard): number | undefined {
  if (ifVersion === undefined || (Number.isInteger(ifVersion) && Math.abs(ifVersion) < 2 ** 31))
    return ifVersion;
  throw new RefusedError('invalid', `There is no version ${ifVersion}.`, 'version');
}

export async function createSaved(
  db: Queryable,
  input: SavedInput,
  scope: SavedScope = {},
): Promise<SavedExport> {
  return callSaved(db, 'create_saved_export($2, $3, allowed => $1)', scope, [input.name, sendable(input)]);
}

/** Takes a name in any letter case, or a `fullName`. It refuses an unknown or ambiguous one on the field `saved`. */
export function showSaved(db: Queryable, name: string, scope: SavedScope = {}): Promise<SavedExport> {
  return callSaved(db, 'show_saved_export($2, $1)', scope, [name]);
}

export async function listSaved(
  db: Queryable,
  { project, limit = DEFAULT_PAGE_SIZE, cursor }: SavedListOptions = {},
  scope: SavedScope = {},
): Promise<SavedPage> {
  assertPageSize(limit);
  const [, prefix, name] = /^(?:(.*)\/)?(.*)$/s.exec(cursor ?? '') ?? [];
  // One row more than the page tells whether another page follows.
  const found = await select(
    db,
    `l10n_export.saved_exports s
     WHERE (lower(s.name), l10n_export.saved_prefix(s.spec) COLLATE "C") > (lower($2), $3)
       AND ($4::text IS NULL OR s.spec -> 'projects' ? $4) AND l10n_export.in_scope(s.spec, $1)
     ORDER BY lower(s.name), l10n_export.saved_prefix(s.spec) COLLATE "C" LIMIT $5`,
    scope,
    [name, prefix, project, limit + 1],
  );
  const last = found.length > limit ? found[limit - 1] : undefined;
  return { items: found.slice(0, limit), next: last ? fullName(last) : null };
}

/** A `name` among the changes renames it. */
export async function updateSaved(
  db: Queryable,
  name: string,
  changes: SavedChanges,
  guard: SavedGuard = {},
): Promise<SavedExport> {
  const values = [name, sendable(changes), checkedVersion(guard)];
  return callSaved(db, 'update_saved_export($2, $3, $4, $1)', guard, values);
}

/** Puts a published export's previous version back, until its files next change. `undo` ends that at once. */
export function rollBackSaved(
  db: Queryable,
  name: string,
  { undo = false, ...scope }: SavedScope & { undo?: boolean | undefined } = {},
): Promise<SavedExport> {
  return callSaved(db, 'roll_back_saved_export($2, $3, $1)', scope, [name, undo]);
}

export async function deleteSaved(db: Queryable, name: string, guard: SavedGuard = {}): Promise<void> {
  await db
    .query('SELECT l10n_export.delete_saved_export($1, $2, $3)', [name, checkedVersion(guard), guard.allowed])
    .catch(throwRefusal);
}

/** Queues one export for all its recipients, in the database role's name. For a token, see `submitAsToken`. */
export async function runSaved(db: Queryable, name: string): Promise<string> {
  const { rows } = await db
    .query<{ id: string }>('SELECT l10n_export.run_saved_export($1)::text AS id', [name])
    .catch(throwRefusal);
  return String(rows[0]?.id);
}

/** The first time after `after` at which a schedule fires. `plainCron` is as `l10n_export.plain_cron` writes it. */
export async function nextRun(plainCron: string, timeZone: string, after: Date): Promise<Date> {
  // Loaded on first use, so that the package's main entry needs only `pg`.
  const { CronExpressionParser } = await import('cron-parser');
  // The library is given the clock's readings alone, since it skips runs where the clocks move by half an hour.
  const clock = new WallClock(timeZone);
  const from = after.getTime();
  const currentDate = new Date(from + Math.min(...clock.offsetsAround(from)));
  const readings = CronExpressionParser.parse(plainCron, { currentDate, tz: 'UTC' });
  const isHourly = readings.fields.hour.values.length === 24;
  // Around a change of the clocks, a later reading can come at an earlier moment.
  for (let next = Number.POSITIVE_INFINITY; ; ) {
    const reading = readings.next().getTime();
    const moments = clock.momentsOf(reading).slice(0, isHourly ? 2 : 1);
    next = Math.min(next, ...moments.filter((moment) => moment > from));
    if (reading - Math.max(...clock.offsetsAround(reading)) >= next) return new Date(next);
  }
}
