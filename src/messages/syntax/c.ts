import { type Pattern, partsOf } from '../pattern/model.js';
import { directiveOf, literalText, parsePrintf, percentText, specifier } from './printf.js';
import { type Syntax, skippedPositions, skipsArgument, type WriteContext, writeFlat } from './syntax.js';

function write(pattern: Pattern, context: WriteContext): string {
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
      flags: "[-+#0I]*'?",
      star: true,
      end: String.raw`(?:hh|ll|[hlLqzjt])?(?<conversion>[diuoxXeEfFgGaAcspm]|<PRI[diuoxX]\w+>)`,
    }),
    types: { text: 'sc', integer: 'diuoxX', decimal: 'eEfFgGaA' },
  }),
  unformatted: literalText,
  write,
  cannotSkipArguments: true,
  exactTypes: true,
  passesCountSeparately: true,
};
