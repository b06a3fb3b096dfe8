export {
  type CallOptions,
  type ChangeOptions,
  createClient,
  type ExportClient,
  type SavedExports,
} from './client/client.js';
export { type RefusalReason, RefusedError } from './db/refusal.js';
export type { ExportSpec } from './options/export-options.js';
export type { ExportPage, ListOptions } from './requests/list.js';
export type { SavedChanges, SavedExport, SavedInput, SavedListOptions, SavedPage } from './requests/saved.js';
export type { ExportState, ExportStatus, WaitOptions } from './requests/status.js';
export type { RequestInput as ExportRequest } from './requests/submit.js';
export { UnavailableError } from './support/errors.js';
