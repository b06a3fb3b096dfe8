// A saved export that is edited and run all through the soak, while upkeep deletes its old manifests.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Manifest, readManifest } from '../../src/delivery/manifest.js';
import type { Storage } from '../../src/delivery/storage.js';
import { sha256Of } from '../../src/support/hash.js';
import { Random } from './random.js';
import { eventually, type SoakSite } from './site.js';

const EVERY_MS = 1500;
const LANGUAGES = ['de', 'fr', 'pl', 'sv'];
/** Sizes come round again, so a content is stored anew while upkeep deletes its earlier object. */
const SIZES = 3;

export interface SavedRuns {
  runs: number;
  problems: string[];
}

/** Edits one file before each run. Each manifest must be whole and current when it appears, and still whole after the next. */
export async function runSaved(site: SoakSite, seed: string, lastsMs: number): Promise<SavedRuns> {
  const { sql, storage } = site;
  const random = new Random(`${seed}:saved`);
  const sizes = new Map(LANGUAGES.map((language) => [language, 1]));
  const found: SavedRuns = { runs: 0, problems: [] };
  let previous: { id: string; manifest: Manifest } | undefined;
  for (const until = performance.now() + lastsMs; performance.now() < until; found.runs++) {
    const due = sleep(EVERY_MS);
    const language = random.pick(LANGUAGES);
    sizes.set(language, ((sizes.get(language) ?? 0) % SIZES) + 1);
    await eventually(() =>
      sql("UPDATE made_up.catalog SET size = $1 WHERE project = 'saved' AND language = $2", [
        sizes.get(language),
        language,
      ]),
    );
    const id = await runOnce(site, random.pick(['run', 'manifest', 'manifest']));
    const [row] = await eventually(() =>
      sql<{ key: string }>('SELECT object_key AS key FROM l10n_export.saved_manifest WHERE id = $1', [id]),
    );
    const manifest = row && (await eventually(() => readManifest(storage, row.key)));
    if (!manifest) {
      found.problems.push(`Run ${id} of the saved export left no manifest`);
      continue;
    }
    const texts = await textsOf(storage, manifest);
    for (const [each, size] of sizes) {
      if (texts.get(`${each}.po`)?.match(/^msgid "m/gm)?.length !== size)
        found.problems.push(`The manifest of run ${id} has a stale or missing ${each}.po`);
    }
    // The manifest before stands for a pull that is under way. All older ones have had their time.
    if (previous && (await textsOf(storage, previous.manifest)).size !== LANGUAGES.length)
      found.problems.push(`A file of run ${previous.id} was deleted too early`);
    previous = { id, manifest };
    await eventually(() => ageManifests(site, id));
    await due;
  }
  return found;
}

export function createSaved({ sql }: SoakSite): Promise<unknown> {
  return sql(
    `INSERT INTO made_up.catalog SELECT 200 + n, 'saved', language, 1, 1, 1, NULL
     FROM unnest($1::text[]) WITH ORDINALITY l (language, n)`,
    [LANGUAGES],
  ).then(() => sql(`SELECT l10n_export.create_saved_export('soak', '{"projects": ["saved"]}')`));
}

/** Makes upkeep take the replaced manifests before this id for hours old. */
function ageManifests({ sql }: SoakSite, before: string): Promise<unknown> {
  return sql(
    `UPDATE l10n_export.saved_manifest SET replaced_at = replaced_at - interval '3 hours', delete_after = NULL
     WHERE id < $1 AND replaced_at IS NOT NULL AND NOT EXISTS (SELECT FROM l10n_export.export_request WHERE saved IS NOT NULL)`,
    [before],
  );
}

async function runOnce({ sql }: SoakSite, purpose: string): Promise<string> {
  const [{ id }] = await eventually(() =>
    sql<{ id: string }>(
      `SELECT l10n_export.queue_saved(l10n_export.find_saved('soak', NULL), $1, 'role:soak') AS id`,
      [purpose],
    ),
  );
  // A reply that was lost may have left a second run.
  const pending = 'SELECT FROM l10n_export.export_request WHERE saved IS NOT NULL';
  await eventually(async () => (await sql(pending)).length === 0, 600_000);
  return id;
}

/** The text of each file whose object is there and matches its checksum. */
async function textsOf(storage: Storage, { files }: Manifest): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const { path, key, sha256 } of files) {
    const bytes = await eventually(() => storage.read(key));
    if (bytes && sha256Of(bytes) === sha256) texts.set(path, bytes.toString());
  }
  return texts;
}

/** Every object that a recorded manifest names. */
export async function manifestObjects({ sql, storage }: SoakSite): Promise<string[]> {
  const keys: string[] = [];
  for (const { key } of await sql<{ key: string }>(
    'SELECT object_key AS key FROM l10n_export.saved_manifest',
  )) {
    const manifest = await readManifest(storage, key);
    if (manifest) keys.push(key, manifest.partsKey, ...manifest.files.map((file) => file.key));
  }
  return keys;
}
