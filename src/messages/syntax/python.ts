import { directiveOf, literalText, parsePrintf, specifier, writePrintf } from './printf.js';
import type { Syntax } from './syntax.js';

export const python: Syntax = {
  special: /%/,
  parse: parsePrintf({
    directive: directiveOf({
      lead: String.raw`\((?<name>[^()]+)\)`,
      flags: '[-+#0]*',
      star: true,
      end: '[hlL]?(?<conversion>[diuoxXeEfFgGcrsa])',
    }),
    types: { any: 'sra', text: 'c', integer: 'diuoxX', decimal: 'eEfFgG' },
  }),
  unformatted: literalText,
  write: writePrintf(
    (argument, context) =>
      `%(${context.parameter(argument.ref).name})${specifier(argument, { text: 's' }, context)}`,
  ),
};
