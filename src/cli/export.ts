import type { Command } from 'commander';
import { limitHeapGrowth } from '../support/process.js';
import { assertWritable } from '../support/save-file.js';
import { addSelection, exportOptions, type SelectionFlags } from './selection.js';

interface OutputFlags {
  output: string;
  allWarnings?: boolean;
}

const EXPORT_HELP = `
Needs REPLICA_DATABASE_URL. If DATABASE_URL is set too, it first waits for the replica to catch up
with the primary, so that the export holds every earlier edit. With "-o -" on a terminal, it refuses
to print an archive unless --archive asks for one.

Exit codes: 0 saved, or no work is left for translators; 1 refused or failed; 2 wrong usage or settings.

Examples:
  l10n-export export --project app -o app.tar.gz
  l10n-export export --project app --language de --format mo -o de.mo`;

export function registerExport(program: Command): void {
  const command = program
    .command('export')
    .description('build an export from the replica straight to a file, with no queue')
    .requiredOption('-o, --output <file>', 'the file or folder to write to, or - for standard output')
    .option('--all-warnings', 'repeat a warning for each file that it holds for');
  addSelection(command)
    .addHelpText('after', EXPORT_HELP)
    .action(async ({ output, allWarnings, ...selection }: SelectionFlags & OutputFlags) => {
      await assertWritable(output);
      limitHeapGrowth();
      const { exportToFile } = await import('./export-to-file.js');
      await exportToFile(exportOptions(selection), output, allWarnings);
    });
}

export function registerFormats(program: Command): void {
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
