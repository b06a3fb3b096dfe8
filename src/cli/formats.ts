import type { Command } from 'commander';

export function register(program: Command): void {
  program
    .command('formats')
    .description('list the formats, with what each can hold')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { FORMATS } = await import('../formats/index.js');
      const formats = FORMATS.map(({ name, description, keeps, loses }) => ({
        name,
        description,
        keeps,
        loses,
      }));
      const text = formats.map(
        (f) => `${f.name.padEnd(12)}${f.description}\n  keeps     ${f.keeps}\n  loses     ${f.loses}`,
      );
      console.log(json ? JSON.stringify(formats) : text.join('\n\n'));
    });
}
