import { createRequire } from 'node:module';
import type { Command } from 'commander';
import type { DemoOptions } from '../embedded/demo.js';
import type { DevOptions } from '../embedded/dev.js';
import { UserError } from '../support/errors.js';
import { choice, wholeNumber } from './flags.js';

const DEMO_HELP = `
It needs no settings and ignores yours. No mail leaves the machine, and only the download is kept.

Examples:
  l10n-export demo
  l10n-export demo ~/src/app/po --format mo --archive zip -o app.zip`;

export function registerDemo(program: Command): void {
  program
    .command('demo')
    .description('take one export from request to mail and download, on temporary local servers')
    .argument('[path]', 'a catalog or a tree of them (default: a small sample)')
    .option(
      '-o, --output <file>',
      "where to save the download (default: the mail's file name, in this folder)",
    )
    .option('--format <format>', 'one of those that "l10n-export formats" lists (default: po)')
    .option('--archive <type>', 'tar.gz or zip, as for "request"')
    .addHelpText('after', DEMO_HELP)
    .action(async (path: string | undefined, options: DemoOptions) => {
      assertLocalServers('demo');
      const { runDemo } = await import('../embedded/demo.js');
      await runDemo(path, options);
    });
}

const DEV_HELP = `
When it is ready, its settings are in DIR/stack.env. Mail lands in DIR/mail/*.eml.
It runs until SIGINT or SIGTERM, and keeps its data for the next start.

Example:
  l10n-export dev --dir /tmp/stack

  # In another terminal:
  set -a; . /tmp/stack/stack.env; set +a
  l10n-export import po --project app
  l10n-export request --project app --email me@example.org
  l10n-export work --once`;

export function registerDev(program: Command): void {
  program
    .command('dev')
    .description('run a local primary, replica, queue, S3 and SMTP server, and the pages, with no worker')
    .requiredOption('--dir <dir>', 'the folder for its data')
    .addOption(
      choice('--queue <backend>', 'where the queue is kept (default: redis if redis-server is on PATH)', [
        'redis',
        'postgres',
      ]),
    )
    .option(
      '--port <number>',
      'the port of the pages; 0 for a free one, which it keeps',
      wholeNumber(0, 65535),
      0,
    )
    .addHelpText('after', DEV_HELP)
    .action(async (options: DevOptions) => {
      assertLocalServers('dev');
      const { runDev } = await import('../embedded/dev.js');
      const { prepareSite } = await import('../operations/prepare-site.js');
      const { serveDevPages } = await import('../../workers/serve.js');
      await runDev(options, prepareSite, serveDevPages);
    });
}

/** PostgreSQL's package is not listed, since an installed server does as well. */
const PACKAGES = ['@20minutes/s3rver', 'postal-mime', 'smtp-server'];

/** `demo` and `dev` run servers from optional packages, which a production install leaves out. */
function assertLocalServers(command: string): void {
  const { resolve } = createRequire(import.meta.url);
  const missing = PACKAGES.filter((name) => {
    try {
      return !resolve(name);
    } catch {
      return true;
    }
  });
  if (missing.length === 0) return;
  throw new UserError(
    `"${command}" needs optional packages that were not installed: ${missing.join(', ')}. ` +
      'Install again with `npm install --include=optional`. A worker needs none of them.',
  );
}
