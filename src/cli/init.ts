import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import type { FoundSet } from '../client/repository/init.js';
import { nearestFolderWith, SETTINGS_FILE } from '../client/repository/settings.js';
import { describeRemark } from '../import/summary.js';
import { UserError } from '../support/errors.js';
import { escapeControls, shellWord } from '../support/text.js';
import { countOf } from '../support/units.js';
import { addFileChoices, addProjectChoices, type FileChoices, type ProjectChoices } from './import-flags.js';

interface Flags extends FileChoices, ProjectChoices {
  url?: string;
  saved?: string;
  force?: boolean;
  dryRun?: boolean;
}

const FILES_SHOWN = 3;

const HELP = `
Needs no server. It leaves out what git ignores, and never writes a token into the file.

Example:
  l10n-export init --url https://l10n.example.org --project app

Exit codes: 0 written; 1 no catalog was found, or the file is there already; 2 wrong usage.`;

export function registerInit(program: Command): void {
  const command = program
    .command('init')
    .description(`find a repository's translations, and write ${SETTINGS_FILE}`)
    .argument('[folder]', "the repository's root (default: the git repository's, or this folder)")
    .option('--url <url>', 'the address of "l10n-export serve"')
    .option('--saved <name>', "the saved export that pull takes (default: the project's name)")
    .option('--force', 'replace a file that is there')
    .option('--dry-run', 'show what is found, and write nothing');
  addFileChoices(addProjectChoices(command)).addHelpText('after', HELP).action(run);
}

async function run(given: string | undefined, { force, dryRun, ...choices }: Flags): Promise<void> {
  const folder = given ?? nearestFolderWith('.', SETTINGS_FILE, '.git') ?? '.';
  if (!force && !dryRun && existsSync(join(folder, SETTINGS_FILE))) {
    throw new UserError(
      `${join(folder, SETTINGS_FILE)} is there already. Edit it, or replace it with --force.`,
    );
  }
  if (choices.url !== undefined) (await import('../client/api.js')).parseServerUrl(choices.url);
  const { surveyTree, writeSettings } = await import('../client/repository/init.js');
  const { sets, remarks, settings } = await surveyTree(folder, choices);
  for (const line of sets.flatMap(describeSet)) console.log(escapeControls(line));
  for (const remark of remarks) console.log(describeRemark(remark));
  if (sets.length === 0) throw new UserError(`No catalog was found in ${folder}, so nothing was written.`);
  if (dryRun) return;
  const [project, saved] = [settings.project, settings.saved].map((name) => shellWord(name ?? ''));
  console.log(`\nWrote ${await writeSettings(folder, settings)}. Next:`);
  if (!settings.url) console.log(`  add the server's address to it, as "url"`);
  console.log(`  l10n-export check\n  l10n-export push    # with a token in L10N_EXPORT_TOKEN`);
  console.log(
    `Before the first pull, on the server:\n  l10n-export saved create ${saved} --project ${project} --format original`,
  );
}

function describeSet({ format, files, languages, sources, lackingSource }: FoundSet): string[] {
  const lacking = `none for ${countOf(lackingSource, 'group')} of files; if it is not English, give --source-language`;
  return [
    `${countOf(files.length, `${format} file`)}: ${firstOf(files)}`,
    `  languages: ${languages.join(', ') || 'none yet'}`,
    ...(sources.length > 0 ? [`  source: ${firstOf(sources)}`] : []),
    ...(lackingSource > 0 ? [`  source: ${lacking}`] : []),
  ];
}

function firstOf(paths: readonly string[]): string {
  const more = paths.length > FILES_SHOWN ? ` and ${paths.length - FILES_SHOWN} more` : '';
  return paths.slice(0, FILES_SHOWN).join(', ') + more;
}
