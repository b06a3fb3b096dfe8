import { type Command, InvalidArgumentError } from 'commander';
import type { ServeOptions } from '../../workers/serve.js';
import { limitHeapGrowth } from '../support/process.js';
import { wholeNumber } from './flags.js';

const WORK_HELP = `
Needs DATABASE_URL, REPLICA_DATABASE_URL, S3_BUCKET, SMTP_URL and MAIL_FROM; REDIS_URL is recommended.
It builds exports, sends their mail and webhooks, runs schedules and imports pushed files.
Logs one JSON object a line, or text on a terminal. Run as many workers as you like. On SIGTERM or
SIGINT it finishes what it can, hands back the rest and exits.

Exit codes: 0 stopped or idle; 1 cannot work, or (with --once) a service is down; 2 wrong usage or settings.`;

export function registerWork(program: Command): void {
  program
    .command('work')
    .description('run a worker')
    .option('--once', 'exit when nothing is ready to run and its mail has gone (for cron)')
    .addHelpText('after', WORK_HELP)
    .action(async ({ once }: { once?: boolean }) => {
      limitHeapGrowth();
      const { work } = await import('../../workers/launch.js');
      await work(once === true);
    });
}

const SERVE_HELP = `
Serves pages for browsers at /, the API below /v1 (see /v1/openapi.json), published files, and the
links that mails carry when PUBLIC_URL is set. It speaks plain HTTP: put a proxy with TLS in front of it.
Needs DATABASE_URL, REPLICA_DATABASE_URL and S3_BUCKET, and the worker's queue settings for progress.
It stores pushed files in the bucket, so its keys must be able to write there.

Exit codes: 0 stopped by SIGTERM or SIGINT; 1 cannot serve; 2 wrong usage or settings.

Examples:
  l10n-export serve
  PUBLIC_URL=https://example.org/exports l10n-export serve --host 0.0.0.0 --port 3000 --proxies 1`;

// Node takes an empty host, as an unset shell variable gives, for every interface.
function host(value: string): string {
  if (value.trim() === '') throw new InvalidArgumentError('It must be an address, such as 0.0.0.0.');
  return value;
}

export function registerServe(program: Command): void {
  program
    .command('serve')
    .description('serve the pages, the HTTP API and the links in mails')
    .option('--port <number>', 'the port; 0 for any that is free', wholeNumber(0, 65535), 8080)
    .option('--host <address>', 'the address to listen on', host, '127.0.0.1')
    .option(
      '--rate-limit <number>',
      'requests a minute for each token, or each address without one',
      wholeNumber(1, 1e9),
      600,
    )
    .option(
      '--proxies <number>',
      'how many proxies stand in front, whose X-Forwarded-For is believed',
      wholeNumber(0, 10),
      0,
    )
    .option('--timeout <seconds>', 'how long a request may take', wholeNumber(1, 3600), 15)
    .addHelpText('after', SERVE_HELP)
    .action(async (options: ServeOptions) => {
      const { serve } = await import('../../workers/serve.js');
      await serve(options);
    });
}
