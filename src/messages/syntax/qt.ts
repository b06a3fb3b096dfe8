import { joined, type Part, type Pattern } from '../pattern/model.js';
import {
  noteLostStyle,
  type Syntax,
  scan,
  skippedPositions,
  skipsArgument,
  unescapable,
  type WriteContext,
  writeFlat,
} from './syntax.js';

const MARKER = /%(L?)(n|0?[1-9]|[1-9]\d)(?<!%L?[1-9](?=\d))/g;

function parse(text: string): Pattern {
  const parts = scan(text, MARKER, ([, localized, marker]): Part => {
    if (marker === 'n') return { kind: 'argument', ref: 'count', type: 'integer' };
    return { kind: 'argument', ref: Number(marker), type: localized ? 'number' : 'any' };
  });
  return joined(parts);
}

function write(pattern: Pattern, context: WriteContext): string {
  const { parameters, form } = context;
  // `tr` puts the count in, and each call of `arg` then takes the lowest number that is left.
  const passed = parameters.filter(({ isCount }) => !(form && isCount));
  const used = new Set<number>();
  const written = writeFlat(pattern, {
    text(text): string {
      const marker = (passed.length > 0 ? /%L?\d/.exec(text) : null) ?? (form ? /%L?n/.exec(text) : null);
      if (marker) throw unescapable(marker[0]);
      return text;
    },
    argument(argument, next): string {
      noteLostStyle(argument, context);
      const number = passed.indexOf(context.parameter(argument.ref)) + 1;
      if (number === 0) return '%n';
      used.add(number);
      if (typeof next !== 'string' || !/^\d/.test(next)) return `%${number}`;
      // `arg` reads two digits where there are two, but all of them if it is given several values at once.
      if (passed.length > 1)
        context.note(
          'A digit follows an argument, so the app must pass each with a call of arg() of its own.',
        );
      return `%${String(number).padStart(2, '0')}`;
    },
  });
  if (skippedPositions(used).length > 0) throw skipsArgument();
  return written;
}

export const qt: Syntax = { special: /%/, parse, write, cannotSkipArguments: true };
