import type { Command } from 'commander';
import type { ImportOptions } from '../import/options.js';
import type { ImportResult } from '../import/result.js';
import { printImportResult } from '../import/summary.js';
import { SYNTAX_NAMES } from '../messages/syntax/names.js';
import { collectGarbage } from '../support/process.js';
import { choice } from './flags.js';
import { progressBar } from './terminal.js';

type Flags = Omit<ImportOptions, 'path' | 'onProgress'> & { json?: boolean };

/** V8 would keep one file's garbage while it parses the next. Between files little is live, so collecting is cheap. */
const COLLECT_AFTER_BYTES = 4 * 2 ** 20;

const HELP = `
PATH is a catalog (.po, .pot, .xpi, .json, .xml, .properties), a folder, or a .tar.gz,
.tgz, .tar or .zip of a folder. Importing again replaces what changed. A file that cannot
be read is reported, the others still load, and the exit code is 1.

Examples:
  l10n-export import ./git --project git
  l10n-export import git-2.45.tar.gz --project git --series 2.45 --prune
  l10n-export import ~/Downloads/de.po --project git --edits
  l10n-export import old.po --project app --language de --charset ISO-8859-1

Settings: DATABASE_URL`;

export function register(program: Command): void {
  program
    .command('import')
    .description('load translations from a file, a folder or an archive')
    .argument('<path>', 'what to import')
    .requiredOption('--project <name>', 'the project to import into')
    .option('--series <name>', 'the release line within the project', 'main')
    .option('--edits', "record the differences as local edits, not as upstream's")
    .option('--overwrite', 'with --edits, take a returned row even if its message has changed since')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--json', 'print the summary as JSON')
    .option('--discard-edits', 'drop local edits instead of merging with them')
    .option('--prune', 'remove the catalogs whose files are no longer in the tree')
    .option('--component <name>', "the files' component (default: from their folders)")
    .option('--domain <name>', "the files' domain (default: from their names or template)")
    .option('--language <code>', "one file's language (default: from its path, then its header)")
    .option(
      '--source-language <code>',
      'for key-based files, the language of the source text (default: English)',
    )
    .option('--charset <name>', 'the charset of files that declare none and are not UTF-8')
    .addOption(
      choice(
        '--syntax <name>',
        'how placeholders are written (default: from the format, then the source)',
        SYNTAX_NAMES,
      ),
    )
    .addHelpText('after', HELP)
    .action(run);
}

async function run(path: string, flags: Flags): Promise<void> {
  const [{ loadSettings }, { Primary }, { importCatalogs }, { readSite }] = await Promise.all([
    import('../settings/load.js'),
    import('../db/primary.js'),
    import('../import/import-catalogs.js'),
    import('../db/site.js'),
  ]);
  const settings = loadSettings(['DATABASE_URL', 'DATABASE_TIMEOUT_SECONDS']);
  const primary = new Primary(settings.DATABASE_URL, {
    role: 'import',
    timeoutSeconds: settings.DATABASE_TIMEOUT_SECONDS,
  });
  const bar = progressBar('Importing');
  let collectedAt = 0;
  const onProgress = (done: number, total: number, path: string): void => {
    bar.update(done, total, path);
    if (done === total || done - collectedAt < COLLECT_AFTER_BYTES) return;
    collectedAt = done;
    collectGarbage();
  };
  const load = async (): Promise<[ImportResult, string]> => [
    await importCatalogs(primary, { ...flags, path, onProgress }),
    (await readSite(primary)).sourceSchema,
  ];
  const [result, sourceSchema] = await load().finally(() => {
    bar.clear();
    return primary.close();
  });

  if (sourceSchema !== 'l10n_export') {
    console.error(
      `warning: Exports read the views in the schema "${sourceSchema}" (SOURCE_SCHEMA), and see imported catalogs only if those views include them.`,
    );
  }
  process.exitCode = printImportResult(result, flags);
}
