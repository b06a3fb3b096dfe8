import type { Command } from 'commander';
import type { ExportStatus } from '../requests/status.js';
import { oneLine } from '../support/text.js';
import { formatBytes } from '../support/units.js';
import { withPrimary } from './with-primary.js';

const HELP = `
An export is queued, building, done, failed, cancelled or expired. Needs DATABASE_URL.

Exit codes: 0 shown, whatever the state; 1 no such export; 2 wrong usage or settings.`;

export function register(program: Command): void {
  program
    .command('status')
    .description('show one export')
    .argument('<id>', 'as "request" printed it')
    .option('--json', 'print JSON')
    .addHelpText('after', HELP)
    .action(async (id: string, { json }: { json?: boolean }) => {
      const { exportStatus } = await import('../requests/status.js');
      const status = await withPrimary('status', (primary) => exportStatus(primary, id));
      console.log(json ? JSON.stringify(status) : describeExport(status));
    });
}

function describeExport(status: ExportStatus): string {
  const { spec } = status;
  const rows: [string, string | null][] = [
    ['Export', `${status.id}: ${spec.projects.join(', ')} (${spec.series}) as ${spec.format}`],
    ['State', status.state],
    ['Requested', status.createdAt],
    ['Ended', status.finishedAt],
    ['File', status.fileName],
    ['Size', status.size === null ? null : formatBytes(status.size)],
    ['SHA-256', status.sha256],
    ['Link', status.url],
    ['Expires', status.expiresAt],
    ['Error', status.error],
    ...status.notices.map(({ kind, recipient, state, error }): [string, string] => [
      kind === 'webhook' ? 'Webhook' : 'Mail',
      `${recipient}: ${state}${error ? ` (${error})` : ''}`,
    ]),
    ...status.warnings.map((warning): [string, string] => ['Warning', warning]),
  ];
  return rows
    .flatMap(([label, value]) => (value === null ? [] : `${label.padEnd(10)} ${oneLine(value)}`))
    .join('\n');
}
