import type { Queryable } from '../db/pool.js';
import type { Log } from '../log/log.js';
import { nextRun } from '../requests/saved.js';
import { errorMessage, UnavailableError } from '../support/errors.js';

const PAGE = 100;

export interface DueSchedule {
  id: string;
  name: string;
  version: number;
  cron: string;
  timeZone: string;
  /** `null` for a new schedule, whose first time has yet to be worked out. */
  dueAt: Date | null;
  /** The next run follows this time: when a new schedule was set, or else now. So missed runs are made up only once. */
  after: Date;
}

export async function dueSchedules(primary: Queryable, above: string): Promise<DueSchedule[]> {
  const { rows } = await primary.query<DueSchedule>(
    `SELECT id, name, version, plain_cron AS cron, time_zone AS "timeZone", due_at AS "dueAt", after
     FROM l10n_export.due_schedules($1, ${PAGE})`,
    [above],
  );
  return rows;
}

/** One statement moves the schedule on and queues its run. It does neither if another worker was first. */
export async function advanceSchedule(
  primary: Queryable,
  { id, version, dueAt }: Pick<DueSchedule, 'id' | 'version' | 'dueAt'>,
  following: Date,
): Promise<{ advanced: boolean; requestId: string | null }> {
  const { rows } = await primary.query<{ advanced: boolean; requestId: string | null }>(
    'SELECT advanced, export_id AS "requestId" FROM l10n_export.advance_schedule($1, $2, $3, $4)',
    [id, version, dueAt, following],
  );
  return rows[0] ?? { advanced: false, requestId: null };
}

/** Starts the runs of saved exports. Every worker has a scheduler, and their state is all in PostgreSQL. */
export class Scheduler {
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly primary: Queryable,
    private readonly log: Log,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** When this resolves, every run that was due at the call is queued, or in another worker's hands. */
  fireDue(): Promise<void> {
    const round = this.last.then(() => this.round());
    this.last = round.catch(() => {});
    return round;
  }

  private async round(): Promise<void> {
    let again = false;
    let page: DueSchedule[] = [];
    do {
      page = await dueSchedules(this.primary, page.at(-1)?.id ?? '0');
      for (const schedule of page) again = (await this.advance(schedule)) || again;
    } while (page.length === PAGE);
    if (again) await this.round();
  }

  /** Returns whether this gave a new schedule its first time, which may have passed already. */
  private async advance(schedule: DueSchedule): Promise<boolean> {
    const { name, cron, timeZone, dueAt, after } = schedule;
    try {
      const following = await nextRun(cron, timeZone, after);
      const { advanced, requestId } = await advanceSchedule(this.primary, schedule, following);
      if (requestId !== null) {
        const fields = { name, requestId, dueAt: dueAt?.toISOString(), nextRunAt: following.toISOString() };
        this.log.event(
          'schedule.fired',
          `The saved export ${JSON.stringify(name)} runs as export ${requestId}.`,
          fields,
        );
      }
      return advanced && dueAt === null;
    } catch (error) {
      if (error instanceof UnavailableError) throw error;
      // One schedule that cannot be kept must not hold up the others.
      this.onError(new Error(`the saved export ${JSON.stringify(name)}: ${errorMessage(error)}`));
      return false;
    }
  }
}
