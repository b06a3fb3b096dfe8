import type { Command } from 'commander';
import type { Queryable } from '../db/pool.js';
import { assertWritable } from '../support/save-file.js';
import { addSelection, exportOptions, type SelectionFlags } from './selection.js';
import { withPrimary } from './with-primary.js';

export interface FollowFlags {
  wait?: boolean;
  output?: string;
}

interface RequestFlags extends SelectionFlags, FollowFlags {
  email?: string;
  webhook?: string;
}

const HELP = `
Prints the id alone on standard output. An identical request that is still waiting is merged,
and its id is printed. With neither --email nor --webhook, follow it with --wait, -o or "status".
Needs DATABASE_URL.

Exit codes: 0 queued (or done, with --wait); 1 refused or failed; 2 wrong usage or settings.

Examples:
  l10n-export request --project app --email me@example.org
  l10n-export request --project app --language de -o de.po`;

export function registerRequest(program: Command): void {
  const command = program
    .command('request')
    .description('queue an export, and print its id')
    .option('--email <address>', 'who gets the link')
    .option('--webhook <url>', 'a URL to call with the result, as well as or instead of a mail')
    .option('--wait', 'wait until the export has ended')
    .option('-o, --output <file>', 'wait, then download to this file or folder, or - for standard output');
  addSelection(command)
    .addHelpText('after', HELP)
    .action(async ({ email, webhook, wait, output, ...selection }: RequestFlags) => {
      if (output !== undefined) await assertWritable(output);
      const { submitExport } = await import('../requests/submit.js');
      await withPrimary('request', async (primary) => {
        const id = await submitExport(primary, { ...exportOptions(selection), email, webhook });
        await followExport(primary, id, { wait, output });
      });
    });
}

/** Prints a queued export's id, and then waits for it or downloads it if the flags ask for that. */
export async function followExport(
  primary: Queryable,
  id: string,
  { wait, output }: FollowFlags,
): Promise<void> {
  (output === '-' ? process.stderr : process.stdout).write(`${id}\n`);
  if (!wait && output === undefined) return;
  const { waitAndDownload } = await import('./wait.js');
  await waitAndDownload(primary, id, output);
}
