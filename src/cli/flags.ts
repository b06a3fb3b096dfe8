import { InvalidArgumentError, Option } from 'commander';

/** A flag that takes one name from a list, in any letter case. */
export function choice(flags: string, description: string, names: readonly string[]): Option {
  const option = new Option(flags, description).choices(names);
  const check = option.parseArg as (value: string, earlier: unknown) => string;
  return option.argParser((value: string, earlier: unknown) => check(value.toLowerCase(), earlier));
}

/** As `choice`, but the flag may be repeated, or have several names with commas between them. */
export function choiceSet(flags: string, description: string, names: readonly string[]): Option {
  const option = choice(flags, description, names);
  const check = option.parseArg as (value: string, earlier: unknown) => string;
  return option.argParser((value: string, earlier: string[] = []) => [
    ...earlier,
    ...value.split(',').map((name) => check(name.trim(), undefined)),
  ]);
}

/** Gathers the values of a repeatable flag. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

const MOST_SECONDS = 86_400;

/** Parses the value of a flag that is a time limit. */
export function seconds(text: string): number {
  const value = Number(text);
  if (value > 0 && value <= MOST_SECONDS) return value;
  throw new InvalidArgumentError(`Give a number of seconds above 0, and ${MOST_SECONDS} at most.`);
}

export function wholeNumber(min: number, max: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max) return Number(value);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}
