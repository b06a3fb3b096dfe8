import { setFlagsFromString } from 'node:v8';
import { type Command, Option } from 'commander';
import type { ReportOptions } from '../report/run.js';
import { limitHeapGrowth } from '../support/process.js';
import { collect } from './flags.js';
import { progressBar } from './terminal.js';

const HELP = `
Needs no settings or servers.
A LOG is a worker's log or a saved summary: plain, gzip or bzip2, with or without
Docker's or journald's wrapping. A TIME is 2026-03-01, 2026-03-01T14:00+01:00,
today, yesterday, or an age such as 90m, 24h or 7d; with no zone it is in UTC.

Examples:
  l10n-export report worker.log worker.log.*.gz
  docker compose logs worker | l10n-export report --since 24h
  journalctl -u l10n-export | l10n-export report --html report.html
  l10n-export report worker.log --by project,step --project gimp
  l10n-export report worker.log --since yesterday --until today --save 03-01.summary
  l10n-export report 03-*.summary --csv > march.csv

Exit codes: 0 reported; 1 a file could not be read or written; 2 wrong usage.`;

export function registerReport(program: Command): void {
  program
    .command('report')
    .description("sum up export times and failures from the worker's logs")
    .argument('[LOG...]', 'logs or saved summaries; none, or -, is standard input')
    .option('--since <TIME>', 'only exports that ended at or after this time')
    .option('--until <TIME>', 'only exports that ended before this time')
    .option('--project <NAME>', 'only exports of this project (repeatable)', collect)
    .option('--format <NAME>', 'only exports in this format, such as po (repeatable)', collect)
    .addOption(
      new Option(
        '--by <KEYS>',
        'one table, split by any of project,format,step; or "export" for the slowest',
      ).conflicts('json'),
    )
    .option('--top <N>', 'how many of the slowest exports to list', '10')
    .option('--json', 'print JSON')
    .option('--csv', 'print CSV')
    .option('--html <FILE>', 'write one self-contained page with charts')
    .option('--save <FILE>', 'write a summary that a later report can merge')
    .addHelpText('after', HELP)
    .action(async (logs: string[], options: ReportOptions): Promise<void> => {
      // A report keeps few objects alive, so a small heap costs no time.
      setFlagsFromString('--semi-space-growth-factor=1');
      limitHeapGrowth(30);
      const { runReport } = await import('../report/run.js');
      await runReport(logs, options, progressBar('Reading'));
    });
}
