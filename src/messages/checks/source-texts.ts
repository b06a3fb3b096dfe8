// Reads a message's source texts to learn which arguments the app passes, and finds their own errors.
import type { Source } from '../convert/source.js';
import type { Pattern } from '../pattern/model.js';
import { catchUnconvertible, type ParseContext, Unconvertible } from '../syntax/syntax.js';
import { type Finding, finding } from './rules.js';
import type { CheckedSyntax } from './runtimes.js';
import { spelling, type Usage, type Use, usageOf } from './usage.js';

export interface SourceFacts {
  /** The syntax in which the source could be read. The translations are read in it too. */
  syntax: CheckedSyntax;
  texts: readonly string[];
  patterns: readonly Pattern[];
  /** There is one for each text, so the general form comes first. */
  usages: readonly Usage[];
  uses: readonly Use[];
  hasPlural: boolean;
  /** Whether the app formats the text. It shows any other text as it is. */
  isFormatted: boolean;
  findings: readonly Finding[];
}

export const ENCODED_ADDRESS = /https?:\/\/\S*%[\dA-F]{2}\S*/g;

/** A percent sign after a number is no placeholder, unless it is plainly one, as in "SHA-1 %s". */
const PERCENTAGE = /(?<=\d\s?)%(?!\d+\$|[({<]\w|[\d.]*l{0,2}[sdiuf@](?![a-zA-Z]))/g;

/** Gives what a reader would take for a placeholder. "100% sure" and "%20" have none. */
export function clearUses(text: string, parse: (text: string) => Pattern): Use[] {
  const suspect = text.replace(ENCODED_ADDRESS, ' ').replace(PERCENTAGE, ' ');
  const pattern = catchUnconvertible(() => parse(suspect));
  return pattern instanceof Unconvertible ? [] : usageOf(pattern, null).uses;
}

/** Whether a use is surely a placeholder. Of printf's directives, only a common one outside a word is. */
export function standsOut({ written }: Use, text: string): boolean {
  if (!written || !/^%(?![{<(]|\d+\$)/.test(written)) return true;
  const next = text.charAt(text.indexOf(written) + written.length);
  return /^%(?:l{0,2}[sd@]|\.\df)$/.test(written) && !/[a-z]/.test(next);
}

export function quietContext({ metadata, language }: Pick<Source, 'metadata' | 'language'>): ParseContext {
  return { metadata, language, note(): void {}, noteRepair(): void {} };
}

export function hasUnbalancedBraces(text: string): boolean {
  return text.split('{').length !== text.split('}').length;
}

/** ICU's parser names the fault in words. The other syntaxes quote the part of the text that is wrong. */
export function parseFinding(
  { detail, message }: Unconvertible,
  { quotes, tagsAreArguments }: CheckedSyntax,
): Finding {
  if (detail === 'missing other clause')
    return finding('missing-plural-form', 'a plural or a select has no "other" variant');
  if (quotes && tagsAreArguments && /\btag\b/.test(detail ?? ''))
    return finding('broken-markup', `its tags are not valid (${detail})`);
  if (detail === null) return finding('invalid-syntax', message);
  const advice = /^%(?![({<\w])/.test(detail) ? ', and a percent sign is written %%' : '';
  const isWords = /^[a-z]+(?: \w+)+$/i.test(detail);
  const what = isWords
    ? `it cannot be parsed (${detail})`
    : `${JSON.stringify(detail)} is not a valid placeholder`;
  return finding('invalid-syntax', what + advice);
}

/** Returns the error instead if the runtime could not read the source, and `null` if it is not meant to. */
export function readSourceFacts(source: Source, syntax: CheckedSyntax): SourceFacts | Finding | null {
  const context = quietContext(source);
  const { texts } = source;
  // Java takes `'{0}'` for text, but no app means that. The arguments are those of the text as it was meant.
  const mayBeSwallowed = syntax.quotes && syntax.unformatted !== undefined;
  const meant = (text: string): string => (mayBeSwallowed ? text.replace(/''|'(?![{}]+')/g, "''") : text);
  const usesIn = (text: string): Use[] => clearUses(meant(text), (each) => syntax.parse(each, context));
  const isFormatted =
    !syntax.unformatted ||
    texts.some((text) => usesIn(text).length > 0 || /\{\d+,\s*choice/.test(text)) ||
    (source.isFlagged && !texts.some((text) => /%(?!%)/.test(text.replaceAll('%%', ''))));

  const parse = (text: string): Pattern =>
    isFormatted
      ? syntax.parse(text, { ...context, exact: true })
      : (syntax.unformatted?.(text, context) ?? [text]);
  const patterns = catchUnconvertible(() => texts.map((text) => parse(meant(text))));
  if (patterns instanceof Unconvertible) {
    // "%Y-%m-%d" and "%title%" are for some other formatter than printf.
    const isOtherSyntax =
      patterns.detail?.startsWith('%') &&
      (/^%[a-zA-Z]/.test(patterns.detail) ||
        !texts.some((text) => usesIn(text).some((use) => standsOut(use, text))));
    return isOtherSyntax ? null : parseFinding(patterns, syntax);
  }
  const usages = patterns.map((pattern) => usageOf(pattern, source.language));
  const uses = usages.flatMap((usage) => usage.uses);

  const findings: Finding[] = [];
  for (const [index, text] of texts.entries()) {
    const own = usages[index] as Usage;
    const actual = mayBeSwallowed && isFormatted ? catchUnconvertible(() => parse(text)) : null;
    const kept = actual instanceof Unconvertible || !actual ? own.uses : usageOf(actual, null).uses;
    const swallowed = own.uses.find(({ ref }) => !kept.some((use) => use.ref === ref));
    if (swallowed) findings.push(swallowedFinding(spelling(swallowed)));
    if (syntax.remnant?.test(own.literal) && /\{\w/.test(own.literal) && hasUnbalancedBraces(own.literal))
      findings.push(finding('invalid-syntax', 'a placeholder lacks a brace, and is shown as it is'));
  }
  const hasPlural = usages.some(({ plurals }) => plurals.length > 0);
  return { syntax, texts, patterns, usages, uses, hasPlural, isFormatted, findings };
}

export function swallowedFinding(placeholder: string): Finding {
  return finding(
    'swallowed-argument',
    `an apostrophe quotes ${placeholder}, which is shown as it is; write '' for '`,
  );
}
