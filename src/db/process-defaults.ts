import pg from 'pg';
import type { Environment } from '../settings/load.js';

interface ProcessDefault {
  variable: string;
  parameter: string;
  /** Whether the URL gives the value in some other way than by the parameter. */
  isIn?(url: URL): boolean;
  /** What pg does when the variable is not set. It takes an empty value for none, so some need a harmless one. */
  unset(url: URL): string;
}

const NO_HOST = 'no-host.invalid';

function userOf(url: URL): string {
  return url.searchParams.get('user') || decodeURIComponent(url.username) || pg.defaults.user || 'postgres';
}

const DEFAULTS: readonly ProcessDefault[] = [
  {
    variable: 'PGHOST',
    parameter: 'host',
    isIn: (url) => ![NO_HOST, ''].includes(url.hostname),
    unset: () => 'localhost',
  },
  { variable: 'PGPORT', parameter: 'port', isIn: (url) => url.port !== '', unset: () => '5432' },
  { variable: 'PGUSER', parameter: 'user', isIn: (url) => url.username !== '', unset: userOf },
  { variable: 'PGPASSWORD', parameter: 'password', isIn: (url) => url.password !== '', unset: () => '-' },
  {
    variable: 'PGSSLMODE',
    parameter: 'sslmode',
    isIn: (url) => ['ssl', 'sslcert', 'sslkey', 'sslrootcert'].some((name) => url.searchParams.has(name)),
    unset: () => 'disable',
  },
  { variable: 'PGSSLNEGOTIATION', parameter: 'sslnegotiation', unset: () => 'postgres' },
  { variable: 'PGOPTIONS', parameter: 'options', unset: () => '-c client_encoding=UTF8' },
];

function completeUrl(text: string, given: Environment): string {
  const withHost = text.replace('@/', `@${NO_HOST}/`);
  // The settings' own check reports a URL that cannot be parsed.
  if (!URL.canParse(withHost)) return text;
  const url = new URL(withHost);
  const differs = (variable: string): boolean => (given[variable] || '') !== (process.env[variable] || '');
  const missing = DEFAULTS.filter(
    ({ variable, parameter, isIn }) => differs(variable) && !url.searchParams.has(parameter) && !isIn?.(url),
  );
  const needsDatabase = differs('PGDATABASE') && url.pathname.length <= 1;
  if (missing.length === 0 && !needsDatabase) return text;
  for (const { variable, parameter, unset } of missing)
    url.searchParams.set(parameter, given[variable] || unset(url));
  if (needsDatabase) url.pathname = `/${given.PGDATABASE || userOf(url)}`;
  return url.href.replace(`@${NO_HOST}/`, '@/');
}

/**
 * pg fills what a URL leaves open from the process's PGHOST, PGPASSWORD and so on, and cannot be told not to.
 * In a host program those belong to its own database, so each URL is completed here with explicit values.
 */
export function withoutProcessDefaults(given: Environment): Environment {
  const completed = Object.entries(given).map(([name, value]) =>
    name.endsWith('DATABASE_URL')
      ? [
          name,
          value?.replace(/postgres(?:ql)?:\/\/\S*?(?=\s|,\s*postgres|$)/g, (url) => completeUrl(url, given)),
        ]
      : [name, value],
  );
  return Object.fromEntries(completed);
}
