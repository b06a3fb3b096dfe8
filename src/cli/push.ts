import type { Command } from 'commander';
import { DEFAULT_TIMEOUT_SECONDS } from '../client/http-client.js';
import { required, SETTINGS_FILE } from '../client/repository/settings.js';
import { printImportResult } from '../import/summary.js';
import { UserError } from '../support/errors.js';
import { countOf, formatBytes } from '../support/units.js';
import { seconds } from './flags.js';
import { addImportFlags, type ImportFlags } from './import-flags.js';
import { apiOptions } from './server-command.js';
import { progressBar } from './terminal.js';

interface Flags extends ImportFlags {
  url?: string;
  timeout: number;
}

const HELP = `
Needs a token with the right to import in L10N_EXPORT_TOKEN, and no other setting. It takes its choices
from ${SETTINGS_FILE}, leaves out what git ignores, and sends only the files that the server lacks.

Examples:
  l10n-export push
  l10n-export push . --url https://l10n.example.org --project app --dry-run
  l10n-export push ~/Downloads/de.xlsx --edits

A push that fails changes nothing. Once all files are sent, the import runs even if --timeout ends the wait.

Exit codes: 0 imported; 1 it failed, or did not end in time; 2 wrong usage.`;

export function registerPush(program: Command): void {
  const command = program
    .command('push')
    .description('send translations to the server, and wait until they are imported')
    .argument('[path]', 'a folder, a file or an archive (default: the repository, or this folder)')
    .option('--url <url>', 'the address of "l10n-export serve"');
  addImportFlags(command)
    .option('--timeout <seconds>', 'how long to wait for the import', seconds, DEFAULT_TIMEOUT_SECONDS)
    .addHelpText('after', HELP)
    .action(run);
}

async function run(path: string | undefined, { timeout, json, ...flags }: Flags): Promise<void> {
  const [{ findImportTarget }, { push }] = await Promise.all([
    import('../client/repository/import-target.js'),
    import('../client/push/push.js'),
  ]);
  const target = await findImportTarget(path, flags);
  const bar = progressBar('Pushing');
  const stopped =
    'Stopped. If all files had been sent, the import still runs; otherwise the project is as it was.';
  const server = await apiOptions(required(target.choices.url, '--url', 'url'), timeout, bar, stopped);
  const { files, sent, result, error } = await push(target, {
    ...server,
    onSent: (bytes, total) =>
      server.onWait((100 * bytes) / total, `sent ${formatBytes(bytes)} of ${formatBytes(total)}`),
  }).finally(() => bar.clear());

  console.error(
    `Sent ${sent.files.toLocaleString('en-US')} of ${countOf(files, 'file')}${sent.files > 0 ? ` (${formatBytes(sent.bytes)})` : ''}.`,
  );
  if (result) process.exitCode = printImportResult(result, { json });
  if (error !== null) throw new UserError(error);
}
