import { Argument, type Command } from 'commander';
import type pg from 'pg';
import type { Platform } from '../sources/platforms/platform.js';
import { errorCode, errorMessage, UsageError, UserError } from '../support/errors.js';
import type { ConnectFlags } from './connect-separate.js';
import { collect } from './flags.js';

const HELP = `
With --replica-env, the platform stays in its own database, where a role that can only SELECT is enough. A site can
have many such sources. Without it, DATABASE_URL must lead to the platform's own database, with "l10n-export migrate"
run there. Running it again replaces the connection, and its list of projects.
Needs DATABASE_URL, as the schema's owner.

Examples:
  l10n-export connect weblate --replica-env WEBLATE_REPLICA_URL --primary-env WEBLATE_PRIMARY_URL
  l10n-export connect tables --replica-env SHOP_REPLICA_URL --prefix shop-
  l10n-export connect tolgee --project shop --project website

Exit codes: 0 connected; 1 the tables or a project were not found, or a name is taken; 2 wrong usage or settings.`;

export function registerConnect(program: Command): void {
  program
    .command('connect')
    .description("export from a translation platform's own tables")
    .addArgument(
      new Argument(
        '<platform>',
        'weblate, tolgee, launchpad or pontoon; with --replica-env also tables, for your own two views',
      ),
    )
    .option('--replica-env <variable>', "the variable that holds the address of the platform's own replica")
    .option('--primary-env <variable>', 'the same for its primary, so that exports hold the latest edits')
    .option('--name <name>', "what to call this source (default: the platform's name)")
    .option('--prefix <text>', "put this before the names of this source's projects")
    .option('--schema <name>', 'where its tables are (default: the one schema that has them)')
    .option(
      '--project <name>',
      'show exactly these projects, private or not; repeatable (default: the public ones)',
      collect,
    )
    .option('--print', 'show the SQL, or with --replica-env the grants, and change nothing')
    .addHelpText('after', HELP)
    .action(async (name: string, flags: ConnectFlags) => {
      const isOwnTables = name.toLowerCase() === 'tables';
      if (flags.replicaEnv !== undefined) {
        const platform = isOwnTables ? undefined : await platformNamed(name);
        const { connectSource, checkFlags } = await import('./connect-separate.js');
        const options = checkFlags(flags);
        return withOwner((client) => connectSource(client, platform, options));
      }
      if (isOwnTables || (flags.primaryEnv ?? flags.name ?? flags.prefix) !== undefined)
        throw new UsageError('"tables", --primary-env, --name and --prefix need --replica-env.');
      const platform = await platformNamed(name);
      await withOwner((client) => connectTo(client, platform, flags));
    });
  program
    .command('disconnect')
    .description('undo "connect"')
    .argument('[name]', 'a separate source, or the platform in this database')
    .addHelpText(
      'after',
      "\nImported catalogs and finished exports stay. Needs DATABASE_URL, as the schema's owner.",
    )
    .action((name: string | undefined) => withOwner((client) => disconnectFrom(client, name)));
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

async function connectTo(client: pg.Client, platform: Platform, flags: ConnectFlags): Promise<void> {
  const { connect, connectionScript } = await import('../sources/platforms/connect.js');
  const { readConnection } = await import('../sources/platforms/inspect.js');
  const { installedCall } = await import('../sources/platforms/calls.js');
  const { missingGrants, sharedNames } = await import('../sources/platforms/report.js');
  const { describePlatform, listNames } = await import('./connect-report.js');
  const options = { schema: flags.schema, projects: flags.project };
  if (flags.print) return console.log(await connectionScript(client, platform, options));

  const earlier = await readConnection(client);
  const connection = await connect(client, platform, options);
  const { title } = platform;
  const instead = earlier && earlier.platform !== platform.name ? `, in place of ${earlier.title}` : '';
  console.log(`Connected to ${title} in the schema ${connection.schema}${instead}.`);
  const { rows } = await client.query<{ columns: string }>(
    `SELECT l10n_export.contract_columns('source_catalogs', 'l10n_export.platform_catalog') AS columns`,
  );
  await describePlatform(client, {
    platform,
    connection,
    call: installedCall,
    contract: rows[0]?.columns ?? '',
    prefix: '',
  });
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
  if (!connection.projects && platform.caution) console.log(platform.caution);
}

async function disconnectFrom(client: pg.Client, given: string | undefined): Promise<void> {
  const { disconnect } = await import('../sources/platforms/connect.js');
  const { readConnection } = await import('../sources/platforms/inspect.js');
  const { disconnectSeparate } = await import('../sources/separate/connect.js');
  const { readSeparateSources } = await import('../sources/separate/records.js');
  const connected = await readConnection(client);
  const sources = (await readSeparateSources(client)).map(({ name }) => name);
  const name = given?.toLowerCase() ?? (connected || sources.length > 1 ? undefined : sources[0]);
  if (name !== undefined && (await disconnectSeparate(client, name)))
    return console.log(`Disconnected from the source ${name}.`);
  if (sources.length > 0 && (!connected || (name ?? connected.platform) !== connected.platform))
    throw new UserError(
      `Name what to disconnect. Choose from ${[...sources, connected?.platform ?? []].flat().join(', ')}.`,
    );

  const platform = name === undefined ? undefined : await platformNamed(name);
  if (platform && connected && connected.platform !== platform.name) {
    throw new UserError(`${connected.title} is connected, not ${platform.title}.`);
  }
  const was = await disconnect(client);
  console.log(was ? `Disconnected from ${was.title}.` : 'No platform is connected.');
}
