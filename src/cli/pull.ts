import { type Command, InvalidArgumentError } from 'commander';
import { DEFAULT_PULL_MEBIBYTES, DEFAULT_TIMEOUT_SECONDS } from '../client/http-client.js';
import { required, SETTINGS_FILE, settingsFor } from '../client/repository/settings.js';
import { ApiError, UsageError, UserError } from '../support/errors.js';
import { oneLine, shellWord } from '../support/text.js';
import { countOf, formatBytes } from '../support/units.js';
import { seconds } from './flags.js';
import { apiOptions } from './server-command.js';
import { printWarnings, progressBar } from './terminal.js';

interface PullFlags {
  url?: string;
  output?: string;
  force?: boolean;
  check?: boolean;
  timeout: number;
  maxSize: number;
}

const HELP = `
Needs a token in L10N_EXPORT_TOKEN, which may be read-only, and no other setting. Lists the files that
differ on standard output. It deletes none of your files, and if one has changes that were not pushed,
it writes nothing.

Exit codes: 0 the folder is up to date; 1 it differs (with --check), has local changes, or the pull
failed; 2 wrong usage.

Examples:
  l10n-export pull
  l10n-export pull web --url https://l10n.example.org -o .
  l10n-export pull web --url https://l10n.example.org -o . --check`;

function mebibytes(text: string): number {
  if (/^[1-9]\d{0,6}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Give a whole number of MiB.');
}

export function registerPull(program: Command): void {
  program
    .command('pull')
    .description("bring a folder up to date with a saved export's latest translations")
    .argument('[name]', `the saved export's name (default: "saved" in ${SETTINGS_FILE})`)
    .option('--url <url>', 'the address of "l10n-export serve"')
    .option('-o, --output <folder>', "where the paths of the export start (default: the repository's root)")
    .option('--force', 'replace files that have local changes too')
    .option('--check', 'write nothing, and exit with 1 if any file differs')
    .option('--timeout <seconds>', 'how long to wait for the build', seconds, DEFAULT_TIMEOUT_SECONDS)
    .option('--max-size <MiB>', 'refuse an export that unpacks to more', mebibytes, DEFAULT_PULL_MEBIBYTES)
    .addHelpText('after', HELP)
    .action(run);
}

async function run(given: string | undefined, flags: PullFlags): Promise<void> {
  const { check = false, force, timeout, maxSize } = flags;
  // A variable that a script forgot to set must not stand for the current folder.
  if (flags.output === '') throw new UsageError('--output is empty. For the current folder, give "."');
  const { root, settings } = await settingsFor(flags.output ?? '.');
  const name = required(given ?? settings.saved, "the saved export's name", 'saved');
  const output = flags.output ?? root;
  if (output === null)
    throw new UsageError(`Give -o <folder>, or run this in a repository that has ${SETTINGS_FILE}.`);
  const bar = progressBar(oneLine(name));
  const url = required(flags.url ?? settings.url, '--url', 'url');
  const server = await apiOptions(
    url,
    timeout,
    bar,
    'Stopped. Every file is either as it was or up to date.',
  );
  const { pull } = await import('../client/pull/pull.js');
  const { files, differing, warnings, byLanguage } = await pull({
    ...server,
    name,
    folder: output,
    check,
    force,
    mostBytes: maxSize * 2 ** 20,
    onBytes: (received, size) => bar.update(received, size, `downloading, ${formatBytes(received)}`),
    onDifference({ kind, path }): void {
      bar.clear();
      console.log(`${kind.padEnd(7)} ${path}`);
    },
  })
    .catch((error: unknown) => {
      if (!(error instanceof ApiError && error.status === 404 && name === settings.saved)) throw error;
      const create = `saved create ${shellWord(name)} --project ${shellWord(settings.project ?? name)} --format original`;
      throw new UserError(`${error.message} The operator makes it with "l10n-export ${create}".`);
    })
    .finally(() => bar.clear());

  printWarnings(warnings);
  for (const line of byLanguage) console.error(oneLine(line));
  const all = countOf(files, 'file');
  if (differing === 0) console.error(`Up to date: ${all}.`);
  else console.error(check ? `Out of date: ${differing} of ${all}.` : `Wrote ${differing} of ${all}.`);
  if (check && differing > 0) process.exitCode = 1;
}
