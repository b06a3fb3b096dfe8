import { LANES as EXPORT_LANES } from '../exporting/pending.js';

/** Pushed imports have a lane of their own, so that a backlog of exports never holds one up. */
export const LANES = [...EXPORT_LANES, 'import'] as const;
export type Lane = (typeof LANES)[number];

/** Exports and imports are numbered apart, and BullMQ refuses an id that is an integer. */
export function jobId({ id, lane }: { id: string; lane?: Lane }): string {
  return `${jobName(lane)}-${id}`;
}

export function jobName(lane: Lane | undefined): 'import' | 'export' {
  return lane === 'import' ? 'import' : 'export';
}

export interface PendingJob {
  id: string;
  lane: Lane;
  priority: number;
}
