// `connect --replica-env`, for a source in another database.
import type pg from 'pg';
import { SourceBehindError, SourceDatabases } from '../db/source-databases.js';
import { loadSettings } from '../settings/load.js';
import type { Platform } from '../sources/platforms/platform.js';
import {
  connectSeparate,
  defaultName,
  findSeparate,
  type SeparateOptions,
  statementsOnSource,
} from '../sources/separate/connect.js';
import { OWN_TABLES } from '../sources/separate/inspect.js';
import { UsageError, UserError } from '../support/errors.js';
import { countOf } from '../support/units.js';
import { describePlatform, listNames } from './connect-report.js';

const CATCH_UP_MS = 5000;

export interface ConnectFlags {
  replicaEnv?: string;
  primaryEnv?: string;
  name?: string;
  prefix?: string;
  schema?: string;
  project?: string[];
  print?: boolean;
}

type Checked = ConnectFlags & { replicaEnv: string };

/** No error repeats a variable's flag unless it is a name, since a user may have given the address itself. */
export function checkFlags(flags: ConnectFlags): Checked {
  const { replicaEnv = '', primaryEnv, name, prefix } = flags;
  for (const [flag, variable] of Object.entries({
    '--replica-env': replicaEnv,
    '--primary-env': primaryEnv,
  })) {
    if (variable === undefined) continue;
    if (!/^[A-Za-z_]\w{0,99}$/.test(variable))
      throw new UsageError(
        `${flag} takes the name of an environment variable, such as WEBLATE_REPLICA_URL, and not the address itself.`,
      );
    if (!process.env[variable]?.trim())
      throw new UsageError(`${variable} is not set. It must hold a postgres:// URL.`);
  }
  if (name !== undefined && !/^[a-z\d][a-z\d_-]{0,39}$/.test(name))
    throw new UsageError('--name takes up to 40 small letters, digits, hyphens and underscores.');
  if (prefix !== undefined && !/^[A-Za-z\d][\w.-]{0,39}$/.test(prefix))
    throw new UsageError(
      '--prefix takes up to 40 letters, digits, dots, hyphens and underscores, such as "shop-".',
    );
  return { ...flags, replicaEnv };
}

export async function connectSource(
  client: pg.Client,
  platform: Platform | undefined,
  flags: Checked,
): Promise<void> {
  const settings = loadSettings(['REPLICA_MAY_BE_PRIMARY', 'DATABASE_TIMEOUT_SECONDS']);
  const { DATABASE_TIMEOUT_SECONDS: timeoutSeconds, REPLICA_MAY_BE_PRIMARY: mayBePrimary } = settings;
  const databases = new SourceDatabases({ role: 'connect', timeoutSeconds, mayBePrimary });
  const kind = platform?.name ?? OWN_TABLES;
  const { replicaEnv, primaryEnv = null, prefix = '', schema, project: projects } = flags;
  const options: SeparateOptions = {
    name: flags.name ?? kind,
    replicaEnv,
    primaryEnv,
    prefix,
    schema,
    projects,
  };
  try {
    await databases.catchUp(options, CATCH_UP_MS).catch((error: unknown) => {
      if (!(error instanceof SourceBehindError)) throw error;
      console.error(`Warning: the replica in ${replicaEnv} is behind its primary. Exports will wait for it.`);
    });
    const db = statementsOnSource(databases, options);
    const found = await findSeparate(db, platform, options);
    const { connection, grants } = found;
    if (flags.print) return console.log(grants.join('\n'));
    const grantList = grants.map((grant) => `  ${grant}`).join('\n');
    if (!found.isReadable)
      throw new UserError(
        `The role in ${replicaEnv} may not read all that exports need. Run this on that database's primary, and connect again:\n${grantList}`,
      );

    const name = flags.name ?? (await defaultName(client, kind, replicaEnv, connection.schema));
    const opened = await connectSeparate(client, db, found, { ...options, name });
    console.log(
      `Connected to ${platform?.title ?? 'the views'} in ${replicaEnv}, schema ${connection.schema}, as the source ${name}.`,
    );
    if (platform && opened.call) {
      await describePlatform(db, {
        platform,
        connection,
        call: opened.call,
        contract: opened.contract.catalogs,
        prefix,
      });
      if (!connection.projects && platform.caution) console.log(platform.caution);
    } else {
      const names = await opened.names();
      console.log(
        `${countOf(names.length, 'project')} can be exported${names.length > 0 ? `: ${listNames(names)}` : ''}.`,
      );
    }
    console.log(`\nNothing was written there. The role needs only these rights:\n${grantList}\n`);
    console.log(
      primaryEnv === null
        ? `Exports are as fresh as the replica in ${replicaEnv}, and may miss the latest edits. With --primary-env they hold every edit.`
        : `Each export waits until the replica has all that the primary in ${primaryEnv} has.`,
    );
    console.log(`Workers and \`serve\` need ${[replicaEnv, primaryEnv ?? []].flat().join(' and ')} too.`);
  } finally {
    await databases.close();
  }
}
