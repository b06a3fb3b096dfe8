import { Argument, type Command } from 'commander';
import type pg from 'pg';
import type { Connection } from '../sources/platforms/inspect.js';
import type { Platform } from '../sources/platforms/platform.js';
import { errorCode, errorMessage, UsageError, UserError } from '../support/errors.js';
import { oneLine } from '../support/text.js';
import { countOf } from '../support/units.js';
import { collect } from './flags.js';
import { columns } from './terminal.js';

const NAMES_SHOWN = 10;

const HELP = `
Needs DATABASE_URL, leading to the platform's own database, and "l10n-export migrate" run there. It writes
nothing to the platform's tables. Running it again replaces the connection, and its list of projects.

Examples:
  l10n-export connect weblate
  l10n-export connect tolgee --project shop --project website

Exit codes: 0 connected; 1 the tables or a project were not found; 2 wrong usage or settings.`;

interface Flags {
  schema?: string;
  project?: string[];
  print?: boolean;
}

export function registerConnect(program: Command): void {
  program
    .command('connect')
    .description("export from a translation platform's own tables")
    .addArgument(new Argument('<platform>', 'weblate, tolgee or launchpad'))
    .option('--schema <name>', 'where its tables are (default: the one schema that has them)')
    .option(
      '--project <name>',
      'show exactly these projects, private or not; repeatable (default: the public ones)',
      collect,
    )
    .option('--print', 'show the SQL, and change nothing')
    .addHelpText('after', HELP)
    .action(async (name: string, flags: Flags) => {
      const platform = await platformNamed(name);
      await withOwner((client) => connectTo(client, platform, flags));
    });
  program
    .command('disconnect')
    .description('undo "connect"')
    .argument('[platform]', 'only if this is the one that is connected')
    .addHelpText('after', '\nImported catalogs and finished exports stay. Needs DATABASE_URL.')
    .action(async (name: string | undefined) => {
      const platform = name === undefined ? undefined : await platformNamed(name);
      await withOwner((client) => disconnectFrom(client, platform));
    });
}

async function platformNamed(name: string): Promise<Platform> {
  const { PLATFORMS } = await import('../sources/platforms/index.js');
  const platform = PLATFORMS.find((each) => each.name === name.toLowerCase());
  if (platform) return platform;
  const known = PLATFORMS.map((each) => each.name).join(', ');
  throw new UsageError(`There is no platform ${JSON.stringify(name)}. Choose from ${known}.`);
}

async function withOwner(work: (client: pg.Client) => Promise<void>): Promise<void> {
  const [{ loadSettings }, { assertSchemaUsable, withMigrationClient }] = await Promise.all([
    import('../settings/load.js'),
    import('../db/migrate.js'),
  ]);
  const settings = loadSettings(['DATABASE_URL', 'DATABASE_TIMEOUT_SECONDS']);
  await withMigrationClient(settings.DATABASE_URL, settings.DATABASE_TIMEOUT_SECONDS, async (client) => {
    client.on('notice', ({ severity, message }) => {
      if (severity === 'WARNING' && !message?.includes('granted')) console.error(`Warning: ${message}`);
    });
    await assertSchemaUsable(client);
    await work(client);
  }).catch((error: unknown) => {
    if (errorCode(error) === '55P03') {
      throw new UserError('A table is locked, perhaps by a migration. Nothing was changed: try again.');
    }
    if (errorCode(error) !== '42501') throw error;
    throw new UserError(`Run this as the owner of the schema l10n_export: ${errorMessage(error)}.`);
  });
}

async function connectTo(client: pg.Client, platform: Platform, flags: Flags): Promise<void> {
  const { connect, connectionScript } = await import('../sources/platforms/connect.js');
  const { columnsWhere, readConnection, readVersion } = await import('../sources/platforms/inspect.js');
  const options = { schema: flags.schema, projects: flags.project };
  if (flags.print) return console.log(await connectionScript(client, platform, options));

  const earlier = await readConnection(client);
  const connection = await connect(client, platform, options);
  const version = await readVersion(client, platform, connection.schema);
  const instead = earlier && earlier.platform !== platform.name ? `, in place of ${earlier.title}` : '';
  console.log(`Connected to ${platform.title} in the schema ${connection.schema}${instead}.`);
  if (version) console.log(`Its migrations: ${version}.`);
  const absent = columnsWhere(connection, false);
  if (absent.length > 0) console.log(`This version lacks ${listNames(absent)}. Exports do without them.`);
  await describe(client, connection);
  if (!connection.projects && platform.caution) console.log(platform.caution);
}

async function describe(client: pg.Client, { title }: Connection): Promise<void> {
  const { foundProjects, missingGrants, readHidden, sharedNames } = await import(
    '../sources/platforms/report.js'
  );
  const rows: string[][] = [];
  for await (const { name, series, components, languages, messages } of foundProjects(client)) {
    rows.push([
      name,
      listNames(series),
      ...[components, languages, messages].map((n) => n.toLocaleString('en-US')),
    ]);
  }
  console.log(
    rows.length === 0
      ? '\nNo project can be exported. Name private ones with --project.\n'
      : `\n${columns([['PROJECT', 'SERIES', 'COMPONENTS', 'LANGUAGES', 'MESSAGES'], ...rows])}\n\n${countOf(rows.length, 'project')} can be exported.`,
  );
  for (const { reason, names } of await readHidden(client))
    console.log(`Hidden: ${reason}: ${listNames(names)}`);
  const shared = await sharedNames(client);
  if (shared.length > 0) {
    console.log(
      `Warning: both ${title} and the site's own catalogs have ${listNames(shared)}. Requests get the site's own, not ${title}'s.`,
    );
  }
  const grants = await missingGrants(client);
  if (grants.length > 0) {
    console.log(`Warning: workers cannot read ${title} until the owner of its tables has run:`);
    for (const grant of grants) console.log(`  ${grant};`);
  }
}

async function disconnectFrom(client: pg.Client, platform: Platform | undefined): Promise<void> {
  const { disconnect } = await import('../sources/platforms/connect.js');
  const { readConnection } = await import('../sources/platforms/inspect.js');
  const connected = await readConnection(client);
  if (platform && connected && connected.platform !== platform.name) {
    throw new UserError(`${connected.title} is connected, not ${platform.title}.`);
  }
  const was = await disconnect(client);
  console.log(was ? `Disconnected from ${was.title}.` : 'No platform is connected.');
}

function listNames(names: readonly string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  return oneLine(names.slice(0, NAMES_SHOWN).join(', ')) + more;
}
