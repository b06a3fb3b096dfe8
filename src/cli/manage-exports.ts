import type { Command } from 'commander';
import type { ListOptions } from '../requests/list.js';
import { EXPORT_STATES, type ExportStatus } from '../requests/status.js';
import { UsageError } from '../support/errors.js';
import { formatBytes } from '../support/units.js';
import { choice } from './flags.js';
import { columns, shortTime } from './terminal.js';
import { withPrimary } from './with-primary.js';

const LIST_HELP = `
Newest first, a page at a time. The cursors of the neighbouring pages go to standard error, or with
--json into {items, next, previous}. Give the same filters with a cursor. Needs DATABASE_URL.

Examples:
  l10n-export list --project app --state failed
  l10n-export list --requester anna@example.org --json`;

const REVOKE_HELP = `
A link to "serve" stops at once, and offers no new export. A presigned link stops when a running
worker has deleted the archive, which takes seconds. Needs DATABASE_URL.

Exit codes: 0 revoked; 1 the export has no link; 2 wrong usage or settings.`;

export function registerList(program: Command): void {
  program
    .command('list')
    .description('list exports')
    .option('--project <name>', 'only exports that hold this project')
    .addOption(choice('--state <state>', 'only exports in this state', EXPORT_STATES))
    .option(
      '--requester <who>',
      'only those of this address, webhook origin, token:NAME, role:NAME, schedule:NAME or publish:NAME; asker:NAME finds all that a token asked for',
    )
    .option('--limit <number>', 'exports on a page, up to 200 (default: 50)', Number)
    .option('--cursor <cursor>', 'the page to show, as an earlier one gave it')
    .option('--json', 'print JSON')
    .addHelpText('after', LIST_HELP)
    .action(list);

  program
    .command('revoke')
    .description("end an export's link, and have its archive deleted")
    .argument('<id>', 'as "request" printed it')
    .addHelpText('after', REVOKE_HELP)
    .action(async (id: string) => {
      const { revokeLink } = await import('../requests/submit.js');
      await withPrimary('revoke', (primary) => revokeLink(primary, id));
      console.error(
        `The link of export ${id} is revoked. A running worker deletes the archive within seconds.`,
      );
    });
}

async function list({ json, ...options }: ListOptions & { json?: boolean }): Promise<void> {
  const [{ listExports }, { RefusedError }] = await Promise.all([
    import('../requests/list.js'),
    import('../db/refusal.js'),
  ]);
  const page = await withPrimary('list', (primary) => listExports(primary, options)).catch(
    (error: unknown) => {
      throw error instanceof RefusedError ? new UsageError(error.message) : error;
    },
  );
  if (json) return console.log(JSON.stringify(page));
  const heading = ['ID', 'STATE', 'REQUESTED', 'PROJECT', 'LANGUAGES', 'FORMAT', 'SIZE', 'REQUESTER'];
  if (page.items.length > 0) console.log(columns([heading, ...page.items.map(row)]));
  else console.error('No exports.');
  if (page.previous) console.error(`Newer: --cursor ${page.previous}`);
  if (page.next) console.error(`Older: --cursor ${page.next}`);
}

function row({ id, state, createdAt, spec, size, email, requester }: ExportStatus): string[] {
  const project = shortList(spec.projects) + (spec.series === 'main' ? '' : ` (${spec.series})`);
  const bytes = size === null ? '-' : formatBytes(size);
  return [
    id,
    state,
    shortTime(createdAt),
    project,
    shortList(spec.languages) || 'all',
    spec.format,
    bytes,
    email ?? requester,
  ];
}

function shortList(names: readonly string[]): string {
  return names.length > 3 ? `${names.slice(0, 2).join(',')} +${names.length - 2}` : names.join(',');
}

const CANCEL_HELP = `
A running build stops within seconds, and no mail is sent. Needs DATABASE_URL.

Exit codes: 0 cancelled; 1 there is no such export, or it has already ended; 2 wrong usage or settings.`;

export function registerCancel(program: Command): void {
  program
    .command('cancel')
    .description('cancel a pending export')
    .argument('<id>', 'as "request" printed it')
    .addHelpText('after', CANCEL_HELP)
    .action(async (id: string) => {
      const { cancelExport } = await import('../requests/submit.js');
      await withPrimary('cancel', (primary) => cancelExport(primary, id));
      console.error(`Export ${id} is cancelled.`);
    });
}

const RETRY_HELP = `
The same selection is queued for the same requester. A request keeps its one result, so the new one
has an id of its own, which is printed alone on standard output. A saved export's run is repeated with
the selection and recipients that are saved now. Needs DATABASE_URL.

Exit codes: 0 queued; 1 it is still pending, or is a failure that was retried before; 2 wrong usage or settings.`;

export function registerRetry(program: Command): void {
  program
    .command('retry')
    .description('queue an ended export again, and print the new id')
    .argument('<id>', 'an export that has failed, expired, been cancelled or is done')
    .addHelpText('after', RETRY_HELP)
    .action(async (id: string) => {
      const { retryExport } = await import('../requests/submit.js');
      console.log(await withPrimary('retry', (primary) => retryExport(primary, id)));
    });
}
