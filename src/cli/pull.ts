import { type Command, InvalidArgumentError } from 'commander';
import { UsageError, UserError } from '../support/errors.js';
import { oneLine } from '../support/text.js';
import { countOf, formatBytes } from '../support/units.js';
import { seconds } from './flags.js';
import { progressBar } from './terminal.js';

interface PullFlags {
  url: string;
  output: string;
  check?: boolean;
  timeout: number;
  maxSize: number;
}

const HINT_AFTER_MS = 10_000;

const HELP = `
Needs a token in L10N_EXPORT_TOKEN, which may be read-only, and no other setting. Lists the files that
differ on standard output. It deletes nothing, and writes nothing outside the folder.

Exit codes: 0 the folder is up to date; 1 it differs (with --check), or the pull failed; 2 wrong usage.

Examples:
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
    .argument('<name>', "the saved export's name")
    .requiredOption('--url <url>', 'the address of "l10n-export serve"')
    .requiredOption('-o, --output <folder>', 'where the paths of the export start')
    .option('--check', 'write nothing, and exit with 1 if any file differs')
    .option('--timeout <seconds>', 'how long to wait for the build', seconds, 1800)
    .option('--max-size <MiB>', 'refuse an export that unpacks to more', mebibytes, 4096)
    .addHelpText('after', HELP)
    .action(run);
}

/** Neither error repeats the value, which may be a secret. */
function serverAndToken(given: string): { url: URL; token: string } {
  const url = URL.canParse(given) ? new URL(given) : null;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new UsageError('--url must start with http:// or https://, and hold no user name or password.');
  }
  const token = process.env.L10N_EXPORT_TOKEN?.trim() ?? '';
  if (!/^[!-~]+$/.test(token)) {
    const fault = token ? 'is not a token' : 'is not set';
    throw new UsageError(
      `L10N_EXPORT_TOKEN ${fault}. The operator makes one with "l10n-export token create".`,
    );
  }
  return { url, token };
}

async function run(name: string, { url, output, check = false, timeout, maxSize }: PullFlags): Promise<void> {
  const server = serverAndToken(url);
  // A variable that a script forgot to set must not stand for the current folder.
  if (output === '') throw new UsageError('--output is empty. For the current folder, give "."');
  const { pull } = await import('../client/pull/pull.js');
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    process.once(signal, () =>
      stopping.abort(new UserError('Stopped. Every file is either as it was or up to date.')),
    );
  }

  const bar = progressBar(oneLine(name));
  let hintAt = process.stderr.isTTY ? Number.POSITIVE_INFINITY : performance.now() + HINT_AFTER_MS;
  const { files, differing, warnings } = await pull({
    ...server,
    name,
    folder: output,
    check,
    timeoutSeconds: timeout,
    mostBytes: maxSize * 2 ** 20,
    signal: stopping.signal,
    onWait(percent, note): void {
      bar.update(percent, 100, note);
      // A CI log shows no bar.
      if (performance.now() < hintAt) return;
      hintAt = performance.now() + 6 * HINT_AFTER_MS;
      console.error(`Still waiting: ${note}`);
    },
    onBytes: (received, size) => bar.update(received, size, `downloading, ${formatBytes(received)}`),
    onDifference({ kind, path }): void {
      bar.clear();
      console.log(`${kind.padEnd(7)} ${path}`);
    },
  }).finally(() => bar.clear());

  for (const warning of warnings) console.error(`warning: ${oneLine(warning)}`);
  const all = countOf(files, 'file');
  if (differing === 0) console.error(`Up to date: ${all}.`);
  else console.error(check ? `Out of date: ${differing} of ${all}.` : `Wrote ${differing} of ${all}.`);
  if (check && differing > 0) process.exitCode = 1;
}
