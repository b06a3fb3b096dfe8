// The SQL functions that are made from the table of options. `migrate` applies them with the written ones.
import { EXPORT_OPTIONS, type ExportOption } from './export-options.js';

/** The arguments of `request_export` that are not options, by position. */
const OTHER_ARGUMENTS = { 1: 'project', 2: 'email', 4: 'component', 5: 'language', 24: 'webhook' };

/**
 * Workers of schema 17 expect the options up to this position in every spec. A later one is stored only when it differs
 * from its default, so that a worker which does not know it can still build the requests that do not use it.
 */
const LAST_ALWAYS_STORED = 28;

const SQL_TYPES = { text: 'text', choice: 'text', list: 'text[]', number: 'numeric', switch: 'boolean' };
const JSON_TYPES = { text: 'string', choice: 'string', list: 'array', number: 'number', switch: 'boolean' };

export function sqlName(name: string, { sql }: ExportOption): string {
  return sql.name ?? name.replace(/[A-Z]/g, '_$&').toLowerCase();
}

export function optionsSql(): string {
  return `${exportOptionsFunction()}\n${requestExportFunction()}`;
}

function exportOptionsFunction(): string {
  const facts = EXPORT_OPTIONS.map(([name, option]) => [
    name,
    {
      type: JSON_TYPES[option.kind],
      default: option.default,
      choices: option.kind === 'choice' ? option.choices : undefined,
      isSet: option.kind === 'choice' ? option.isSet : undefined,
      words: option.kind === 'text' ? option.words : undefined,
      isOrdered: option.kind === 'list' ? option.isOrdered : undefined,
      isAlwaysStored: option.sql.position <= LAST_ALWAYS_STORED,
    },
  ]);
  return `CREATE OR REPLACE FUNCTION l10n_export.export_options() RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$ SELECT '${JSON.stringify(Object.fromEntries(facts))}'::jsonb $$;
GRANT EXECUTE ON FUNCTION l10n_export.export_options TO PUBLIC;
`;
}

function requestExportFunction(): string {
  const byPosition: [position: number, name: string, type: string][] = [
    ...Object.entries(OTHER_ARGUMENTS).map(([at, name]): [number, string, string] => [+at, name, 'text']),
    ...EXPORT_OPTIONS.map(([name, option]): [number, string, string] => [
      option.sql.position,
      sqlName(name, option),
      option.sql.type ?? SQL_TYPES[option.kind],
    ]),
  ];
  byPosition.sort(([a], [b]) => a - b);
  const misplaced = byPosition.find(([position], index) => position !== index + 1);
  if (misplaced) throw new Error(`The SQL position of ${misplaced[1]} is taken, or leaves a gap.`);
  const fields = EXPORT_OPTIONS.map(([name, option]) => {
    const argument = sqlName(name, option);
    const singular = option.kind === 'list' && option.singular;
    return `'${name}', ${singular ? `array_remove(${argument} || ${singular}, NULL)` : argument}`;
  });

  return `CREATE OR REPLACE FUNCTION l10n_export.request_export(
  ${byPosition.map(([, name, type]) => `${name} ${type} DEFAULT NULL`).join(',\n  ')}
) RETURNS bigint LANGUAGE sql AS $$
  SELECT l10n_export.submit_export(jsonb_build_object(
    ${fields.join(',\n    ')}
  ), email, webhook)
$$;
`;
}
