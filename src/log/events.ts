/** Where one attempt spent its time, in milliseconds. A step that was not reached is left out. */
export interface StepTimes {
  /** From the request to the claim. */
  queueMs?: number;
  replicaWaitMs?: number;
  buildMs?: number;
  uploadMs?: number;
  /** All statements on the primary together. */
  primaryMs?: number;
  /** The longest statement on the primary. */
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
  /** The file is a copy of an earlier one. `buildMs` is then the time that it took to know so. */
  reused?: boolean;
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

interface EventKind {
  level: LogLine['level'];
  /** When it is logged, and the fields that it adds. */
  description: string;
}

/** Every event that is logged. Names and fields are public: add to them, but never rename one. */
export const EVENTS = {
  'worker.started': { level: 'info', description: 'Ready for work: `queue`, `concurrency`, `replicas`.' },
  'worker.stopping': { level: 'info', description: 'Takes no more work: `reason`, `running`.' },
  'worker.stopped': { level: 'info', description: 'Everything is handed back and closed.' },
  'worker.paused': { level: 'info', description: 'The worker has seen `pause`, and starts no more exports.' },
  'worker.resumed': { level: 'info', description: 'The worker has seen `resume`.' },
  'worker.warning': {
    level: 'warn',
    description:
      'Once after the start: the setup works, but a `setting` should change. The message says how.',
  },
  'worker.error': {
    level: 'error',
    description: 'A background `duty` met an unexpected `error`. It goes on.',
  },
  'worker.stalled': {
    level: 'error',
    description: 'Liveness has begun to fail: `error` says what is stuck.',
  },
  'monitor.started': { level: 'info', description: 'Health checks and metrics are served: `host`, `port`.' },
  'export.claimed': {
    level: 'info',
    description:
      'An attempt begins: `attempt`, `cause` of the retry, `project`, `format`, `queueMs`, `primaryPid`.',
  },
  'export.waiting': {
    level: 'warn',
    description:
      'A `step` waits for a `service`: `error`, `waitedMs`, and `lagBytes` and `lagSeconds` for a replica that is behind. Repeated each minute.',
  },
  'export.deferred': {
    level: 'info',
    description: 'An identical export is being built, so this one waits in the queue, for `delayMs` at most.',
  },
  'export.left': {
    level: 'warn',
    description:
      'The request has an option or a format of a later release, so it waits for a newer worker. It is offered again after `delayMs`.',
  },
  'export.reuse.failed': {
    level: 'warn',
    description: 'The archive of the export `source` could not be copied, so this one is built: `error`.',
  },
  'export.files.lost': {
    level: 'warn',
    description:
      "An object of a saved export's newest manifest is missing or damaged, so all its files are built: `key`.",
  },
  'export.build.started': {
    level: 'info',
    description: 'A replica has caught up, and there is no archive to reuse: `replicaPid`, `replicaWaitMs`.',
  },
  'export.build.progress': {
    level: 'info',
    description:
      'Every 5 seconds of a build: `files`, `totalFiles`, `messages`, `totalMessages`, `percent`, `etaSeconds`.',
  },
  'export.build.finished': {
    level: 'info',
    description:
      'The file is built: `files`, `keptFiles` (those that a saved export did not build again), `messages`, `bytes`, `warnings`, `buildMs`.',
  },
  'export.stored': { level: 'info', description: 'The file is in the bucket: `key`, `bytes`, `uploadMs`.' },
  'export.finished': {
    level: 'info',
    description:
      'The result is recorded: `project`, `format`, `attempt`, `files`, `messages`, `bytes`, `key`, `reused`, `queueMs`, `replicaWaitMs`, `buildMs`, `uploadMs`, `primaryMs`, `primaryLongestMs`, `totalMs`.',
  },
  'export.failed': {
    level: 'error',
    description:
      'The failure is recorded: `error`, `step`, `catalog`, and the fields of `export.finished` up to that step.',
  },
  'export.retrying': {
    level: 'warn',
    description: 'The attempt ended, and another follows: `error`, `attempt`, `counted`, `delayMs`.',
  },
  'export.interrupted': {
    level: 'info',
    description:
      'The attempt stopped at no cost. `reason` is `shutdown`, `lock-lost`, `claim-lost` after a failover, or `gone` when the request was cancelled or finished elsewhere.',
  },
  'import.claimed': {
    level: 'info',
    description:
      'An attempt at a push begins: `attempt`, `queueMs`. Every `import` event has `importId` and `project`.',
  },
  'import.finished': {
    level: 'info',
    description:
      'The push has taken effect, unless `dryRun`: the catalogs `added`, `updated`, `unchanged` and `removed`, `attempt`, `importMs`, `totalMs`.',
  },
  'import.failed': {
    level: 'warn',
    description: 'The push has failed, and changed nothing: `error`, `attempt`, `importMs`, `totalMs`.',
  },
  'import.retrying': { level: 'warn', description: 'As `export.retrying`, for a push.' },
  'import.interrupted': { level: 'info', description: 'As `export.interrupted`, for a push.' },
  'import.incomplete': {
    level: 'warn',
    description: 'Some `files` of an earlier push or import are gone, so the sender is asked for them again.',
  },
  'mail.sent': {
    level: 'info',
    description: 'The mail server accepted a mail: `kind`, `noticeId`, `attempt`.',
  },
  'mail.deferred': { level: 'warn', description: 'It will be tried again: `error`, `attempt`, `delayMs`.' },
  'mail.blocked': {
    level: 'error',
    description:
      'The server refuses a mail, though not for its address: `error`. It is kept, and logged once.',
  },
  'mail.failed': { level: 'error', description: 'Its address is wrong, or it is too old: `error`, `state`.' },
  'webhook.sent': { level: 'info', description: 'As `mail.sent`, for a webhook.' },
  'webhook.deferred': { level: 'warn', description: 'As `mail.deferred`, for a webhook.' },
  'webhook.failed': { level: 'error', description: 'As `mail.failed`, for a webhook.' },
  'outage.started': { level: 'warn', description: 'A `service` stopped answering or fell behind: `error`.' },
  'outage.ongoing': {
    level: 'warn',
    description: 'Each minute while it lasts: `service`, `error`, `downMs`.',
  },
  'outage.ended': { level: 'info', description: 'The `service` is back: `downMs`.' },
  'replica.skipped': {
    level: 'warn',
    description: 'One `replica` of several failed, and the others stand in: `error`.',
  },
  'schedule.fired': {
    level: 'info',
    description: 'The saved export `name` was due at `dueAt`, and runs as `requestId`: `nextRunAt`.',
  },
  'publish.queued': {
    level: 'info',
    description: 'The published export `name` is out of date, and runs as `requestId`.',
  },
  'publish.live': {
    level: 'info',
    description: 'The public address of `name` now leads to its newest run, or to the one that was put back.',
  },
  'publish.withdrawn': { level: 'info', description: 'A public address was withdrawn or replaced.' },
  'source.down': {
    level: 'warn',
    description:
      'A separate `source` cannot be read, for the `error`. Only its own requests wait. Repeated each minute.',
  },
  'source.up': { level: 'info', description: 'A separate `source` can be read again.' },
  'upkeep.done': {
    level: 'info',
    description:
      'A `duty` removed `count` expired archives, old results, old imports, pushed files, files of old manifests or leftovers.',
  },
  'upkeep.skipped': {
    level: 'warn',
    description:
      'A `duty` could not remove `count` things, and tries them later: the first `key` and its `error`.',
  },
  'serve.started': { level: 'info', description: '`serve` listens: `host`, `port`.' },
  'serve.stopped': {
    level: 'info',
    description: '`serve` has closed: `reason`, and `clean` if no request was cut off.',
  },
  'http.request': {
    level: 'info',
    description: 'One answer: `method`, `route` (the pattern, never the path), `status`, `ms`, `tokenId`.',
  },
  'http.error': { level: 'error', description: 'A request met an unexpected `error`: `method`, `route`.' },
} as const satisfies Record<string, EventKind>;

export type EventName = keyof typeof EVENTS;
