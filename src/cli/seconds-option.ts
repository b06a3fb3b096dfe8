import { InvalidArgumentError } from 'commander';

const LONGEST = 86_400;

/** Parses the value of a flag that is a time limit. */
export function seconds(text: string): number {
  const value = Number(text);
  if (value > 0 && value <= LONGEST) return value;
  throw new InvalidArgumentError(`Give a number of seconds above 0, and ${LONGEST} at most.`);
}
