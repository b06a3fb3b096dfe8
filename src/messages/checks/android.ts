// The rules by which aapt2 refuses a resource, and Android's ways of opting out.
import type { Message } from '../model.js';
import { type Finding, finding } from './rules.js';
import type { CheckedText } from './usage.js';

/** aapt2 counts every `%` but `%%` and `%n`, and gives up at a letter that only a date format has. */
function hasUnnumberedDirectives(text: string): boolean {
  const directives = [...text.matchAll(/%(?:[%n]|(\d+\$)|(?=.)[-#+ ,(<\d]*(.?))/gs)].filter(
    ([whole]) => whole !== '%%' && whole !== '%n',
  );
  if (directives.some(([, , letter]) => /[DFKMWZkmwyz]/.test(letter ?? ''))) return false;
  return directives.length > 1 && directives.some(([, position]) => !position);
}

function isWellNested(text: string): boolean {
  const open: string[] = [];
  for (const [tag, closes, name = ''] of text.matchAll(/<(\/?)([^\s<>/]+)[^<>]*>/g)) {
    if (closes && open.pop() !== name) return false;
    if (!closes && !tag.endsWith('/>')) open.push(name);
  }
  return open.length === 0;
}

export function androidFindings({ text, message: { metadata, id, idPlural } }: CheckedText): Finding[] {
  const found: Finding[] = [];
  if (metadata.hasMarkup && !isWellNested(text))
    found.push(finding('broken-markup', 'its tags are not closed in the order in which they were opened'));
  const isPlainString = idPlural === null && !metadata.isArrayItem && !metadata.hasMarkup;
  // An app whose source has such directives is built with `--legacy`, which lets them through.
  if (isPlainString && hasUnnumberedDirectives(text) && !hasUnnumberedDirectives(id)) {
    const advice = 'give each a position, as in %1$s, or set formatted="false"';
    found.push(
      finding('unnumbered-arguments', `aapt2 refuses several % directives without positions; ${advice}`),
    );
  }
  return found;
}

export function androidOptsOut({ metadata, sourceMessage }: Message): boolean {
  return [metadata, sourceMessage?.metadata].some((each) => {
    const attributes = each?.androidAttributes;
    const ignored = attributes?.get('tools:ignore') ?? '';
    return attributes?.get('formatted') === 'false' || /StringFormat(?:Invalid|Matches)/.test(ignored);
  });
}
