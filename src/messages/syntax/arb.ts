// Flutter's gen-l10n reads ICU without quoting by default, and takes `=0`, `=1` and `=2` as names of categories.
import type { Part, Pattern, Plural, PluralKey } from '../pattern/model.js';
import { cldrRule, type PluralCategory, SAMPLE_COUNTS } from '../plurals/cldr.js';
import { hazardOf, readIcu, writeChoice } from './icu.js';
import { fixedDigits } from './number-pattern.js';
import {
  inexpressible,
  isStyled,
  type ParseContext,
  STYLE_LOST,
  type Syntax,
  unescapable,
  type WriteContext,
} from './syntax.js';

const ALIASES: readonly (readonly [number, PluralCategory])[] = [
  [0, 'zero'],
  [1, 'one'],
  [2, 'two'],
];

/** Whether the language uses the category for any count besides the given one. */
function hasOtherCounts(language: string | null, count: number, category: PluralCategory): boolean {
  return cldrRule(language).samples.some((found, at) => found === category && SAMPLE_COUNTS[at] !== count);
}

function read(text: string): Pattern {
  return readIcu(text.replaceAll("'", "''"), { ignoreTag: true });
}

function parse(text: string, context: ParseContext): Pattern {
  const withAliases = (part: Part): Part => {
    if (typeof part === 'string' || !('variants' in part)) return part;
    const variants = new Map(
      [...part.variants].map(([key, variant]) => [key as PluralKey, variant.map(withAliases)]),
    );
    for (const [count, category] of part.kind === 'plural' ? ALIASES : []) {
      const [exact, named] = [variants.get(`=${count}`), variants.get(category)];
      if (named && !exact) variants.set(`=${count}`, named);
      if (exact && !named && hasOtherCounts(context.language, count, category)) {
        variants.set(category, exact);
        context.note(`As in Flutter, "=${count}" was used for every count of the category "${category}".`);
      }
    }
    // Where that count has the category anyway, the exact variant adds nothing.
    for (const [count, category] of ALIASES) {
      const isImplied = cldrRule(context.language).samples[count] === category;
      if (isImplied && variants.get(`=${count}`) === variants.get(category)) variants.delete(`=${count}`);
    }
    return { ...part, variants };
  };
  return read(text).map(withAliases);
}

/** Flutter has one text for `=1` and `one`, and none for `=3`. */
function withoutAliases(plural: Plural, context: WriteContext): Plural {
  const variants = new Map(plural.variants);
  // ICU never picks `one` in Chinese, and Flutter would for a count of 1.
  for (const [, category] of ALIASES) {
    if (!cldrRule(context.language).categories.includes(category)) variants.delete(category);
  }
  for (const key of plural.variants.keys()) {
    if (!key.startsWith('=')) continue;
    const [count, category] = ALIASES[Number(key.slice(1))] ?? [];
    if (count !== undefined && category && !hasOtherCounts(context.language, count, category))
      variants.delete(category);
    else {
      variants.delete(key);
      context.note(
        `The format has no text for a count of exactly ${key.slice(1)}, so its category's is shown.`,
      );
    }
  }
  return { ...plural, variants };
}

function write(pattern: Pattern, context: WriteContext): string {
  const written = pattern.map((part, index): string => {
    if (typeof part === 'string' || part.kind === 'markup') {
      const text = typeof part === 'string' ? part : part.text;
      const [brace] = /[{}]/.exec(text) ?? [];
      if (brace) throw unescapable(brace);
      if (/''|'#/.test(text) || (text.endsWith("'") && (index < pattern.length - 1 || context.form))) {
        context.note(
          'An apostrophe is right only while use-escaping is off in l10n.yaml, as it is by default.',
        );
      }
      return text;
    }
    if (part.kind === 'foreign') throw inexpressible(part);
    const { name } = context.parameter(part.ref);
    if (part.kind === 'argument') {
      // A decimal's digits are given in the placeholder's attributes.
      if (isStyled(part) && fixedDigits(part) === null) context.note(STYLE_LOST);
      return `{${name}}`;
    }
    if (part.kind === 'select') return writeChoice(part, name, (variant) => write(variant, context));
    if (part.ordinal || part.offset > 0) throw inexpressible(part);
    return writeChoice(withoutAliases(part, context), name, (variant) => write(variant, context));
  });
  return written.join('');
}

export const arb: Syntax = {
  special: /[{}]|''/,
  parse,
  write,
  hazard: hazardOf(read, 'gen-l10n'),
  hasChoices: true,
  inline: 'any',
  // Each placeholder becomes a parameter of a Dart method.
  reserved: new Set(
    `assert break case catch class const continue default do else enum extends false final finally for if in is new
    null rethrow return super switch this throw true try var void while with`.split(/\s+/),
  ),
};
