// The flags that `import`, `push`, `init` and `check` share. Those that describe a repository have a field of the same name in l10n-export.json.
import type { Command } from 'commander';
import { SYNTAX_NAMES, type SyntaxName } from '../messages/syntax/names.js';
import { choice, collect } from './flags.js';

export interface FileChoices {
  include?: string[];
  exclude?: string[];
  sourceLanguage?: string;
  charset?: string;
  syntax?: SyntaxName;
}

export interface ProjectChoices {
  project?: string;
  series?: string;
  component?: string;
  domain?: string;
}

/** Adds the flags that say which files are read, and how. */
export function addFileChoices(command: Command): Command {
  return command
    .option('--include <glob>', 'look only at the files that match; repeatable', collect)
    .option('--exclude <glob>', 'leave out the files and folders that match; repeatable', collect)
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
    );
}

/** Adds the flags that say where in a project the files go. */
export function addProjectChoices(command: Command): Command {
  return command
    .option('--project <name>', 'the project that holds the translations')
    .option('--series <name>', 'the release line within the project (default: main)')
    .option('--component <name>', "the files' component (default: from their folders)")
    .option('--domain <name>', "the files' domain (default: from their names or template)");
}

export interface ImportFlags extends FileChoices, ProjectChoices {
  language?: string;
  edits?: boolean;
  overwrite?: boolean;
  discardEdits?: boolean;
  prune?: boolean;
  dryRun?: boolean;
  json?: boolean;
}

/** Adds all that `import` and `push` have in common. */
export function addImportFlags(command: Command): Command {
  addProjectChoices(command)
    .option('--edits', "record the differences as local edits, not as upstream's")
    .option('--overwrite', 'with --edits, take a returned row even if its message has changed since')
    .option('--discard-edits', 'drop local edits instead of merging with them')
    .option('--prune', 'remove the catalogs whose files are no longer in the tree')
    .option('--no-prune', 'keep them, whatever l10n-export.json says')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('--json', 'print the summary as JSON')
    .option('--language <code>', "one file's language (default: from its path, then its header)");
  return addFileChoices(command);
}
