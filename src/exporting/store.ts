// A result gets its object by a copy or by an upload. No object is shared, so none depends on another's lifetime.
import type { ArchiveFacts, BuiltExport } from '../archive/build-export.js';
import { deliveredName } from '../archive/file-name.js';
import { isMissingObject } from '../delivery/bucket.js';
import { createLink } from '../delivery/link.js';
import type { Place } from '../delivery/stored-object.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { formatDuration } from '../support/units.js';
import type { Attempt } from './attempt.js';
import type { Claim } from './claim.js';
import type { Stored } from './finish.js';
import { currentArchives } from './reuse.js';
import { usableManifest } from './saved-build.js';
import type { Archive } from './turn.js';
import { Deferral } from './verdict.js';

function placeOf({ services }: Attempt, claim: Claim, facts: ArchiveFacts): Place {
  const fileName = deliveredName(claim.spec, facts.languages, claim.createdAt, facts.extension);
  const key = services.storage.folderOf(claim.id, claim.token) + fileName;
  return { key, fileName, contentType: facts.contentType };
}

/** Returns `null` if the export has to be built. */
export async function reuseStep(attempt: Attempt, claim: Claim): Promise<Stored | null> {
  for await (const archive of currentArchives(attempt, claim)) {
    // A saved export needs a manifest too, and only its own can stand for the archive's files.
    const manifest = usableManifest(attempt, claim);
    if (claim.saved && manifest?.content_key !== archive.contentKey) continue;
    const place = placeOf(attempt, claim, archive);
    attempt.enter('upload');
    const failure = await copy(attempt, archive, place);
    if (!failure) return { ...(await withLink(attempt, claim, place, archive)), reused: true, manifest };
    attempt.enter('build');
    const error = errorMessage(failure);
    const text = `The archive of export ${archive.id} could not be copied: ${error}`;
    attempt.log('export.reuse.failed', text, { source: archive.id, error });
    if (isMissingObject(failure)) continue;
    // Where the store cannot copy, nobody gains by waiting for this build, so it takes no turn.
    attempt.doubtfulCopy = archive.sha256;
    break;
  }
  return null;
}

/** The copy is tried only once, since a build can always take its place. */
async function copy(attempt: Attempt, archive: Archive, place: Place): Promise<UnavailableError | null> {
  const { storage, outages } = attempt.services;
  attempt.uploads++;
  try {
    await storage.copy(archive, place, attempt.signal);
    outages.worked('storage');
    return null;
  } catch (error) {
    if (!(error instanceof UnavailableError)) throw error;
    return error;
  }
}

export async function uploadStep(attempt: Attempt, claim: Claim, built: BuiltExport): Promise<Stored> {
  if ((attempt.doubtfulCopy ?? built.sha256) !== built.sha256)
    throw new Deferral('A copy that got no answer may yet land on this newer file.', 0);
  const place = placeOf(attempt, claim, built);
  const upload = { ...place, body: built.spool };
  await attempt.retry('storage', 'until-max-age', () => {
    attempt.uploads++;
    return attempt.services.storage.upload(upload, attempt.signal);
  });
  return withLink(attempt, claim, place, built);
}

async function withLink(attempt: Attempt, claim: Claim, place: Place, facts: ArchiveFacts): Promise<Stored> {
  const { storage, settings } = attempt.services;
  const { key, fileName } = place;
  const link = await attempt.retry('storage', 'until-max-age', () => createLink(storage, settings, place));
  const uploadMs = attempt.enter('finish');
  attempt.log('export.stored', `${key} in ${formatDuration(uploadMs)}.`, {
    key,
    bytes: facts.size,
    uploadMs,
  });
  return {
    outcome: 'done',
    object_key: key,
    file_name: fileName,
    content_type: facts.contentType,
    size: facts.size,
    sha256: facts.sha256,
    file_count: facts.files,
    message_count: facts.messages,
    warnings: facts.warnings,
    workload: facts.workload,
    url: link.url,
    link_token: link.token,
    expires_at: link.keptUntil,
    link_expires_at: link.endsEarly ? link.expiresAt : null,
    options_key: claim.turn?.optionsKey ?? null,
    content_key: facts.contentKey,
    languages: facts.languages,
    extension: facts.extension,
    file_path: facts.filePath,
    reused: false,
  };
}
