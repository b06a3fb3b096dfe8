import type { Command } from 'commander';
import type { ImportResult } from '../import/result.js';
import { printImportResult } from '../import/summary.js';
import { UsageError, UserError } from '../support/errors.js';
import { collectGarbage } from '../support/process.js';
import { addImportFlags, type ImportFlags } from './import-flags.js';
import { progressBar } from './terminal.js';

/** V8 would keep one file's garbage while it parses the next. Between files little is live, so collecting is cheap. */
const COLLECT_AFTER_BYTES = 4 * 2 ** 20;

async function describeKinds(): Promise<string> {
  const { ORIGINS } = await import('../formats/index.js');
  const width = Math.max(...ORIGINS.map(({ name }) => name.length));
  const lines = ORIGINS.map(({ name, extensions, examples: [example] = [] }) => {
    const list = extensions.map((extension) => `.${extension}`).join(', ');
    return `  ${name.padEnd(width)}  ${list}${example && !example.startsWith('*') ? `, as in ${example}` : ''}`;
  });
  return ['The kinds of catalog that are read:', ...lines].join('\n');
}

const help = (kinds: string): string => `
PATH is a catalog, a folder, or a .tar.gz, .tgz, .tar or .zip of a folder. Importing again
replaces what changed. A file that cannot be read is reported, and the others still load.
Needs DATABASE_URL. It takes the choices in l10n-export.json if there is one.

${kinds}

Examples:
  l10n-export import ./git --project git
  l10n-export import git-2.45.tar.gz --project git --series 2.45 --prune
  l10n-export import ~/Downloads/de.po --project git --edits
  l10n-export import old.po --project app --language de --charset ISO-8859-1

Exit codes: 0 imported; 1 a file could not be read, or the import failed or is partial; 2 wrong usage or settings.`;

export function register(program: Command): void {
  // The table of formats is slow to load, so no other command waits for it.
  let kinds = '"l10n-export import --help" lists the kinds of catalog that are read.';
  program.hook('preSubcommand', async (_, command) => {
    if (command.name() === 'import') kinds = await describeKinds();
  });
  const command = program
    .command('import')
    .description('load translations from a file, a folder or an archive')
    .argument('[path]', 'what to import (default: the repository that has l10n-export.json)');
  addImportFlags(command)
    .addHelpText('after', () => help(kinds))
    .action(run);
}

async function run(path: string | undefined, flags: ImportFlags): Promise<void> {
  const { findImportTarget } = await import('../client/repository/import-target.js');
  const { choices, ...target } = await findImportTarget(path, flags);
  if (path === undefined && !target.exactPaths)
    throw new UsageError('Give a path, or run this in a repository that has l10n-export.json.');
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
  // A second signal ends the process at once, and the series still records that its import is partial.
  const stopping = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const)
    process.once(name, () => stopping.abort(new UserError('Stopped.')));
  const load = async (): Promise<[ImportResult, string]> => [
    await importCatalogs(primary, { ...choices, ...target, onProgress, signal: stopping.signal }),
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
