import { shareDone } from '../archive/build-export.js';
import type { Attempt, JobProgress } from '../exporting/attempt.js';
import { PROCESS_NAME } from '../support/process.js';
import { formatDuration } from '../support/units.js';

const SHARE_MS = 1000;
const LOG_EVERY = 5;

function progressOf(attempt: Attempt): JobProgress {
  const { step, progress, waitingFor } = attempt;
  const share = step === 'upload' || step === 'finish' ? 1 : progress ? shareDone(progress) : 0;
  const etaSeconds =
    step === 'build' && share > 0 ? Math.ceil((attempt.stepMs() * (1 / share - 1)) / 1000) : null;
  return {
    ...progress,
    step,
    worker: PROCESS_NAME,
    percent: Math.floor(100 * share),
    etaSeconds,
    waitingFor,
  };
}

/**
 * Tells the queue and the log how an attempt is getting on, by the clock and from outside the build, so
 * that the pace is steady whatever the build is doing. Returns a function that stops it.
 */
export function reportProgress(
  attempt: Attempt,
  share: (progress: JobProgress) => Promise<void>,
): () => void {
  let ticks = 0;
  let sharing = false;
  const timer = setInterval(() => {
    const progress = progressOf(attempt);
    if (!sharing) {
      sharing = true;
      share(progress)
        .catch(() => {})
        .finally(() => {
          sharing = false;
        });
    }
    if (attempt.step !== 'build' || attempt.waitingFor || ticks++ % LOG_EVERY !== 0) return;
    const { percent, etaSeconds, files = 0, totalFiles = 0 } = progress;
    const left = etaSeconds === null ? '' : `, about ${formatDuration(etaSeconds * 1000)} left`;
    const text = `${percent}%, ${files} of ${totalFiles} files${left}.`;
    attempt.log('export.build.progress', text, { ...attempt.progress, percent, etaSeconds });
  }, SHARE_MS);
  return () => clearInterval(timer);
}
