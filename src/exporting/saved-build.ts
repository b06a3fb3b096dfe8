// A saved export's run builds only what has changed since its newest manifest, and leaves a new one.
import type { BuildOptions, BuiltExport } from '../archive/build-export.js';
import type { Part } from '../archive/parts.js';
import { readJson, readManifest } from '../delivery/manifest.js';
import type { Attempt } from './attempt.js';
import type { Claim, ManifestRecord } from './claim.js';
import { buildFresh } from './fresh-build.js';
import { type EarlierRun, LostFileError, SavedFiles } from './saved-files.js';

const DAY_MS = 24 * 3600 * 1000;
/** In this last share of a manifest's life, a run stores every file anew. */
const RENEWAL_SHARE = 1 / 8;

export type SavedBuild = BuiltExport & { manifest?: ManifestRecord };

/** The manifest to build on. A bucket's lifecycle rule need only spare objects for LINK_DAYS, so older ones are not used. */
export function usableManifest({ services }: Attempt, { saved }: Claim): ManifestRecord | undefined {
  if (!saved?.newest) return undefined;
  const leftMs = Date.parse(saved.newest.expires_at) - Date.now();
  return leftMs > RENEWAL_SHARE * services.settings.LINK_DAYS * DAY_MS ? saved.newest : undefined;
}

export async function buildSaved(attempt: Attempt, claim: Claim, options: BuildOptions): Promise<SavedBuild> {
  const { storage, settings } = attempt.services;
  const folder = storage.folderOf(claim.id, claim.token);
  const sent = new Set<string>();

  const buildOn = async (base: ManifestRecord | undefined): Promise<SavedBuild> => {
    const expires_at = base?.expires_at ?? new Date(Date.now() + settings.LINK_DAYS * DAY_MS).toISOString();
    const earlier = base ? await readEarlier(attempt, base.object_key) : null;
    // A build may start again, and each start needs a list of its own.
    const stores: SavedFiles[] = [];
    const withStore = async (): Promise<BuildOptions> => {
      await stores[0]?.settle();
      const store = new SavedFiles(attempt, folder, earlier, sent);
      stores.unshift(store);
      return { ...options, store, listOfFiles: claim.saved?.onlyManifest ? () => store.list() : undefined };
    };
    let built: BuiltExport | undefined;
    try {
      built = await buildFresh(attempt.reader(), attempt.freshness, options, withStore);
      const { key, sha256, named } = await (stores[0] as SavedFiles).finish(built.warnings);
      for (const unused of [...sent].filter((each) => !named.has(each)))
        await attempt.retry('storage', 'until-max-age', () => storage.remove(unused));
      return { ...built, manifest: { object_key: key, sha256, content_key: built.contentKey, expires_at } };
    } catch (error) {
      await Promise.all([stores[0]?.settle(), built?.spool.close()]);
      throw error;
    }
  };

  return buildOn(usableManifest(attempt, claim)).catch((error: unknown) => {
    if (!(error instanceof LostFileError)) throw error;
    attempt.log('export.files.lost', `${error.message} All files are built again.`, { key: error.key });
    return buildOn(undefined);
  });
}

function readEarlier(attempt: Attempt, key: string): Promise<EarlierRun> {
  const { storage } = attempt.services;
  return attempt.retry('storage', 'until-max-age', async () => {
    const manifest = await readManifest(storage, key, attempt.signal);
    const parts = manifest && (await readJson<Part[]>(storage, manifest.partsKey, attempt.signal));
    if (!manifest || !parts) throw new LostFileError(manifest?.partsKey ?? key);
    return { manifest, parts };
  });
}
