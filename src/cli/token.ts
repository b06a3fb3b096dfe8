import { type Command, InvalidArgumentError, Option } from 'commander';
import { collect } from './flags.js';
import { columns, shortTime } from './terminal.js';
import { withPrimary } from './with-primary.js';

interface CreateFlags {
  project?: string[];
  allProjects?: boolean;
  write?: boolean;
  import?: boolean;
}

const CREATE_HELP = `
Prints the token alone on standard output. Only its hash is stored, so it cannot be shown again.
Every token can read its projects, with their download links. Neither --write nor --import includes the other.

Examples:
  l10n-export token create ci --project app --project docs --write
  l10n-export token create repository --project app --import
  l10n-export token create dashboard --all-projects`;

function tokenName(value: string): string {
  if (/^[^\p{C}]{1,100}$/u.test(value) && value.trim() === value) return value;
  throw new InvalidArgumentError('It must be one line of 1 to 100 characters, with no space around it.');
}

export function registerToken(program: Command): void {
  const token = program
    .command('token')
    .description('create, list and revoke tokens for the HTTP API')
    .addHelpText('afterAll', "\nNeeds DATABASE_URL, as the schema's owner.");

  token
    .command('create')
    .description('create a token, and print it')
    .argument('<name>', 'to list and revoke it by', tokenName)
    .option('--project <name>', 'a project that it may use; repeatable', collect)
    .addOption(new Option('--all-projects', 'every project, later ones too').conflicts('project'))
    .option('--write', 'let it request, cancel, retry and revoke exports, and change saved ones')
    .option('--import', 'let it send files to its projects, with push or the upload page')
    .addHelpText('after', CREATE_HELP)
    .action(async (name: string, flags: CreateFlags, command: Command) => {
      const { project, allProjects, write = false } = flags;
      if (!project && !allProjects) command.error('error: give --project <name> or --all-projects');
      const { createToken, unknownProjectWarnings } = await import('../requests/tokens.js');
      const grant = { projects: project ? [...new Set(project)] : null, write, import: flags.import };
      await withPrimary('token', async (primary) => {
        console.log(await createToken(primary, name, grant));
        // This is only a warning, since a token may be made before its project's first import.
        for (const warning of await unknownProjectWarnings(primary, grant.projects ?? []))
          console.error(`l10n-export: warning: ${warning}`);
      });
    });

  token
    .command('list')
    .description('list tokens, without their secrets')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const { listTokens } = await import('../requests/tokens.js');
      const tokens = await withPrimary('token', listTokens);
      if (json) return console.log(JSON.stringify(tokens));
      if (tokens.length === 0) return console.error('No tokens.');
      const rows = tokens.map(({ id, name, write, projects, createdAt, lastUsedAt, revokedAt, ...token }) => [
        id,
        name,
        (write ? 'write' : 'read') + (token.import ? '+import' : ''),
        ...[createdAt, lastUsedAt, revokedAt].map(shortTime),
        projects?.join(', ') ?? '(all)',
      ]);
      console.log(
        columns([['ID', 'NAME', 'ACCESS', 'CREATED', 'LAST USED', 'REVOKED', 'PROJECTS'], ...rows]),
      );
    });

  token
    .command('revoke')
    .description('revoke a token, from its next request on')
    .argument('<name>', 'as "token list" shows it')
    .action(async (name: string) => {
      const { revokeToken } = await import('../requests/tokens.js');
      await withPrimary('token', (primary) => revokeToken(primary, name));
      console.error(`The token ${JSON.stringify(name)} is revoked.`);
    });
}
