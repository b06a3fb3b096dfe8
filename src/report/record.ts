import { createHash } from 'node:crypto';
import type { ExportSummary } from '../log/events.js';
import { MAX_MS } from './distribution.js';
import { parseIsoTime } from './period.js';

export const STEP_FIELDS = {
  total: 'totalMs',
  queue: 'queueMs',
  replicaWait: 'replicaWaitMs',
  build: 'buildMs',
  upload: 'uploadMs',
  primary: 'primaryMs',
  primaryLongest: 'primaryLongestMs',
} as const satisfies Record<string, keyof ExportSummary>;
export type Step = keyof typeof STEP_FIELDS;
export const STEPS = Object.keys(STEP_FIELDS) as readonly Step[];

const SIZE_FIELDS = ['attempt', 'files', 'messages', 'bytes'] as const;
export const MAX_TEXT = 200;

/** One export's result, with every field checked and of bounded size. */
export interface ExportRecord extends Omit<ExportSummary, 'key' | 'attempt' | 'reused'> {
  /** When it ended, in milliseconds since 1970. */
  time: number;
  failed: boolean;
  attempt?: number;
}

/** A shortened text ends in a digest, so that two long names stay apart. */
function shorten(text: string): string {
  if (text.length <= MAX_TEXT) return text;
  const digest = createHash('sha256').update(text).digest('hex').slice(0, 8);
  // The text is copied, because a slice would keep the whole text alive.
  return Buffer.from(`${text.slice(0, MAX_TEXT - 9).replace(/[\ud800-\udbff]$/, '')}…${digest}`).toString();
}

/** Returns null if the line lacks what an export's result must have. */
export function toRecord(line: Record<string, unknown>): ExportRecord | null {
  const { requestId, project, format, error } = line;
  const time = typeof line.time === 'string' ? parseIsoTime(line.time) : null;
  if (time === null || typeof project !== 'string' || typeof format !== 'string') return null;
  if (typeof line.totalMs !== 'number') return null;
  const record: ExportRecord = {
    requestId: typeof requestId === 'string' || typeof requestId === 'number' ? shorten(`${requestId}`) : '',
    time,
    project: shorten(project),
    format: shorten(format),
    failed: line.event === 'export.failed',
    totalMs: 0,
  };
  for (const step of STEPS) {
    const ms = line[STEP_FIELDS[step]];
    // A copy is no build, and would make builds look quicker than they are.
    if (ms === undefined || ms === null || (step === 'build' && line.reused === true)) continue;
    if (typeof ms !== 'number' || ms > MAX_MS) return null;
    record[STEP_FIELDS[step]] = Math.max(ms, 0);
  }
  for (const field of SIZE_FIELDS) {
    const size = line[field];
    if (typeof size === 'number' && Number.isSafeInteger(size) && size >= 0) record[field] = size;
  }
  if (typeof error === 'string') record.error = shorten(error);
  return record;
}

/** A clock that is set back can make a duration negative. */
export function hasNegativeTime(line: Record<string, unknown>): boolean {
  return STEPS.some((step) => Number(line[STEP_FIELDS[step]]) < 0);
}
