import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';
import type { ExportSpec } from '../options/export-options.js';
import { PROGRAM_IDENTITY } from '../support/program-identity.js';
import { Contents } from './contents.js';
import { planExport } from './plan.js';
import { isBroken } from './read-catalogs.js';

/**
 * Equal to `export_result.content_key` if exporting `spec` now would give that result's bytes and warnings again.
 * `null` where only building would tell. Throws `UserError` when the spec selects nothing any more.
 */
export function contentKeyOf(reader: ReplicaReader, spec: ExportSpec): Promise<string | null> {
  return withPolicy('replica-only', async () => {
    const contents = new Contents(PROGRAM_IDENTITY, await planExport(reader, spec), spec);
    // A build names the catalog at fault, or skips it.
    await contents.read(reader).catch((error: unknown) => {
      if (!isBroken(error)) throw error;
    });
    return contents.key();
  });
}
