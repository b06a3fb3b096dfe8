// Laravel replaces `:name` wherever it stands, for the names that it is given. `trans_choice` splits a text at `|`.

import type { JoinForms } from '../joined-plurals.js';
import { type Argument, joined, type Pattern } from '../pattern/model.js';
import { phpPluralRule } from '../plurals/php-rules.js';
import { COUNTS, numberForms, pluralOfForms, textsByCount } from './bars.js';
import { noteLostStyle, type ParseContext, type Syntax, scan, unescapable, writeFlat } from './syntax.js';

/** What looks like a placeholder, as both of `:size:unit` do. `mailto:me` and `Class::method` do not. */
const ANY_NAME = String.raw`(?:(?<!\w|(?:^|[^:\w])\w{1,40}:)|(?<=(?<![\w:]):[a-zA-Z]\w{0,40})):[a-zA-Z_]\w*`;
/** In a translation, a name that the source lacks is more likely a word, if it follows a letter of any script. */
const UNKNOWN_NAME = String.raw`(?<![\p{L}\p{M})\]])${ANY_NAME}`;
const CONDITION = /^[{[]([^[\]{}]*)[}\]]/;
const LOOKS_PLURAL = /[^\s|]\|[^\s|]|\|[^|]*:count|^[{[][\d*].*\|/s;
const MAX_RANGES = 6;

const capitalised = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** `:Name` and `:NAME` show the value of `name` in that letter case. */
function spellingsOf(name: string): string[] {
  return [name, capitalised(name), name.toUpperCase()];
}

function argumentOf(spelling: string, passed: readonly string[]): Argument {
  const usual = /^[^a-z]+$/.test(spelling)
    ? spelling.toLowerCase()
    : spelling.charAt(0).toLowerCase() + spelling.slice(1);
  const ref = passed.find((name) => spellingsOf(name).includes(spelling)) ?? usual;
  return { kind: 'argument', ref, type: 'any', ...(ref === spelling ? {} : { style: 'letter case' }) };
}

function isMet(condition: string, count: number): boolean {
  const [from = '', to = from] = condition.split(',').map((bound) => bound.trim());
  return (
    from !== '' &&
    (from === '*' ? condition.includes(',') : count >= Number(from)) &&
    (to === '*' || count <= Number(to))
  );
}

function parse(text: string, context: ParseContext): Pattern {
  // A translation may put letters right beside a name, and only the source's names say where that name ends.
  const passed = [...(context.source?.slots?.keys() ?? [])].map(String).filter((name) => /^\w+$/.test(name));
  const known = passed.flatMap(spellingsOf).sort((a, b) => b.length - a.length);
  const token = new RegExp(
    [...known.map((name) => `:${name}`), context.source ? UNKNOWN_NAME : ANY_NAME].join('|'),
    'gu',
  );
  const read = (piece: string): Pattern =>
    joined(scan(piece, token, ([whole]) => argumentOf(whole.slice(1), passed)));

  // Only `trans_choice` splits the text, and a title such as "Home | Shop" is not given to it.
  // A translation may have forms where its source has one text with the count.
  const { hasPlural = false, slots } = context.source ?? {};
  const isPlural = hasPlural || ((slots?.has('count') ?? true) && LOOKS_PLURAL.test(text));
  if (!isPlural) return read(text);
  const pieces = text.split('|');
  const conditions = pieces.map((piece) => CONDITION.exec(piece)?.[1]);
  const rule = phpPluralRule(context.language, 'laravel');
  const pick = (count: number): number => {
    const explicit = conditions.findIndex((condition) => condition !== undefined && isMet(condition, count));
    if (explicit >= 0) return explicit;
    return rule(count) < pieces.length ? rule(count) : 0;
  };
  const forms = pieces.map((piece, form) =>
    read(conditions[form] === undefined ? piece : piece.replace(CONDITION, '').trim()),
  );
  return [pluralOfForms('count', forms, pick, context.language) ?? { kind: 'foreign', text }];
}

/** Writes `{0} …|{1} …|[2,*] …`, or returns `null` for a language whose forms come round again. */
function asRanges(wanted: readonly string[]): string | null {
  const starts = COUNTS.filter((count) => wanted[count] !== wanted[count - 1]);
  if (starts.length > MAX_RANGES || starts.some((count) => count > 100)) return null;
  const ranges = starts.map((first, at) => {
    const last = (starts[at + 1] ?? Infinity) - 1;
    return `${first === last ? `{${first}}` : `[${first},${last === Infinity ? '*' : last}]`} ${wanted[first]}`;
  });
  return ranges.join('|');
}

export const joinLaravelForms: JoinForms = (texts, { language, note }) => {
  const all = [...texts.values()];
  if (all.some((text) => text.includes('|'))) throw unescapable('|');
  const wanted = textsByCount(texts, language);
  const { forms, exceptions } = numberForms(wanted, phpPluralRule(language, 'laravel'));
  // Laravel knows a language alone or with a country, and gives any other spelling one form.
  const isKnown = forms.length === 1 || /^[a-z]{2,3}(?:[-_][A-Z]{2})?$/.test(language);
  // Laravel removes whatever is in brackets at the start of a form, so such a form gets empty ones.
  const standard = forms.map((form) => (CONDITION.test(form) ? `{}${form}` : form));
  if (exceptions?.length === 0 && isKnown) return standard.join('|');

  if (all.some((text) => text !== text.trim()))
    note('Laravel drops the white space around a form that has a range.');
  const ranges = asRanges(wanted);
  if (ranges) return ranges;
  if (!exceptions || !isKnown)
    note("Laravel's plural rule for the language is not CLDR's, so some counts show another form.");
  // The rule numbers all the forms, also those with a condition, so these come last.
  return [...standard, ...(exceptions ?? []).map((count) => `{${count}} ${wanted[count]}`)].join('|');
};

export const laravel: Syntax = {
  special: /:[a-zA-Z_]|\|/,
  parse,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text(text): string {
        const names = text.includes(':') ? context.parameters.flatMap(({ name }) => spellingsOf(name)) : [];
        const clash = names.find((name) => text.includes(`:${name}`));
        if (clash) throw unescapable(`:${clash}`);
        return text;
      },
      argument(argument, next): string {
        noteLostStyle(argument, context);
        const { name } = context.parameter(argument.ref);
        const rest = typeof next === 'string' ? (/^\w+/.exec(next)?.[0] ?? '') : '';
        // Laravel replaces the longest name that matches.
        const longer = context.parameters.find(
          (each) => each.name.length > name.length && (name + rest).startsWith(each.name),
        );
        if (longer) throw unescapable(`:${longer.name}`);
        if (rest)
          context.note(
            'A letter or digit follows a placeholder, so the app must pass no longer name that matches there.',
          );
        return `:${name}`;
      },
    }),
  hasChoices: true,
  countName: 'count',
};
