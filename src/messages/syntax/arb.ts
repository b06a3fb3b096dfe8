// Flutter's gen-l10n reads ICU without quoting by default, and takes `=0`, `=1` and `=2` as names of categories.
import { signatureOf } from '../convert/variants.js';
import type { Part, Pattern, Plural, PluralKey } from '../pattern/model.js';
import { cldrRule, type PluralCategory, SAMPLE_COUNTS } from '../plurals/cldr.js';
import { exactDeclaration } from './arb-formats.js';
import { hazardOf, readIcu, writeChoice } from './icu.js';
import {
  inexpressible,
  invalid,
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

/**
 * Flutter has one text for `=1` and `one`, and none for `=3`. An exact text stays if each other count of its category
 * can have an exact text too, as 0 can in French.
 */
function withoutAliases(plural: Plural, context: WriteContext): Plural {
  const { categories, samples } = cldrRule(context.language);
  const variants = new Map(plural.variants);
  // ICU never picks `one` in Chinese, and Flutter would for a count of 1.
  for (const [, category] of ALIASES) if (!categories.includes(category)) variants.delete(category);
  const usualText = (count: number): Pattern =>
    plural.variants.get(cldrCategory(samples, count)) ?? plural.variants.get('other') ?? [];
  const hasOwnAlias = (count: number): boolean =>
    count < ALIASES.length && !categories.includes(ALIASES[count]?.[1] ?? 'other');
  for (const [key, text] of plural.variants) {
    if (!key.startsWith('=')) continue;
    const count = Number(key.slice(1));
    const category = ALIASES[count]?.[1];
    const others = SAMPLE_COUNTS.filter((each, at) => samples[at] === category && each !== count);
    if (category && others.every(hasOwnAlias)) {
      variants.delete(category);
      for (const other of others) if (!variants.has(`=${other}`)) variants.set(`=${other}`, usualText(other));
    } else {
      variants.delete(key);
      const shown = (pattern: Pattern): string => signatureOf(pattern, { ref: plural.ref, value: count });
      if (shown(text) !== shown(usualText(count)))
        context.note(`The format has no text for a count of exactly ${count}, so its category's is shown.`);
    }
  }
  return { ...plural, variants };
}

function cldrCategory(samples: readonly PluralCategory[], count: number): PluralCategory {
  return samples[SAMPLE_COUNTS.indexOf(count)] ?? 'other';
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
      // The placeholder's attributes give one style for all its uses.
      const { type, style } = context.parameter(part.ref);
      const isDeclared = part.type === type && part.style === style && !part.layout && exactDeclaration(part);
      if (isStyled(part) && !isDeclared) context.note(STYLE_LOST);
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
  declaresStyles: true,
  // Each placeholder becomes a parameter of a Dart method.
  reserved: new Set(
    `assert break case catch class const continue default do else enum extends false final finally for if in is new
    null rethrow return super switch this throw true try var void while with`.split(/\s+/),
  ),
};

/** These private-use characters stand for quoted braces while a text is parsed or written. */
const [OPEN, CLOSE] = ['\uE001', '\uE002'];

function mapTexts(pattern: Pattern, change: (text: string) => string): Pattern {
  return pattern.map((part): Part => {
    if (typeof part === 'string') return change(part);
    if (!('variants' in part)) return part;
    return {
      ...part,
      variants: new Map([...part.variants].map(([key, each]) => [key as PluralKey, mapTexts(each, change)])),
    };
  });
}

const hideBraces = (text: string): string => text.replaceAll('{', OPEN).replaceAll('}', CLOSE);
const showBraces = (text: string): string => text.replaceAll(OPEN, '{').replaceAll(CLOSE, '}');

/** With `use-escaping` in l10n.yaml, every apostrophe starts a quote, and two in a row are one apostrophe. */
export const arbEscaped: Syntax = {
  ...arb,
  special: /[{}']/,
  parse(text, context): Pattern {
    const unquoted = text.replace(/'([^']*)('?)/g, (_, quoted: string, end: string, at: number) => {
      if (end === '') throw invalid('an apostrophe is not doubled');
      return (quoted === '' || text[at - 1] === "'" ? "'" : '') + hideBraces(quoted);
    });
    return mapTexts(parse(unquoted, context), showBraces);
  },
  write(pattern, context): string {
    const hidden = write(
      mapTexts(pattern, (text) => hideBraces(text).replaceAll("'", '\uE003')),
      context,
    );
    // gen-l10n would read one apostrophe too many before a quote that follows a doubled one.
    if (/(?<![\uE001-\uE003])\uE003+[\uE001\uE002]/.test(hidden)) throw unescapable("'{");
    const quoted = hidden.replace(/[\uE001\uE002][\uE001-\uE003]*/g, (run) => `'${showBraces(run)}'`);
    return quoted.replaceAll('\uE003', "''");
  },
};
