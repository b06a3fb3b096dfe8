// What follows from the table of options for one export's values.
import { shellWord } from '../support/text.js';
import { EXPORT_OPTIONS, type ExportOptions, type ExportSpec, type OnlyState } from './export-options.js';

const DEFAULTS = Object.fromEntries(EXPORT_OPTIONS.map(([name, option]) => [name, option.default]));

/** SQL for a stored spec as an `ExportSpec`. A stored one lacks the options that were added later or left at their default. */
export function wholeSpec(column: string): string {
  return `('${JSON.stringify(DEFAULTS)}'::jsonb || ${column})`;
}

/** The options, or their values, that a later release stored and that this one would ignore. */
export function unknownOptions(spec: Readonly<Record<string, unknown>>): string[] {
  const names = Object.keys(spec).filter((name) => !Object.hasOwn(DEFAULTS, name));
  const values = EXPORT_OPTIONS.filter(
    ([name, option]) =>
      option.kind === 'choice' &&
      spec[name] !== null &&
      !String(spec[name])
        .split(',')
        .every((choice) => option.choices.includes(choice)),
  );
  return [...names, ...values.map(([name]) => `${name}=${spec[name]}`)];
}

/** The states that `--only` names. With none, an export has every message. */
export function onlyStates({ only }: Pick<ExportSpec, 'only'>): OnlyState[] {
  return only === null ? [] : (only.split(',') as OnlyState[]);
}

export function asksFor(state: OnlyState, spec: Pick<ExportSpec, 'only'>): boolean {
  return onlyStates(spec).includes(state);
}

/** Whether `--only` names a state that needs a translator. */
export function asksForOpenWork(spec: Pick<ExportSpec, 'only'>): boolean {
  return onlyStates(spec).some((state) => state !== 'translated' && state !== 'approved');
}

/** The options as they would be typed in a shell: each flag with its value. */
export function asFlags(options: ExportOptions): string[] {
  return EXPORT_OPTIONS.flatMap(([name, { kind, flags }]) => {
    const given = options[name];
    if (given === undefined || given === null) return [];
    const names = Object.keys(flags).map((flag) => flag.replace(/ .*/, ''));
    if (kind === 'switch') return names.filter((flag) => flag.startsWith('--no-') !== given);
    return [given].flat().map((value) => `${names[0]} ${shellWord(String(value))}`);
  });
}

/** The fewest options that give this spec: those that are neither defaults nor follow from the others. */
export function givenOptions(spec: ExportSpec): ExportOptions {
  const isUnfinished = asksFor('unfinished', spec);
  const templates = spec.languages.length === 0 && spec.bundle === 'none' && !isUnfinished;
  const implied: Record<string, unknown> = { ...DEFAULTS, templates, complete: isUnfinished };
  const given = EXPORT_OPTIONS.filter(
    ([name]) => JSON.stringify(spec[name]) !== JSON.stringify(implied[name]),
  );
  return Object.fromEntries(given.map(([name]) => [name, spec[name]]));
}
