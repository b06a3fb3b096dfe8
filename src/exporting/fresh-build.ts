import { type BuildOptions, type BuiltExport, buildExport } from '../archive/build-export.js';
import { planExport } from '../archive/plan.js';
import { type Freshness, ReplicasDisagreeError } from '../db/freshness.js';
import { withPolicy } from '../db/policy.js';
import type { ReplicaReader } from '../db/replicas.js';

/**
 * Runs a build, and does outside it what needs the primary. If one server lists a catalog and another lacks it, the
 * build stops. The fresh point then moves past the listing, so that what the second build misses has been deleted.
 * `forBuild` gives each of the two builds its options.
 */
export async function buildFresh(
  reader: ReplicaReader,
  freshness: Freshness | null,
  options: BuildOptions,
  forBuild: () => Promise<BuildOptions> = async () => options,
): Promise<BuiltExport> {
  if (!freshness) return buildExport(reader, await forBuild());
  return freshness.watchDuring(async () => {
    const plan = await withPolicy('replica-only', () => planExport(reader, options.spec));
    return buildExport(reader, await forBuild(), plan).catch(async (error: unknown) => {
      if (!(error instanceof ReplicasDisagreeError)) throw error;
      await freshness.renew();
      return buildExport(reader, await forBuild(), plan);
    });
  });
}
