import type { Command } from 'commander';
import { withPrimary } from './with-primary.js';

const HELP = `
The same selection is queued for the same requester. A request keeps its one result, so the new one
has an id of its own, which is printed alone on standard output. Exits with 1 if it is still pending.`;

export function register(program: Command): void {
  program
    .command('retry')
    .description('queue an ended export again, and print the new id')
    .argument('<id>', 'an export that has failed, expired, been cancelled or is done')
    .addHelpText('after', HELP)
    .action(async (id: string) => {
      const { retryExport } = await import('../requests/submit.js');
      console.log(await withPrimary('retry', (primary) => retryExport(primary, id)));
    });
}
