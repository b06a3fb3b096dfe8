// The flags that say what to export, made from the table of options. The database checks their values.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { EXPORT_OPTIONS, type ExportOption, type ExportOptions } from '../options/export-options.js';
import { choice, choiceSet, collect } from './flags.js';

/** As commander names them, which for a list is the singular. */
export type SelectionFlags = object;

const GROUPS: readonly ExportOption['group'][] = ['Selection', 'Output', 'Gettext output'];

function parseNumber(value: string): number {
  if (!/^\d+(\.\d+)?%?$/.test(value)) throw new InvalidArgumentError('It must be a number.');
  return Number.parseFloat(value);
}

function flagFor(option: ExportOption, flag: string, help: string): Option {
  if (option.kind === 'choice') return (option.isSet ? choiceSet : choice)(flag, help, option.choices);
  const made = new Option(flag, help);
  if (option.kind === 'number') return made.argParser(parseNumber);
  if (option.kind === 'list') return made.argParser(collect);
  return made;
}

export function addSelection(command: Command): Command {
  for (const group of GROUPS) {
    command.optionsGroup(`${group}:`);
    for (const [name, option] of EXPORT_OPTIONS.filter(([, each]) => each.group === group)) {
      for (const [flag, help] of Object.entries(option.flags))
        command.addOption(flagFor(option, flag, help).makeOptionMandatory(name === 'projects'));
    }
  }
  return command.optionsGroup('Options:');
}

/** Gives each option's flag the option's name, and passes any other flag on as it is. */
export function exportOptions(flags: SelectionFlags): ExportOptions {
  const names = new Map<string, string>(
    EXPORT_OPTIONS.flatMap(([name, option]) =>
      Object.keys(option.flags).map((flag) => [new Option(flag).attributeName(), name] as const),
    ),
  );
  return Object.fromEntries(Object.entries(flags).map(([key, value]) => [names.get(key) ?? key, value]));
}
