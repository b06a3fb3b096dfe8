// A platform's functions.sql, as text to install and as parts to put into a query.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../support/package-root.js';
import type { Platform } from './platform.js';

const ONE_CATALOG = 'SELECT * FROM l10n_export.platform_listing(false, wanted) c';

/** PL/pgSQL keeps its plan. To plan the listing anew for each catalog takes as long as to read 500 messages. */
const CATALOG_FUNCTIONS = `CREATE FUNCTION l10n_export.platform_catalogs(wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE sql STABLE AS $$ SELECT * FROM l10n_export.platform_listing(wanted IS NULL, wanted) c $$;

CREATE FUNCTION l10n_export.platform_one(wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE plpgsql STABLE ROWS 1 AS $$
BEGIN
  RETURN QUERY ${ONE_CATALOG};
END $$;`;

const TYPE = /CREATE TYPE l10n_export\.(\w+) AS \(([^)]*)\)/g;
const FUNCTION =
  /CREATE FUNCTION l10n_export\.(\w+)\(([^)]*)\)\s+RETURNS (.*?)\s+LANGUAGE .*?\$\$(.*?)\$\$/gs;

export interface Column {
  name: string;
  type: string;
}

export interface Definition {
  parameters: Column[];
  /** The type of its one value, or the columns of its rows. */
  result: string | Column[];
  body: string;
}

export interface Definitions {
  types: ReadonlyMap<string, Column[]>;
  functions: ReadonlyMap<string, Definition>;
}

const texts = new Map<string, string>();
const parsed = new Map<string, Definitions>();

export function readFunctions({ name }: Pick<Platform, 'name'>): string {
  const text =
    texts.get(name) ??
    readFileSync(packagePath('src/sources', name, 'functions.sql'), 'utf8').replace(
      ':catalog_functions',
      () => CATALOG_FUNCTIONS,
    );
  texts.set(name, text);
  return text;
}

/** The files are our own and keep to the few forms that `Platform` describes, so patterns are enough to take them apart. */
export function definitionsOf(platform: Platform): Definitions {
  const known = parsed.get(platform.name);
  if (known) return known;
  const text = readFunctions(platform).replace(/^\s*--.*\n/gm, '');
  const types = new Map([...text.matchAll(TYPE)].map(([, name = '', list = '']) => [name, columnsOf(list)]));
  const functions = new Map<string, Definition>();
  for (const [, name = '', parameters = '', returns = '', body = ''] of text.matchAll(FUNCTION)) {
    const table = /^TABLE \((.*)\)$/s.exec(returns)?.[1];
    const result = table
      ? columnsOf(table)
      : (types.get(returns.replace('SETOF l10n_export.', '')) ?? returns);
    functions.set(name, {
      parameters: columnsOf(parameters),
      result,
      body: name === 'platform_one' ? ONE_CATALOG : body,
    });
  }
  parsed.set(platform.name, { types, functions });
  return { types, functions };
}

function columnsOf(list: string): Column[] {
  return [...list.matchAll(/(\w+) ([\w[\]]+)/g)].map(([, name = '', type = '']) => ({ name, type }));
}
