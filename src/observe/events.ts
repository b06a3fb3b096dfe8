/** Where one attempt spent its time, in milliseconds. A step that was not reached is left out. */
export interface StepTimes {
  /** From the request to the claim. */
  queueMs?: number;
  replicaWaitMs?: number;
  buildMs?: number;
  uploadMs?: number;
  /** All statements on the primary together. */
  primaryMs?: number;
  /** The longest of them. */
  primaryLongestMs?: number;
}

/** The fields of `export.finished` and `export.failed`, which tell a whole export in one line. */
export interface ExportSummary extends StepTimes {
  requestId: string;
  /** Several projects are joined with commas. */
  project: string;
  format: string;
  attempt: number;
  /** From the request to its result. */
  totalMs: number;
  files?: number;
  messages?: number;
  bytes?: number;
  key?: string;
  /** Why it failed. */
  error?: string;
}

/** What every line has. */
export interface LogLine {
  level: 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';
  /** ISO 8601, in UTC. */
  time: string;
  /** Host name and process id. */
  worker: string;
  event: string;
  msg: string;
}
