import type { Command } from 'commander';
import type { Outcome } from '../requests/subscriptions.js';
import { UserError } from '../support/errors.js';
import { countOf } from '../support/units.js';
import { choice } from './flags.js';
import { columns } from './terminal.js';
import { withPrimary } from './with-primary.js';

interface SubscribeFlags {
  project: string;
  email: string;
  on?: Outcome;
  series?: string;
  language?: string;
}

const HELP = `
The address gets one mail for each matching export, whoever requested it, with its download link.
Subscribing again with the same project, series and language replaces --on. Needs DATABASE_URL.

Examples:
  l10n-export subscribe --project app --email team-de@example.org --language de --on done
  l10n-export subscribe --project app --email release@example.org --on failed`;

export function registerSubscribe(program: Command): void {
  program
    .command('subscribe')
    .description("mail an address about a project's exports")
    .requiredOption('--project <name>', 'the project')
    .requiredOption('--email <address>', 'who gets the mails')
    .addOption(choice('--on <outcome>', 'only exports that end so (default: both)', ['done', 'failed']))
    .option('--series <name>', 'only exports of this series')
    .option('--language <code>', 'only exports that hold this language')
    .addHelpText('after', HELP)
    .action(async ({ on, ...wanted }: SubscribeFlags) => {
      const { subscribe } = await import('../requests/subscriptions.js');
      await withPrimary('subscribe', (primary) => subscribe(primary, { ...wanted, outcomes: on && [on] }));
      console.error(`${wanted.email} is subscribed.`);
    });

  program
    .command('unsubscribe')
    .description("end an address's subscriptions")
    .requiredOption('--email <address>', 'the subscriber')
    .option('--project <name>', 'only those to this project')
    .addHelpText('after', '\nNeeds DATABASE_URL. Exits with 1 if there were none.')
    .action(async ({ email, project }: { email: string; project?: string }) => {
      const { unsubscribe } = await import('../requests/subscriptions.js');
      const count = await withPrimary('subscribe', (primary) => unsubscribe(primary, email, project));
      if (count === 0) throw new UserError(`${JSON.stringify(email)} has no such subscription.`);
      console.error(`Ended ${countOf(count, 'subscription')}.`);
    });

  program
    .command('subscriptions')
    .description('list subscriptions')
    .option('--project <name>', 'only those to this project')
    .option('--email <address>', "only this address's")
    .option('--json', 'print JSON')
    .addHelpText('after', '\nNeeds DATABASE_URL.')
    .action(async ({ json, ...filter }: { project?: string; email?: string; json?: boolean }) => {
      const { listSubscriptions } = await import('../requests/subscriptions.js');
      const found = await withPrimary('subscribe', (primary) => listSubscriptions(primary, filter));
      if (json) return console.log(JSON.stringify(found));
      if (found.length === 0) return console.error('No subscriptions.');
      const rows = found.map(({ project, email, outcomes, series, language }) => [
        project,
        email,
        outcomes.join(','),
        series ?? 'any',
        language ?? 'any',
      ]);
      console.log(columns([['PROJECT', 'EMAIL', 'ON', 'SERIES', 'LANGUAGE'], ...rows]));
    });
}
