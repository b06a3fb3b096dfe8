import { z } from 'zod';
import type { KnownCatalog } from '../../import/options.js';
import {
  type ImportChoices,
  ImportedFiles,
  type ImportRequest,
  ImportStatus,
} from '../../requests/import-schemas.js';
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

/** The catalogs that a push with these choices may change. */
export async function knownCatalogs(
  api: Api,
  { project, series, component }: Pick<ImportChoices, 'series' | 'component'> & { project: string },
): Promise<KnownCatalog[]> {
  const query = new URLSearchParams({ project, ...(series && { series }) });
  const { items } = await api.read({ path: `/imported-files?${query}` }, ImportedFiles);
  return items
    .filter((each) => each.component === (component ?? each.component))
    .map(({ path, format, language, sourceLanguage }) => ({
      sourcePath: path,
      sourceFormat: format,
      language,
      sourceLanguage,
      upstreamRevisionId: null,
    }));
}
