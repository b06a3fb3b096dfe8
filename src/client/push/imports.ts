import { z } from 'zod';
import { type ImportRequest, ImportStatus } from '../../requests/import-schemas.js';
import type { Api } from '../api.js';

/** The steps of a push, one call each. */
export interface Imports {
  /** Declares the files. The answer's `missing` lists those that the server lacks. */
  create(request: ImportRequest): Promise<ImportStatus>;
  upload(id: string, sha256: string, bytes: Uint8Array): Promise<void>;
  /** Queues the import, unless files are still missing. */
  commit(id: string): Promise<ImportStatus>;
  status(id: string): Promise<ImportStatus>;
}

export function importCalls(api: Api): Imports {
  const at = (id: string): string => `/imports/${encodeURIComponent(id)}`;
  return {
    create: (json) => api.read({ method: 'POST', path: '/imports', json }, ImportStatus),
    async upload(id, sha256, bytes): Promise<void> {
      await api.read(
        { method: 'PUT', path: `${at(id)}/files/${encodeURIComponent(sha256)}`, bytes },
        z.unknown(),
      );
    },
    commit: (id) => api.read({ method: 'POST', path: `${at(id)}/commit` }, ImportStatus),
    status: (id) => api.read({ path: at(id) }, ImportStatus),
  };
}
