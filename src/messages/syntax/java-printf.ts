import type { Argument } from '../pattern/model.js';
import {
  directiveOf,
  literalText,
  type Printf,
  parsePrintf,
  printfDirectives,
  specifier,
  writePrintf,
} from './printf.js';
import type { Syntax } from './syntax.js';

/** Whether `java.util.Formatter` throws at the directive, although it looks right. */
function refuses({ type, layout, precision }: Argument): boolean {
  const { flags = '', width = '', conversion = '' } = layout ?? {};
  if (/[-0]/.test(flags) && (width === '' || /-.*0|0.*-/.test(flags))) return true;
  if (type === 'integer') return precision !== undefined || (conversion === 'd' ? /#/ : /[+,(]/).test(flags);
  return type !== 'decimal' && /[^-]/.test(flags);
}

export const JAVA_PRINTF: Printf = {
  directive: directiveOf({
    flags: '[-+#0,(<]*',
    end: '(?<conversion>[bBhHsScCdoxXeEfgGaAn]|[tT][a-zA-Z])',
  }),
  types: { any: 'sSbB', text: 'cC', integer: 'doxX', decimal: 'eEfgGaA' },
  escapes: { '%n': '\n' },
  mixes: true,
  refuses,
};

const JAVA_DIRECTIVE = /^%(?:\d+\$)?[-+#0,]*\d*(?:\.\d+)?(?:[bBhHsScCdoxXeEfgGaA]|t[a-zA-Z])$/;

export const javaPrintf: Syntax = {
  special: /%/,
  parse: parsePrintf(JAVA_PRINTF),
  unformatted: literalText,
  write: writePrintf((argument, context) => {
    const { position } = context.parameter(argument.ref);
    return `%${position}$${specifier(argument, { text: 's', grouping: ',' }, context)}`;
  }),
  hazard: (text) =>
    printfDirectives(text).some((directive) => !JAVA_DIRECTIVE.test(directive)) ||
    /(?<![\d%])%\d\b(?![.$])/.test(text)
      ? 'String.format will throw on directives that Java lacks, such as %lu, %0 or %(name)s.'
      : null,
};
