// The rules that need no parser: they compare a translation's tags, addresses and line breaks with its source's.
import { quote } from '../keys.js';
import type { Message } from '../model.js';
import { type Finding, finding } from './rules.js';
import { sourceHas } from './usage.js';

const TAG = /<(\/?)([a-zA-Z\d][\w.-]*)(?:\s[^<>]*)?\/?>/g;
const EMPTY_ELEMENT = /^(?:br|hr|img)$/;
const ADDRESS =
  /\b(?:https?|ftp):\/\/\w[\w\-.~:/?#@!&*+,;=%$]*|(?<![\w.+%$#-])[\w.+-]{1,64}@[a-z\d-]+(?:\.[a-z\d-]+)*\.[a-z]{2,}/gi;

/** These hosts stand in examples, which translators adapt. */
const PLACEHOLDER_HOST = /[/@.]example\.(?:com|org|net)\b/;
const MAY_HAVE_EITHER = /<[a-zA-Z\d/]|:\/\/|\w@\w/;

/** `<file>` in a usage line is a word to translate, so a name counts only if one of the texts closes it. */
function tagsOf(text: string, all: string): string[] {
  const tags = [...text.matchAll(TAG)].flatMap(([whole, closes = '', name = '']) => {
    if (EMPTY_ELEMENT.test(name.toLowerCase())) return `<${name.toLowerCase()}>`;
    return whole.endsWith('/>') || all.includes(`</${name}>`) ? `<${closes}${name}>` : [];
  });
  return [...new Set(tags)];
}

function addressesOf(text: string): string[] {
  const found = (text.match(ADDRESS) ?? []).map((address) => address.replace(/[.,;:!?/]+$/, ''));
  return [...new Set(found)].filter((address) => !PLACEHOLDER_HOST.test(address));
}

/** A form of a plural is right if it agrees with any form of the source. */
function differs(own: readonly string[], sources: readonly (readonly string[])[]): boolean {
  return sources.every(
    (source) => source.length !== own.length || source.some((each) => !own.includes(each)),
  );
}

export function checkTagsAndAddresses(text: string, sourceTexts: readonly string[]): Finding[] {
  if (!MAY_HAVE_EITHER.test(text) && !sourceTexts.some((each) => MAY_HAVE_EITHER.test(each))) return [];
  const all = `${text} ${sourceTexts.join(' ')}`;
  const found: Finding[] = [];
  const compare = (rule: Finding['rule'], what: string, read: (each: string) => string[]): void => {
    const [own, sources] = [read(text), sourceTexts.map(read)];
    if (!differs(own, sources)) return;
    found.push(finding(rule, `it has ${own.join(', ') || `no ${what}`}; ${sourceHas(sources[0] ?? [])}`));
  };
  if (/<\/|\/>|<(?:br|hr|img)/i.test(all)) compare('different-tags', 'tags', (each) => tagsOf(each, all));
  if (all.includes('://') || all.includes('@')) compare('different-addresses', 'address', addressesOf);
  return found;
}

export function checkLineBreaks({ id, translations }: Message): Finding | null {
  const ends = [
    ['begin', (text: string): boolean => text.startsWith('\n')],
    ['end', (text: string): boolean => text.endsWith('\n')],
  ] as const;
  for (const [verb, has] of ends) {
    if (translations.every((text) => text === '' || has(text) === has(id))) continue;
    const what = has(id) ? `does not ${verb}` : `${verb}s`;
    return finding('line-break', `it ${what} with a line break; the source ${has(id) ? 'does' : 'does not'}`);
  }
  return null;
}

export function outdatedFinding({ id, previousId }: Message): Finding {
  const madeFor = previousId === null ? 'an earlier source text' : quote(previousId);
  return finding('outdated', `it was made for ${madeFor}; the source is now ${quote(id)}`);
}
