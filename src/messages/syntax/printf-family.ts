// The syntaxes that are printf and nothing more: those of C, PHP, Python and Java.
import { type Argument, type Pattern, partsOf } from '../pattern/model.js';
import {
  directiveOf,
  literalText,
  type Printf,
  parsePrintf,
  percentText,
  printfDirectives,
  specifier,
  writePrintf,
} from './printf.js';
import { type Syntax, skippedPositions, skipsArgument, type WriteContext, writeFlat } from './syntax.js';

function writeC(pattern: Pattern, context: WriteContext): string {
  const shown = partsOf(pattern).flatMap((part) =>
    part.kind === 'argument' ? [context.parameter(part.ref).position] : [],
  );
  // printf cannot skip an argument, and msgfmt wants them all, except in a form that few counts pick.
  const gaps = skippedPositions(new Set(shown));
  const unshown = context.parameters.filter(
    ({ position }) => !shown.includes(position) && (gaps.includes(position) || !context.form?.isRare),
  );
  if (unshown.some(({ type }) => type === 'integer' || type === 'decimal')) throw skipsArgument();
  const inOrder = unshown.length === 0 && shown.every((position, index) => position === index + 1);
  const text = writeFlat(pattern, {
    text: percentText(context),
    argument(argument): string {
      const position = inOrder ? '' : `${context.parameter(argument.ref).position}$`;
      return `%${position}${specifier(argument, { text: 's', grouping: "'" }, context)}`;
    },
  });
  // A precision of 0 takes a text and prints none of it. msgfmt wants a last line break to stay last.
  const padding = unshown.map(({ position }) => `%${position}$.0s`).join('');
  return text.endsWith('\n') ? `${text.slice(0, -1)}${padding}\n` : text + padding;
}

export const c: Syntax = {
  special: /%/,
  parse: parsePrintf({
    directive: directiveOf({
      flags: "[-+#0I ]{0,9}(?:' ?)?",
      star: true,
      end: String.raw`(?:hh|ll|[hlLqzjt])?(?<conversion>[diuoxXeEfFgGaAcspm]|<PRI[diuoxX]\w+>)`,
    }),
    types: { text: 'sc', integer: 'diuoxX', decimal: 'eEfFgGaA' },
  }),
  unformatted: literalText,
  isPrintf: true,
  write: writeC,
  cannotSkipArguments: true,
  exactTypes: true,
  passesCountSeparately: true,
};

export const php: Syntax = {
  special: /%/,
  parse: parsePrintf({
    directive: directiveOf({ flags: "(?:[-+0]|'.)*", end: 'l?(?<conversion>[bcdeEfFgGijosuxX])' }),
    types: { any: 's', text: 'c', integer: 'bdiouxX', decimal: 'eEfFgG' },
    mixes: true,
  }),
  unformatted: literalText,
  isPrintf: true,
  write: writePrintf(
    (argument, context) =>
      `%${context.parameter(argument.ref).position}$${specifier(argument, { text: 's' }, context)}`,
  ),
};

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
  isPrintf: true,
  write: writePrintf(
    (argument, context) =>
      `%(${context.parameter(argument.ref).name})${specifier(argument, { text: 's' }, context)}`,
  ),
};

/** Whether `java.util.Formatter` throws at the directive, although it looks right. */
function javaRefuses({ type, layout, precision }: Argument): boolean {
  const { flags = '', width = '', conversion = '' } = layout ?? {};
  if (/[-0]/.test(flags) && (width === '' || /-.*0|0.*-/.test(flags))) return true;
  if (type === 'integer') return precision !== undefined || (conversion === 'd' ? /#/ : /[+,( ]/).test(flags);
  return type !== 'decimal' && /[^-]/.test(flags);
}

export const JAVA_PRINTF: Printf = {
  directive: directiveOf({
    flags: '[-+#0,(<]*',
    end: '(?<![.])(?<conversion>[bBhHsScCdoxXeEfgGaAn]|[tT][a-zA-Z]|(?<=[$])%)',
  }),
  types: { any: 'sSbB', text: 'cC', integer: 'doxX', decimal: 'eEfgGaA' },
  escapes: { '%n': '\n' },
  mixes: true,
  refuses: javaRefuses,
};

const JAVA_DIRECTIVE = /^%(?:\d+\$)?[-+#0,]*\d*(?:\.\d+)?(?:[bBhHsScCdoxXeEfgGaA]|t[a-zA-Z])$/;

export const javaPrintf: Syntax = {
  special: /%/,
  parse: parsePrintf(JAVA_PRINTF),
  unformatted: literalText,
  isPrintf: true,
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
