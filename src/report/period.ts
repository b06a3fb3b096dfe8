import { UsageError } from '../support/errors.js';

/** Times are in milliseconds since 1970. `since` is part of the period and `until` is not. */
export interface Period {
  since?: number;
  until?: number;
}

const DAY = 86_400_000;
const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: DAY, w: 7 * DAY };
const ISO_TIME = /^(\d{4}-\d\d-(\d\d))(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** A time with no zone is in UTC, like the log. */
export function parseIsoTime(text: string): number | null {
  const match = ISO_TIME.exec(text);
  if (!match) return null;
  const [, date = '', day, clock = '00:00', zone = 'Z'] = match;
  // Date.parse would take 30 February for a day in March.
  if (Number(day) > 28 && new Date(date).getUTCDate() !== Number(day)) return null;
  const time = Date.parse(`${date}T${clock}${zone.length === 3 ? `${zone}:00` : zone.toUpperCase()}`);
  return Number.isNaN(time) ? null : time;
}

function parseMoment(flag: string, text: string, now: number): number {
  const midnight = Math.floor(now / DAY) * DAY;
  if (text === 'today') return midnight;
  if (text === 'yesterday') return midnight - DAY;
  const [, amount, unit = ''] = /^(\d{1,5})([smhdw])$/.exec(text) ?? [];
  const time = amount ? now - Number(amount) * (UNITS[unit] ?? 0) : parseIsoTime(text);
  if (time !== null) return time;
  throw new UsageError(
    `${flag} ${JSON.stringify(text)} is not a time. ` +
      'Write 2026-03-01, 2026-03-01T14:00+01:00, today, yesterday, or an age such as 90m, 24h or 7d.',
  );
}

export function parsePeriod(given: { since?: string; until?: string }, now: number = Date.now()): Period {
  const since = given.since === undefined ? undefined : parseMoment('--since', given.since.trim(), now);
  const until = given.until === undefined ? undefined : parseMoment('--until', given.until.trim(), now);
  if (since !== undefined && until !== undefined && since >= until) {
    throw new UsageError('--since must be earlier than --until, which is the first moment left out.');
  }
  return { since, until };
}

export function isWithin(period: Period, time: number): boolean {
  return time >= (period.since ?? time) && (period.until === undefined || time < period.until);
}
