import type { Command } from 'commander';
import { withPrimary } from './with-primary.js';

export function register(program: Command): void {
  program
    .command('cancel')
    .description('cancel a pending export')
    .argument('<id>', 'as "request" printed it')
    .addHelpText(
      'after',
      '\nA running build stops within seconds, and no mail is sent. Exits with 1 if it has already ended.',
    )
    .action(async (id: string) => {
      const { cancelExport } = await import('../requests/submit.js');
      await withPrimary('cancel', (primary) => cancelExport(primary, id));
      console.error(`Export ${id} is cancelled.`);
    });
}
