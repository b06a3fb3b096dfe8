import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { queryOnce } from '../../src/embedded/postgres.js';
import { EVENTS } from '../../src/log/events.js';
import { Metrics } from '../../src/operations/monitor/metrics.js';
import { SETTINGS } from '../../src/settings/schema.js';
import { packagePath } from '../../src/support/package-root.js';

const run = promisify(execFile);

async function commandLine(build, words = []) {
  const { stdout } = await run(process.execPath, [join(build, 'src/cli/main.js'), ...words, '--help']);
  const flags = [...stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)].flatMap(([, short, long, value]) =>
    [short, long].filter(Boolean).map((flag) => [...words, flag, ...(value ? ['VALUE'] : [])].join(' ')),
  );
  const listed = /^Commands:\n((?: .*\n)+)/m.exec(stdout)?.[1] ?? '';
  for (const [, name] of listed.matchAll(/^ {2}(?!help\b)([a-z][\w-]*)/gm)) {
    flags.push(...(await commandLine(build, [...words, name])));
  }
  return flags;
}

/** An argument is listed with its place, and with whether it may be left out, since callers rely on both. */
async function sqlFunctions(url) {
  const rows = await queryOnce(
    url,
    `SELECT proname AS name, pronargs - pronargdefaults AS required,
            pg_get_function_identity_arguments(oid) AS list, format_type(prorettype, NULL) AS result
     FROM pg_proc WHERE pronamespace = 'l10n_export'::regnamespace`,
  );
  return rows.flatMap(({ name, required, list, result }) => {
    const all = list.split(', ');
    const inputs = all.filter((argument) => !argument.startsWith('OUT '));
    return [
      `${name} returns ${result}`,
      ...inputs.map((argument, index) => `${name} $${index + 1} ${argument}`),
      ...all.filter((argument) => argument.startsWith('OUT ')).map((argument) => `${name} ${argument}`),
      ...Array.from({ length: inputs.length - required + 1 }, (_, n) => `${name} takes ${required + n}`),
    ];
  });
}

async function routes(origin) {
  const { paths, components } = await (await fetch(`${origin}/v1/openapi.json`)).json();
  const documented = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [] }]) => [
      `${method} ${path}`,
      ...parameters.map(({ name }) => `${method} ${path} ${name}`),
    ]),
  );
  const fields = Object.entries(components.schemas).flatMap(([name, { properties = {} }]) =>
    Object.keys(properties).map((field) => `${name}.${field}`),
  );
  return [...documented, ...fields];
}

async function packageExports(build) {
  const { exports, bin } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const main = await import(join(build, 'src/index.js'));
  const lists = readFileSync(packagePath('src/index.ts'), 'utf8').matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  const named = [...lists].flatMap(([, list]) =>
    list.split(',').flatMap((item) => item.match(/\w+(?=\s*$)/) ?? []),
  );
  const methods = Object.keys(main.createClient('postgres://127.0.0.1/unused'));
  return [
    ...Object.keys(exports),
    ...Object.keys(bin).map((name) => `bin ${name}`),
    ...Object.keys(main).map((name) => `value ${name}`),
    ...named.map((name) => `name ${name}`),
    ...methods.map((name) => `client.${name}`),
  ];
}

/** All that a user's program can depend on, as lists of names. `origin` is that of a running `serve`. */
export async function readSurface({ build, url, origin }) {
  const column = async (sql) => (await queryOnce(url, sql)).map(({ name }) => name);
  const metrics = await new Metrics().render(
    { live: true, running: 0, down: [], sources: [] },
    { replicas: [] },
  );
  const surface = {
    flags: await commandLine(build),
    settings: Object.keys(SETTINGS),
    routes: await routes(origin),
    functions: await sqlFunctions(url),
    columns: await column(`SELECT 'exports.' || attname AS name FROM pg_attribute
      WHERE attrelid = 'l10n_export.exports'::regclass
      UNION ALL SELECT view_name || '.' || name FROM l10n_export.source_column`),
    formats: await column('SELECT unnest(formats) AS name FROM l10n_export.site'),
    migrations: await column(`SELECT name || ' ' || checksum AS name FROM l10n_export.migration`),
    events: Object.entries(EVENTS).flatMap(([name, { description }]) => [
      name,
      ...[...description.matchAll(/`(\w+)`/g)].map(([, field]) => `${name} ${field}`),
    ]),
    metrics: [...metrics.matchAll(/^# TYPE (l10n_export_\w+)/gm)].map(([, name]) => name),
    exports: await packageExports(build),
  };
  return Object.fromEntries(
    Object.entries(surface).map(([kind, names]) => [kind, [...new Set(names)].sort()]),
  );
}
