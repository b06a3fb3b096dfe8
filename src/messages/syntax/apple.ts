import {
  joined,
  type Part,
  type Pattern,
  type Plural,
  type PluralKey,
  partsOf,
  pluralOf,
} from '../pattern/model.js';
import { cldrRule, isPluralCategory, type PluralCategory } from '../plurals/cldr.js';
import {
  directiveOf,
  literalText,
  type Printf,
  PrintfReader,
  percentText,
  printfDirectives,
  specifier,
} from './printf.js';
import { joinSubstitutions, type Substitution, splitSubstitutions } from './substitutions.js';
import {
  inexpressible,
  invalid,
  type ParseContext,
  type Syntax,
  skippedPositions,
  skipsArgument,
  type WriteContext,
  writeFlat,
} from './syntax.js';

const PRINTF: Printf = {
  directive: directiveOf({
    flags: "[-+#0]*'?",
    star: true,
    end: '(?:hh|ll|[hlLqzjt])?(?<conversion>[@dDiuUoOxXeEfFgGaAcCsSp])',
  }),
  types: { any: '@', text: 'sScC', integer: 'dDiuUoOxX', decimal: 'eEfFgGaA' },
  mixes: true,
};

const MAX_DEPTH = 4;

function parse(text: string, context: ParseContext): Pattern {
  const { format, substitutions } = splitSubstitutions(text);
  const hasZero = cldrRule(context.language).categories.includes('zero');

  const plural = ({ type, texts }: Substitution, position: number, depth: number): Plural => {
    const variants = new Map<PluralKey, Pattern>();
    for (const [category, variant] of texts) {
      // Directives without a position start at the substitution's own argument.
      const pattern = read(variant.replaceAll('%arg', `%${position}$${type}`), position, depth + 1);
      if (category === 'zero') variants.set('=0', pattern);
      if (category !== 'zero' || hasZero) variants.set(category, pattern);
    }
    if (!variants.has('other')) variants.set('other', [...variants.values()].at(-1) ?? []);
    return pluralOf(position, variants);
  };
  const read = (piece: string, first: number, depth: number): Pattern => {
    const reader = new PrintfReader(PRINTF, context);
    for (let before = 1; before < first; before++) reader.next();
    const parts = piece.split(/(%%|%(?:\d{1,2}\$)?#@[^@%\s]+@)/).flatMap((token, index): Part[] => {
      if (index % 2 === 0 || token === '%%') return reader.read(token);
      const [, position, name = ''] = /^%(?:(\d+)\$)?#@(.+)@$/.exec(token) ?? [];
      const substitution = substitutions.get(name);
      if (!substitution || depth >= MAX_DEPTH) throw invalid(token);
      return [plural(substitution, position ? Number(position) : reader.next(), depth)];
    });
    return joined(parts);
  };
  return read(format, 1, 0);
}

function write(pattern: Pattern, context: WriteContext): string {
  const { parameters } = context;
  const used = partsOf(pattern).flatMap((part) => ('ref' in part ? [context.parameter(part.ref)] : []));
  // The format string of a .stringsdict takes the count, whether or not a form shows it.
  const counts = context.form ? parameters.filter(({ isCount }) => isCount) : [];
  if (skippedPositions(new Set([...used, ...counts].map(({ position }) => position))).length > 0)
    throw skipsArgument();
  const isLoneInteger = parameters.length === 1 && used.length === 1 && used[0]?.type === 'integer';

  const substitutions = new Map<string, Substitution>();
  const flat = (parts: Pattern, isVariant: boolean): string =>
    writeFlat(parts, {
      text: percentText(context),
      argument(argument): string {
        const position = isLoneInteger ? '' : `${context.parameter(argument.ref).position}$`;
        return `%${position}${specifier(argument, { text: '@', length: 'll' }, context)}`;
      },
      plural(plural): string {
        if (isVariant) throw inexpressible(plural);
        const { name, position } = context.parameter(plural.ref);
        const texts = new Map<PluralCategory, string>();
        for (const [key, variant] of plural.variants) {
          if (!isPluralCategory(key)) throw inexpressible(plural);
          texts.set(key, flat(variant, true));
        }
        const free = substitutions.has(name) ? `${name}_${substitutions.size + 1}` : name;
        substitutions.set(free, { position, type: 'lld', texts });
        return `%#@${free}@`;
      },
    });
  const format = flat(pattern, false);
  return substitutions.size > 0 ? joinSubstitutions({ format, substitutions }) : format;
}

export const apple: Syntax = {
  special: /%/,
  parse,
  unformatted: literalText,
  isPrintf: true,
  write,
  hazard: (text) =>
    printfDirectives(text).some((directive) => /[(<]|[sr]$/.test(directive))
      ? 'String(format:) takes %s for a C string, and lacks %(name)s and %<PRIuMAX>.'
      : null,
  hasChoices: true,
  inline: 'categories',
  cannotSkipArguments: true,
  exactTypes: true,
};
