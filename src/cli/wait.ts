import type { Queryable } from '../db/pool.js';
import { readSite } from '../db/site.js';
import { isAllDone, workloadLines } from '../messages/words.js';
import type { ExportQueue } from '../queue/export-queue.js';
import { type ExportStatus, waitForExport } from '../requests/status.js';
import { loadSettings } from '../settings/load.js';
import { fetchErrorMessage, UserError } from '../support/errors.js';
import { saveFile } from '../support/save-file.js';
import { withTimeLimit } from '../support/time.js';
import { formatBytes } from '../support/units.js';
import { printWarnings, progressBar, refuseArchiveOnTerminal } from './terminal.js';

const SILENCE_MS = 60_000;
const HINT_AFTER_MS = 10_000;

export async function waitAndDownload(
  primary: Queryable,
  id: string,
  output: string | undefined,
): Promise<void> {
  const status = await waitWithProgress(primary, id);
  printWarnings(status.warnings);
  for (const line of workloadLines(status.workload)) console.error(line);
  if (isAllDone(status.workload)) return;
  const { url, fileName, sha256, size } = status;
  if (!url || !fileName || !sha256) {
    throw new UserError(
      status.error ? `Export ${id} failed. ${status.error}` : `Export ${id} is ${status.state}.`,
    );
  }
  if (output === undefined) {
    console.error(`${fileName} (${formatBytes(size ?? 0)}) is ready: ${url}`);
    return;
  }

  refuseArchiveOnTerminal(output, fileName, status.spec.archive);
  const bar = progressBar('Downloading');
  const saved = await withTimeLimit(SILENCE_MS, async ({ signal, extend }) => {
    const { ok, body, status: code } = await fetch(url, { signal });
    if (!ok || !body) throw new Error(`the link answered ${code}`);
    async function* chunks(from: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
      let received = 0;
      for await (const chunk of from) {
        received += chunk.length;
        extend();
        bar.update(received, size ?? 0, formatBytes(received));
        yield chunk;
      }
    }
    return saveFile(chunks(body), output, { fileName, sha256 });
  })
    .catch((error: unknown) => {
      throw new UserError(
        `Export ${id} is done, but its download from ${new URL(url).host} failed: ${fetchErrorMessage(error)}`,
      );
    })
    .finally(() => bar.clear());
  console.error(`Saved ${saved} (${formatBytes(size ?? 0)}).`);
}

async function waitWithProgress(primary: Queryable, id: string): Promise<ExportStatus> {
  const bar = progressBar(`Export ${id}`);
  // The queue alone knows how far a build is. Only a terminal shows that, so only then is it asked.
  const queue = process.stderr.isTTY ? await openQueue(primary) : null;
  let hintAt = performance.now() + HINT_AFTER_MS;
  const onStatus = async ({ state }: ExportStatus): Promise<void> => {
    if (state === 'queued' && performance.now() > hintAt) {
      hintAt = Number.POSITIVE_INFINITY;
      bar.clear();
      const site = await readSite(primary).catch(() => null);
      const why = site?.paused
        ? 'Exports are paused until "l10n-export resume".'
        : '"l10n-export status" shows the backlog; is "l10n-export work" running?';
      console.error(`Still queued. ${why}`);
    }
    const progress = state === 'building' ? await queue?.progress(id).catch(() => null) : null;
    bar.update(
      progress?.percent ?? 0,
      100,
      progress?.waitingFor ? `waiting for the ${progress.waitingFor}` : state,
    );
  };
  try {
    return await waitForExport(primary, id, { onStatus });
  } finally {
    bar.clear();
    await queue?.close();
  }
}

async function openQueue(primary: Queryable): Promise<ExportQueue> {
  const [{ ExportQueue }, { QUEUE_SETTINGS }] = await Promise.all([
    import('../queue/export-queue.js'),
    import('../queue/backend.js'),
  ]);
  return new ExportQueue((await readSite(primary)).id, loadSettings(QUEUE_SETTINGS));
}
