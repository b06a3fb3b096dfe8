// Symfony's translator replaces whatever names it is given, and picks one of the texts between `|` by the count.

import type { JoinForms } from '../joined-plurals.js';
import { joined, type Part, type Pattern } from '../pattern/model.js';
import { type FormPicker, phpPluralRule } from '../plurals/php-rules.js';
import { COUNTS, numberForms, pluralOfForms, textsByCount } from './bars.js';
import { noteLostStyle, type ParseContext, type Syntax, scan, unescapable, writeFlat } from './syntax.js';

/** The `%C3%` of an encoded address is no name. */
const NAME = /\{\{ ?(\w+) ?\}\}|%(?![A-F][\dA-F]%)([a-zA-Z_]\w*)%/g;
const LOOKS_PLURAL = /[^\s|]\|[^\s|]|(?<!\|)\|(?!\|)[^|]*%count%|^[{[\]][\d-].*\|/s;
const NUMBER = String.raw`-?\d+(?:\.\d+)?`;
const INTERVAL = new RegExp(
  String.raw`^(?:\{\s*(-?\d[-\d\s,.]*)\}|([[\]])\s*(-Inf|${NUMBER})\s*,\s*(\+?Inf|${NUMBER})\s*([[\]]))\s*`,
);
/** Symfony takes a word and a colon at the start of a one-line form for a label, and does not show it. */
const LABEL = /^\w+:\s*(?=.*$)/;

const argumentOf = ([, braced, plain]: RegExpExecArray): Part => ({
  kind: 'argument',
  ref: braced ?? plain ?? '',
  type: 'any',
});

/** The names that the app passes are found first, so that `%s%n%` is not taken for `%s%`. */
function parseText(text: string, { source }: ParseContext): Pattern {
  const passed = [...(source?.slots?.keys() ?? [])].filter((name) => /^\w+$/.test(`${name}`)).join('|');
  const parts = passed
    ? scan(text, new RegExp(String.raw`\{\{ ?(${passed}) ?\}\}|%(${passed})%`, 'g'), argumentOf)
    : [text];
  return joined(parts.flatMap((part) => (typeof part === 'string' ? scan(part, NAME, argumentOf) : part)));
}

function isInInterval([, list, opens, from, to, closes]: RegExpExecArray, count: number): boolean {
  if (list) return list.split(',').some((each) => Number(each) === count);
  const [first, last] = [
    from === '-Inf' ? -Infinity : Number(from),
    to?.endsWith('Inf') ? Infinity : Number(to),
  ];
  return (opens === '[' ? count >= first : count > first) && (closes === ']' ? count <= last : count < last);
}

interface Forms {
  texts: string[];
  /** Gives -1 where Symfony throws. */
  pick: FormPicker;
  /** The forms that have no interval. The language's rule numbers these. */
  standard: number[];
}

function splitForms(text: string, language: string | null): Forms {
  const pieces = (text.match(/(?:\|\||[^|])+/g) ?? []).map((piece) => piece.replaceAll('||', '|').trim());
  const intervals = pieces.map((piece) => INTERVAL.exec(piece));
  const standard = pieces.flatMap((_, form) => (intervals[form] ? [] : form));
  const rule = phpPluralRule(language, 'symfony');
  const pick = (count: number): number => {
    const explicit = intervals.findIndex((interval) => interval && isInInterval(interval, count));
    return explicit >= 0 ? explicit : (standard[pieces.length === 1 ? 0 : rule(count)] ?? -1);
  };
  return {
    texts: pieces.map((piece, form) => piece.replace(intervals[form] ? INTERVAL : LABEL, '')),
    pick,
    standard,
  };
}

function parse(text: string, context: ParseContext): Pattern {
  // Only a call with a count splits the text, and a title such as "Home | Shop" has none.
  const isPlural = context.source
    ? context.source.hasPlural ||
      (context.source.slots?.has('count') === true && /(?<!\|)\|(?!\|)/.test(text))
    : LOOKS_PLURAL.test(text);
  if (!isPlural)
    return parseText(
      text.includes('%count%') ? text.replace(/^other: /, '').replaceAll('||', '|') : text,
      context,
    );
  const { texts, pick, standard } = splitForms(text, context.language);
  // A count that lacks its form is given the last one, since the other platforms do not throw at it.
  const lenient = (count: number): number => (pick(count) >= 0 ? pick(count) : (standard.at(-1) ?? -1));
  return [
    pluralOfForms(
      'count',
      texts.map((form) => parseText(form, context)),
      lenient,
      context.language,
    ) ?? { kind: 'foreign', text },
  ];
}

/** The counts for which Symfony finds no form in a plural, and throws. */
export function countsWithoutForm(text: string, language: string | null): number[] {
  const { pick } = splitForms(text, language);
  return COUNTS.filter((count) => pick(count) < 0);
}

/** Protects a text that Symfony will take for a form, which is any text that is given `%count%`. */
export function asStandardForm(text: string): string {
  const needsLabel = (/^$|^\|/.test(text) || LABEL.test(text) || INTERVAL.test(text)) && !text.includes('\n');
  return (needsLabel ? 'other: ' : '') + text.replaceAll('|', '||');
}

export const joinSymfonyForms: JoinForms = (texts, { language, note }) => {
  const wanted = textsByCount(texts, language);
  const { forms, exceptions } = numberForms(wanted, phpPluralRule(language, 'symfony'));
  if (!exceptions)
    note("Symfony's plural rule for the language is not CLDR's, so some counts show another form.");
  if ([...texts.values()].some((text) => text !== text.trim()))
    note('Symfony drops the white space around a plural form.');
  const exact = (exceptions ?? []).map((count) => `{${count}} ${wanted[count]?.replaceAll('|', '||')}`);
  const joinedText = [...exact, ...forms.map(asStandardForm)].join('|');
  const read = splitForms(joinedText, language).texts.slice(exact.length);
  const misread = forms.find((form, at) => read[at] !== form.trim());
  if (misread !== undefined) throw unescapable(misread);
  return joinedText;
};

export const symfony: Syntax = {
  special: /[%{|]/,
  parse,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text(text, next): string {
        // Only the names that the app passes are replaced.
        const clash = context.parameters.find(({ name }) => (next ? `${text}%` : text).includes(`%${name}%`));
        if (clash) throw unescapable(`%${clash.name}%`);
        return text;
      },
      argument(argument): string {
        noteLostStyle(argument, context);
        return `%${context.parameter(argument.ref).name}%`;
      },
    }),
  hasChoices: true,
  countName: 'count',
};
