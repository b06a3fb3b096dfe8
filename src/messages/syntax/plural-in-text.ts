import type { PluralTexts } from '../keyed.js';
import type { Message } from '../model.js';
import { cldrRule } from '../plurals/cldr.js';

/**
 * Gives the single text of a runtime entry, in which plural forms become an ICU plural. Read the entries with
 * `exactZero`, since `=0` can express that form.
 */
export function pluralInText(
  { message, value }: { message: Message; value: string | PluralTexts },
  language: string | null,
  syntax: 'icu' | 'arb',
): string {
  if (typeof value === 'string') return value;
  const count = message.conversion?.parameters.find(({ isCount }) => isCount)?.name ?? 'count';
  const hasZero = cldrRule(language).categories.includes('zero');
  // A converted form is quoted already. Flutter has no quoting, and needs none here.
  const isReady = message.conversion !== undefined || syntax === 'arb';
  const variants = [...value].map(([category, text]) => {
    const key = category === 'zero' && !hasZero ? '=0' : category;
    return `${key} {${isReady ? text : quotedForPlural(text)}}`;
  });
  return `{${count}, plural, ${variants.join(' ')}}`;
}

/** Inside a plural, `#` is the count, and a last apostrophe would quote the closing brace. */
function quotedForPlural(text: string): string {
  return text.replace(/'*#[#']*|'+$/g, (run) => run.replaceAll("'", "''").replace(/#.*/, "'$&'"));
}
