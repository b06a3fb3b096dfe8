import { shareDone } from '../archive/build-export.js';
import type { Attempt, JobProgress } from '../exporting/attempt.js';
import { PROCESS_NAME } from '../support/process.js';
import { formatDuration } from '../support/units.js';

const REPORT_EVERY_MS = 1000;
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
 * Reports an attempt's progress to the queue and the log. It runs on a timer outside the build, so that
 * reports are regular whatever the build is doing. Returns a function that stops the timer.
 */
export function reportProgress(
  attempt: Attempt,
  publish: (progress: JobProgress) => Promise<void>,
): () => void {
  let ticks = 0;
  let publishing = false;
  const timer = setInterval(() => {
    const progress = progressOf(attempt);
    if (!publishing) {
      publishing = true;
      publish(progress)
        .catch(() => {})
        .finally(() => {
          publishing = false;
        });
    }
    if (attempt.step !== 'build' || attempt.waitingFor || ticks++ % LOG_EVERY !== 0) return;
    const { percent, etaSeconds, files = 0, totalFiles = 0 } = progress;
    const left = etaSeconds === null ? '' : `, about ${formatDuration(etaSeconds * 1000)} left`;
    const text = `${percent}%, ${files} of ${totalFiles} files${left}.`;
    attempt.log('export.build.progress', text, { ...attempt.progress, percent, etaSeconds });
  }, REPORT_EVERY_MS);
  return () => clearInterval(timer);
}
