// How a query gets the rows of one of a platform's functions. In our own database the functions are installed. In a
// separate one nothing may be created, so each call is replaced with a subquery made of the function's body.
import { type Definition, definitionsOf } from './functions.js';
import type { Connection } from './inspect.js';
import { valuesOf } from './install-sql.js';
import type { Platform } from './platform.js';

/** Gives an item for a FROM list, which needs an alias. `name` lacks its `platform_`, and the arguments are SQL. */
export type PlatformCall = (name: string, ...args: string[]) => string;

export const installedCall: PlatformCall = (name, ...args) =>
  `l10n_export.platform_${name}(${args.join(', ')})`;

const CALL = /(?:LATERAL\s+)?l10n_export\.(platform_\w+)\(/;

export function inlinedCall(platform: Platform, connection: Connection): PlatformCall {
  const { functions } = definitionsOf(platform);
  const values = valuesOf(platform, connection);
  const ready = new Map<string, Definition>();

  const definitionOf = (name: string): Definition => {
    const definition = functions.get(name);
    if (!definition) throw new Error(`${platform.title} has no function ${name}.`);
    return { ...definition, body: expand(definition.body) };
  };
  const expand = (sql: string): string => {
    const call = CALL.exec(sql);
    if (!call) return sql;
    const { args, rest } = splitArguments(sql.slice(call.index + call[0].length));
    return sql.slice(0, call.index) + subquery(definitionOf(call[1] ?? ''), args.map(expand)) + expand(rest);
  };

  return (name, ...args) => {
    let definition = ready.get(name);
    if (!definition) {
      // Users' names go in last, so that nothing in them is ever taken for a call.
      definition = definitionOf(`platform_${name}`);
      definition.body = definition.body.replace(
        /(?<=[\s(]):([a-z_]+)/g,
        (text, key: string) => values.get(key) ?? text,
      );
      ready.set(name, definition);
    }
    return subquery(definition, args);
  };
}

/**
 * The arguments become the columns of a row outside the body. So the body's own names hide them, as in a function,
 * and it cannot capture a name in them. The planner folds constant ones into a body that gives rows.
 */
function subquery({ parameters, result, body }: Definition, args: readonly string[]): string {
  const given = parameters.map(({ name, type }, n) => `(${args[n]})::${type} AS ${name}`).join(', ');
  if (typeof result === 'string')
    return `(SELECT (${body})::${result} FROM (SELECT ${given} OFFSET 0) given)`;
  const columns = result.map(({ name, type }) => `result.${name}::${type} AS ${name}`).join(', ');
  const names = result.map(({ name }) => name).join(', ');
  return `LATERAL (SELECT ${columns} FROM (SELECT ${given}) given, LATERAL (${body}) result (${names}))`;
}

/** Takes the text after a call's opening parenthesis. */
function splitArguments(sql: string): { args: string[]; rest: string } {
  const args: string[] = [];
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of sql.matchAll(/'[^']*'|[()[\],]/g)) {
    if (depth === 0 && (token === ',' || token === ')')) {
      args.push(sql.slice(start, index));
      start = index + 1;
      if (token === ')') return { args, rest: sql.slice(start) };
    } else if (token === '(' || token === '[') depth++;
    else if (token === ')' || token === ']') depth--;
  }
  throw new Error("A call in a platform's functions is not closed.");
}
