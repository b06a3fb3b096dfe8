import { contentKeyOf } from '../archive/content-key.js';
import { UnavailableError } from '../support/errors.js';
import { PROGRAM_IDENTITY } from '../support/program-identity.js';
import { pause, unlessAborted } from '../support/time.js';
import type { Attempt } from './attempt.js';
import type { Claim } from './claim.js';
import { type Archive, type Turn, takeTurn } from './turn.js';
import { Deferral } from './verdict.js';

/** A build that is younger than this is waited for on the spot. For an older one, the slot goes to other work. */
const WAIT_IN_PLACE_MS = 1000;

/** The program whose archives this worker shares, or `null` when reuse is turned off. */
export function programOf({ services }: Attempt): string | null {
  return services.settings.REUSE_ARCHIVES ? PROGRAM_IDENTITY : null;
}

/**
 * Stored archives that hold just what a build would make now, newest first. Once there are no more, it is this
 * attempt's turn to build, and identical requests wait for it. Throws `Deferral` while that is another's turn.
 */
export async function* currentArchives(attempt: Attempt, claim: Claim): AsyncGenerator<Archive> {
  let { turn } = claim;
  let unusable: Archive | undefined;
  while (turn?.builder || turn?.archive) {
    if (turn.archive) {
      if (turn.archive.contentKey === (await presentKey(attempt, claim))) yield turn.archive;
      unusable = turn.archive;
    } else await waitForBuilder(attempt, turn);
    const asked = takeTurn(attempt.primary, claim, PROGRAM_IDENTITY, unusable);
    turn = await unlessAborted(asked, attempt.signal).catch((error: unknown) => {
      // A build needs no primary, so it need not wait for one that is away.
      if (error instanceof UnavailableError) return null;
      throw error;
    });
  }
}

function presentKey(attempt: Attempt, { spec }: Claim): Promise<string | null> {
  const read = (): Promise<string | null> => contentKeyOf(attempt.reader(), spec);
  return attempt.freshness?.watchDuring(read) ?? read();
}

function waitForBuilder({ services, signal }: Attempt, { builder, buildingMs = 0 }: Turn): Promise<void> {
  if (buildingMs < WAIT_IN_PLACE_MS) return pause(Math.max(buildingMs / 2, 15), signal);
  // A builder wakes this request when it ends. The delay covers one that dies and is never claimed again.
  const { retryMs } = services.rules;
  const delayMs = Math.min(Math.max(buildingMs / 2, 2 * retryMs), 10 * retryMs);
  throw new Deferral(`Export ${builder} is being built with the same options.`, delayMs);
}
