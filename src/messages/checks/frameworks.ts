// What .NET, Fluent, Laravel and vue-i18n pass or forgive, beyond what their parsers say.
import type { Message } from '../model.js';
import type { Argument, Ref } from '../pattern/model.js';
import { phpPluralRule } from '../plurals/php-rules.js';
import { COUNTS } from '../syntax/bars.js';
import { type Finding, finding } from './rules.js';
import type { CheckedText } from './usage.js';

const passed = (refs: readonly Ref[]): Argument[] =>
  refs.map((ref) => ({ kind: 'argument', ref, type: 'any' }));

const namesIn = (text: string, pattern: RegExp): string[] =>
  Array.from(text.matchAll(pattern), ([, name = '']) => name);

/** A call has to pass every argument before the last one that the source shows. */
export function passedInDotnet({ id }: Message): Argument[] {
  const last = namesIn(id, /\{\{|\{(\d\d?)\b/g).reduce((most, index) => Math.max(most, Number(index)), 0);
  return passed(Array.from({ length: last }, (_, at) => at + 1));
}

/** A term gets its arguments from the messages of its own language. */
export function passedInFluent({ key, translations: [text = ''] }: Message): Argument[] {
  return key?.startsWith('-') ? passed(namesIn(text, /\$([\w-]+)/g)) : [];
}

/** The validator passes more than its messages show, and `:attribute` shows a source to be one of them. */
export function passedInLaravel({ id }: Message): Argument[] {
  return passed(['attribute', ...(/:attribute\b/i.test(id) ? ['input', 'index', 'position', 'values'] : [])]);
}

/** A call with a count gives it both names. */
export function passedInVue({ id }: Message): Argument[] {
  return /\{\s*(?:n|count)\s*\}/.test(id) ? passed(['n', 'count']) : [];
}

export function laravelFindings({ text, message: { id }, language, hasPlural }: CheckedText): Finding[] {
  const found: Finding[] = [];
  const damaged = namesIn(id, /(?<![\w:]):([a-zA-Z_]\w*)/g).find((name) => {
    const timesIn = (each: string): number => each.toLowerCase().split(`:${name.toLowerCase()}`).length;
    return (
      timesIn(text) < timesIn(id) &&
      new RegExp(`:\\s+${name}\\b|：${name}\\b`).test(text) &&
      !id.includes(`: ${name}`)
    );
  });
  if (damaged)
    found.push(finding('invalid-syntax', `:${damaged} is damaged, and what is left is shown as text`));

  const forms = hasPlural && !/(?:^|\|)[{[]/.test(text) ? text.split('|').length : 0;
  const rule = phpPluralRule(language, 'laravel');
  const count = forms > 1 ? COUNTS.find((each) => rule(each) >= forms) : undefined;
  if (count !== undefined)
    found.push(finding('plural-forms', `it has no form for a count of ${count}, so its first is shown`));
  return found;
}
