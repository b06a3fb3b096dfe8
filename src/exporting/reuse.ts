import { contentKeyOf } from '../archive/content-key.js';
import { UnavailableError } from '../support/errors.js';
import { PROGRAM_IDENTITY } from '../support/program-identity.js';
import { pause, unlessAborted } from '../support/time.js';
import type { Attempt } from './attempt.js';
import type { Claim } from './claim.js';
import { type Archive, type Turn, takeTurn } from './turn.js';
import { Deferral } from './verdict.js';

/** A build that is younger than this is waited for on the spot. For an older one, the slot goes to other work. */
const LINGER_MS = 1000;

/** Whose archives this worker shares. `null` when reuse is turned off. */
export function programOf({ services }: Attempt): string | null {
  return services.settings.REUSE_ARCHIVES ? PROGRAM_IDENTITY : null;
}

/**
 * Stored archives that hold just what a build would make now, newest first. Once there are no more, it is this
 * attempt's turn to build, and identical requests wait for it. Throws `Deferral` while that is another's turn.
 */
export async function* currentArchives(attempt: Attempt, claim: Claim): AsyncGenerator<Archive> {
  let { turn } = claim;
  let unfit: Archive | undefined;
  while (turn?.builder || turn?.archive) {
    if (turn.archive) {
      if (turn.archive.contentKey === (await contentKeyOf(attempt.reader(), claim.spec))) yield turn.archive;
      unfit = turn.archive;
    } else await waitForBuilder(attempt, turn);
    const asked = takeTurn(attempt.primary, claim, PROGRAM_IDENTITY, unfit);
    turn = await unlessAborted(asked, attempt.signal).catch((error: unknown) => {
      // A build needs no primary, so it need not wait for one that is away.
      if (error instanceof UnavailableError) return null;
      throw error;
    });
  }
}

function waitForBuilder({ services, signal }: Attempt, { builder, buildingMs = 0 }: Turn): Promise<void> {
  if (buildingMs < LINGER_MS) return pause(Math.max(buildingMs / 2, 15), signal);
  // The builder calls it back. The delay is for one that dies, and leaves no request to be claimed again.
  const { retryMs } = services.rules;
  const delayMs = Math.min(Math.max(buildingMs / 2, 2 * retryMs), 10 * retryMs);
  throw new Deferral(`Export ${builder} is being built with the same options.`, delayMs);
}
