export {
  type CallOptions,
  type ChangeOptions,
  createClient,
  type ExportClient,
  type SavedExports,
} from './client/client.js';
export {
  createHttpClient,
  type HttpClient,
  type HttpClientOptions,
  type PullRequest,
  type PushRequest,
} from './client/http-client.js';
export type { Pulled } from './client/pull/pull.js';
export type { Pushed } from './client/push/push.js';
export { type RefusalReason, RefusedError } from './db/refusal.js';
export type { ImportResult } from './import/result.js';
export type { ExportSpec } from './options/export-options.js';
export type { ImportRequest, ImportStatus } from './requests/import-schemas.js';
export type { ExportPage, ListOptions } from './requests/list.js';
export type { Manifest, ManifestEntry } from './requests/manifest-schema.js';
export type { ProjectReport, ShownProject } from './requests/project-report.js';
export type {
  Publication,
  SavedChanges,
  SavedExport,
  SavedInput,
  SavedListOptions,
  SavedPage,
} from './requests/saved.js';
export type { ExportState, ExportStatus, WaitOptions } from './requests/status.js';
export type { RequestInput as ExportRequest } from './requests/submit.js';
export { ApiError, UnavailableError } from './support/errors.js';
