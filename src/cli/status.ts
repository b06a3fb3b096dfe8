import type { Command } from 'commander';
import type { Queryable } from '../db/pool.js';
import type { Signer } from '../delivery/link.js';
import { workloadLines } from '../messages/words.js';
import type { ExportStatus } from '../requests/status.js';
import { errorMessage } from '../support/errors.js';
import { oneLine } from '../support/text.js';
import { formatBytes } from '../support/units.js';
import { withPrimary } from './with-primary.js';

const HELP = `
With an id: that export, which is queued, building, done, failed, cancelled or expired,
and what one that has not ended is waiting for.
With none: the workers, the backlog, running exports, replica lag, unsent mail and recent failures.
Needs DATABASE_URL. Lag comes from REPLICA_DATABASE_URL and progress from REDIS_URL, where they are set.
A presigned link that ends before its archive is signed afresh, given the workers' S3_BUCKET and credentials.

Examples:
  l10n-export status
  l10n-export status 42 --json

Exit codes: 0 shown, whatever the state; 1 no such export; 2 wrong usage or settings.`;

const LINK_ENDED = "ended; for a fresh one, run this with the workers' S3_BUCKET and credentials";

export function registerStatus(program: Command): void {
  program
    .command('status')
    .description('show one export, or the whole site')
    .argument('[id]', 'as "request" printed it')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(async (id: string | undefined, { json = false }: { json?: boolean }) => {
      console.log(await (id === undefined ? showSite(json) : showExport(id, json)));
    });
}

async function showSite(json: boolean): Promise<string> {
  const { readOverview } = await import('../operations/overview/overview.js');
  const { describeOverview } = await import('../operations/overview/describe.js');
  const overview = await withPrimary('status', (primary) => readOverview(primary, process.env));
  return json ? JSON.stringify(overview) : describeOverview(overview);
}

async function showExport(id: string, json: boolean): Promise<string> {
  const { exportStatus, isPending } = await import('../requests/status.js');
  return withPrimary('status', async (primary) => {
    const status = await withFreshLink(primary, await exportStatus(primary, id));
    if (json) return JSON.stringify(status);
    if (!isPending(status)) return describeExport(status, []);
    const { explainPending } = await import('../operations/overview/describe.js');
    return describeExport(status, await explainPending(primary, id, process.env));
  });
}

async function withFreshLink(primary: Queryable, status: ExportStatus): Promise<ExportStatus> {
  const { loadSettings } = await import('../settings/load.js');
  const { withFreshLinks } = await import('../delivery/link.js');
  // Most links last as long as their archive, and need neither the store's settings nor its library.
  const sign: Signer['sign'] = async (key, seconds) => {
    const { STORAGE_SETTINGS, Storage } = await import('../delivery/storage.js');
    const storage = new Storage(loadSettings(STORAGE_SETTINGS));
    return storage.sign(key, seconds).finally(() => storage.close());
  };
  try {
    return (await withFreshLinks(primary, { sign }, [status]))[0] ?? status;
  } catch (error) {
    if (status.url === null)
      console.error(`warning: No fresh link could be signed. ${oneLine(errorMessage(error))}`);
    return status;
  }
}

function describeExport(status: ExportStatus, whyPending: readonly [string, string][]): string {
  const { spec } = status;
  const rows: [string, string | null][] = [
    ['Export', `${status.id}: ${spec.projects.join(', ')} (${spec.series}) as ${spec.format}`],
    ['Components', spec.components.join(', ') || null],
    ['Languages', spec.languages.join(', ') || null],
    ['State', status.state],
    ...whyPending,
    ['Requested', status.createdAt],
    ['Ended', status.finishedAt],
    ['File', status.fileName],
    ['Size', status.size === null ? null : formatBytes(status.size)],
    ['SHA-256', status.sha256],
    ['Link', status.url ?? (status.state === 'done' ? LINK_ENDED : null)],
    ['Expires', status.expiresAt],
    ['Kept until', status.keptUntil === status.expiresAt ? null : status.keptUntil],
    ...(status.error?.split('\n') ?? []).map((line): [string, string] => ['Error', line]),
    ...status.notices.map(({ kind, recipient, state, error }): [string, string] => [
      kind === 'webhook' ? 'Webhook' : 'Mail',
      `${recipient}: ${state}${error ? ` (${error})` : ''}`,
    ]),
    ...workloadLines(status.workload).map((line): [string, string] => ['Work', line]),
    ...status.warnings.map((warning): [string, string] => ['Warning', warning]),
  ];
  return rows
    .flatMap(([label, value]) => (value === null ? [] : `${label.padEnd(10)} ${oneLine(value)}`))
    .join('\n');
}
