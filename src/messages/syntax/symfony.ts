// Symfony's translator replaces whatever names it is given, and picks one of the texts between `|` by the count.

import { joined, type Part, type Pattern, type PluralKey, pluralOf } from '../pattern/model.js';
import { cldrRule, type PluralCategory } from '../plurals/cldr.js';
import { noteLostStyle, type ParseContext, type Syntax, scan, unescapable, writeFlat } from './syntax.js';

const NAME = /\{\{ ?(\w+) ?\}\}|%([a-zA-Z_]\w*)%/g;
const INTERVAL = /^(?:\{([\d\s,]+)\}|([[\]])\s*(-Inf|\d+)\s*,\s*(\+?Inf|\d+)\s*([[\]]))\s*(.*)$/s;
const MAX_EXACT = 20;

function parseText(text: string): Pattern {
  const parts = scan(
    text,
    NAME,
    ([, braced, plain]): Part => ({ kind: 'argument', ref: braced ?? plain ?? '', type: 'any' }),
  );
  return joined(parts);
}

/** Lists the counts of `{0}` or `[1,4]`. An interval without an end is `other`. */
function intervalKeys([, list, opens, from, to, closes]: RegExpExecArray): PluralKey[] | null {
  if (list) return list.split(',').map((n): PluralKey => `=${Number(n)}`);
  if (to?.endsWith('Inf')) return ['other'];
  const first = from === '-Inf' ? 0 : Number(from) + (opens === ']' ? 1 : 0);
  const last = Number(to) - (closes === '[' ? 1 : 0);
  return last > MAX_EXACT
    ? null
    : Array.from({ length: last - first + 1 }, (_, n): PluralKey => `=${first + n}`);
}

/** Symfony numbers the forms that small whole numbers reach, in CLDR's order. */
function formsByCategory(language: string | null, texts: readonly string[]): [PluralCategory, string][] {
  const rule = cldrRule(language);
  const small = rule.samples.slice(0, 1000);
  const reached = rule.categories.filter((category) => small.includes(category));
  const order =
    texts.length === 2 && reached.length > 2 && reached[0] === 'one' ? (['one', 'other'] as const) : reached;
  const forms = order
    .slice(0, texts.length)
    .map((category, at): [PluralCategory, string] => [category, texts[at] ?? '']);
  const last = forms.at(-1);
  return last ? [...forms, ['other', last[1]]] : [];
}

function parse(text: string, context: ParseContext): Pattern {
  // Only a call with a count splits the text, and a title such as "Home | Shop" has none.
  const isPlural = context.source?.hasPlural ?? /[^\s|]\|[^\s|]|\|.*%count%|^[{[\]][\d-].*\|/s.test(text);
  if (!isPlural) return parseText(text);
  const variants = new Map<PluralKey, Pattern>();
  const plain: string[] = [];
  for (const [piece] of text.matchAll(/(?:\|\||[^|])+/g)) {
    const form = piece.replaceAll('||', '|').trim();
    const interval = INTERVAL.exec(form);
    const keys = interval && intervalKeys(interval);
    if (!interval) plain.push(form.replace(/^\w+:\s*/, ''));
    else if (!keys) return [{ kind: 'foreign', text: form }];
    else for (const key of keys) if (!variants.has(key)) variants.set(key, parseText(interval[6] ?? ''));
  }
  if (!variants.has('other')) {
    for (const [category, form] of formsByCategory(context.language, plain))
      variants.set(category, parseText(form));
  }
  if (!variants.has('other')) variants.set('other', [...variants.values()].at(-1) ?? []);
  return [pluralOf('count', variants)];
}

export const symfony: Syntax = {
  special: /[%{|]/,
  parse,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text(text, next): string {
        const [name] = (next ? `${text}%` : text).match(NAME) ?? [];
        if (name) throw unescapable(name);
        return context.form ? text.replaceAll('|', '||') : text;
      },
      argument(argument): string {
        noteLostStyle(argument, context);
        return `%${context.parameter(argument.ref).name}%`;
      },
    }),
  hasChoices: true,
  countName: 'count',
};
