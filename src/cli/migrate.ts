import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('migrate')
    .description('bring the schema up to date')
    .action(async () => {
      const { prepareSite } = await import('../../workers/prepare-site.js');
      for (const name of await prepareSite(process.env)) console.log(`Applied ${name}`);
      console.log('The schema is up to date.');
    });
}
