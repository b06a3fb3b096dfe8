// What `connect` says of a platform, wherever its tables are.
import type { Queryable } from '../db/pool.js';
import type { PlatformCall } from '../sources/platforms/calls.js';
import { type Connection, columnsWhere, readVersion } from '../sources/platforms/inspect.js';
import type { Platform } from '../sources/platforms/platform.js';
import { foundProjects, readHidden } from '../sources/platforms/report.js';
import { oneLine } from '../support/text.js';
import { countOf } from '../support/units.js';
import { columns } from './terminal.js';

const NAMES_SHOWN = 10;

interface Connected {
  platform: Platform;
  connection: Connection;
  call: PlatformCall;
  /** The columns of `source_catalogs`, as a select list over the platform's catalogs. */
  contract: string;
  prefix: string;
}

export async function describePlatform(
  db: Queryable,
  { platform, connection, call, contract, prefix }: Connected,
): Promise<void> {
  const version = await readVersion(db, platform, connection.schema);
  if (version) console.log(`Its migrations: ${version}.`);
  const absent = columnsWhere(connection, false);
  if (absent.length > 0) console.log(`This version lacks ${listNames(absent)}. Exports do without them.`);
  const rows: string[][] = [];
  for await (const { name, series, components, languages, messages } of foundProjects(db, call, contract))
    rows.push([
      prefix + name,
      listNames(series),
      ...[components, languages, messages].map((n) => n.toLocaleString('en-US')),
    ]);
  console.log(
    rows.length === 0
      ? '\nNo project can be exported. Name private ones with --project.\n'
      : `\n${columns([['PROJECT', 'SERIES', 'COMPONENTS', 'LANGUAGES', 'MESSAGES'], ...rows])}\n\n${countOf(rows.length, 'project')} can be exported.`,
  );
  for (const { reason, names } of await readHidden(db, call))
    console.log(`Hidden: ${reason}: ${listNames(names)}`);
}

export function listNames(names: readonly string[]): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  return oneLine(names.slice(0, NAMES_SHOWN).join(', ')) + more;
}
