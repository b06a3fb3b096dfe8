import { directiveOf, literalText, parsePrintf, specifier, writePrintf } from './printf.js';
import type { Syntax } from './syntax.js';

export const php: Syntax = {
  special: /%/,
  parse: parsePrintf({
    directive: directiveOf({ flags: "(?:[-+0]|'.)*", end: 'l?(?<conversion>[bcdeEfFgGijosuxX])' }),
    types: { any: 's', text: 'c', integer: 'bdiouxX', decimal: 'eEfFgG' },
    mixes: true,
  }),
  unformatted: literalText,
  write: writePrintf(
    (argument, context) =>
      `%${context.parameter(argument.ref).position}$${specifier(argument, { text: 's' }, context)}`,
  ),
};
