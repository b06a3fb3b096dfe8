import { type Argument, joined, type Part, type Pattern } from '../pattern/model.js';
import {
  directiveOf,
  literalText,
  type Printf,
  PrintfReader,
  parsePrintf,
  specifier,
  writePrintf,
} from './printf.js';
import { type ParseContext, type Syntax, scan, type WriteContext, writeFlat } from './syntax.js';

const PRINTF: Printf = {
  directive: new RegExp(
    `%\\{(?<braced>\\w+)\\}|${
      directiveOf({
        lead: String.raw`(?<position>[1-9]\d*)\$|<(?<name>\w+)>`,
        flags: '[-+#0]*',
        end: '(?<conversion>[bBdiouxXeEfgGcps])',
      }).source
    }`,
    'g',
  ),
  types: { any: 'sp', text: 'c', integer: 'bBdiouxX', decimal: 'eEfgG' },
};

/** Matches all that I18n replaces. Any other percent sign is text. */
const INTERPOLATION = /%%|%\{\w+\}|%<\w+>[-+#0]*\d*(?:\.\d+)?[bBdiouxXeEfgGcps]/g;

function parse(text: string, context: ParseContext): Pattern {
  const reader = new PrintfReader(PRINTF, context);
  return joined(scan(text, INTERPOLATION, ([token]): Part => reader.read(token)[1] ?? token));
}

function placeholder(argument: Argument, context: WriteContext): string {
  const { name } = context.parameter(argument.ref);
  const directive = specifier(argument, { text: 's' }, context);
  return directive === 's' || directive === 'd' ? `%{${name}}` : `%<${name}>${directive}`;
}

/** The syntax of Rails' I18n. */
export const ruby: Syntax = {
  special: /%/,
  parse,
  unformatted: literalText,
  isPrintf: true,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text: (text, next) =>
        context.parameters.length > 0 ? text.replace(next ? /%(?=[%{<]|$)/g : /%(?=[%{<])/g, '%%') : text,
      argument: (argument) => placeholder(argument, context),
    }),
  hazard: (text) => (/%\{\w+\}/.test(text) ? 'I18n will take %{…} in a text for a variable.' : null),
  countName: 'count',
  // I18n raises an error at most of these, and takes the rest for options.
  reserved: new Set(
    `cascade count deep_interpolation default exception_handler fallback fallback_in_progress
    fallback_original_locale format locale object raise resolve scope separator skip_interpolation throw`.split(
      /\s+/,
    ),
  ),
};

/** The syntax of `Kernel#format`, which gettext's `ruby-format` means. */
export const rubyPrintf: Syntax = {
  special: /%/,
  parse: parsePrintf(PRINTF),
  unformatted: literalText,
  isPrintf: true,
  write: writePrintf(placeholder),
};
