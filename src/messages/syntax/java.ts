// java.text.MessageFormat differs from ICU's: every single apostrophe quotes, and plurals are written as choices.
import {
  type Argument,
  joined,
  type Part,
  type Pattern,
  type PluralKey,
  pluralOf,
} from '../pattern/model.js';
import { numberPattern, readNumberPattern } from './number-pattern.js';
import { literalText } from './printf.js';
import { invalid, isStyled, type ParseContext, STYLE_LOST, type Syntax, writeFlat } from './syntax.js';

const MAX_CHOICE = 20;
const MAX_DEPTH = 4;
const ELEMENT = /^(\d{1,2})(?:,\s*(number|date|time|choice)\s*(?:,(.*))?)?$/is;

/** Finds the end of the element that opens at `start`, or returns -1. */
function closingBrace(text: string, start: number): number {
  let [depth, quoted] = [0, false];
  for (let at = start; at < text.length; at++) {
    if (text[at] === "'") quoted = !quoted;
    else if (!quoted && text[at] === '{') depth++;
    else if (!quoted && text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}

function read(text: string, context: ParseContext, depth: number): Pattern {
  const parts: Part[] = [];
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const character = text.charAt(at);
    if (character === "'" && text[at + 1] === "'") parts.push(text.charAt(++at));
    else if (character === "'") quoted = !quoted;
    else if (character !== '{' || quoted) parts.push(character);
    else {
      const end = closingBrace(text, at);
      const match = end < 0 ? null : ELEMENT.exec(text.slice(at + 1, end));
      if (!match) throw invalid(text.slice(at, end < 0 ? at + 10 : end + 1));
      parts.push(element(match, context, depth));
      at = end;
    }
  }
  return joined(parts);
}

function element(
  [whole, index, kind, style = '']: RegExpExecArray,
  context: ParseContext,
  depth: number,
): Part {
  const ref = Number(index) + 1;
  const type = kind?.toLowerCase();
  if (type === 'choice') return choice(ref, style, context, depth) ?? { kind: 'foreign', text: `{${whole}}` };
  if (type === 'number') return { kind: 'argument', ref, ...readNumberPattern(style.trim()) };
  if (type !== 'date' && type !== 'time') return { kind: 'argument', ref, type: 'any' };
  return { kind: 'argument', ref, type, ...(style.trim() ? { style: style.trim() } : {}) };
}

/** A choice among small whole numbers is a plural of exact numbers. Any other has no counterpart. */
function choice(ref: number, style: string, context: ParseContext, depth: number): Part | null {
  const ranges: { from: number; pattern: Pattern }[] = [];
  for (const [range] of style.matchAll(/(?:[^'|]|'[^']*'?)+/g)) {
    const [, limit, relation, quoted = ''] = /^\s*(\d+)\s*([#<≤])(.*)$/s.exec(range) ?? [];
    const from = Number(limit) + (relation === '<' ? 1 : 0);
    if (!(from <= MAX_CHOICE) || depth >= MAX_DEPTH) return null;
    // The choice takes off one level of quotes, and what it picks is formatted again only if it has a brace.
    const text = quoted.replace(/''?/g, (quote) => quote.slice(1));
    ranges.push({ from, pattern: text.includes('{') ? read(text, context, depth + 1) : joined([text]) });
  }
  const [first, last] = [ranges[0], ranges.at(-1)];
  if (!first || !last) return null;
  const exact = Array.from({ length: last.from }, (_, n): [PluralKey, Pattern] => [
    `=${n}`,
    (ranges.findLast(({ from }) => from <= n) ?? first).pattern,
  ]);
  return pluralOf(ref, [...exact, ['other', last.pattern]]);
}

function formatOf(argument: Argument, note: (text: string) => void): string {
  const { type, style } = argument;
  if (type === 'date' || type === 'time') {
    const isKnown = style !== undefined && /^(?:short|medium|long|full)$/.test(style);
    if (style !== undefined && !isKnown) note(STYLE_LOST);
    return `,${type}${isKnown ? `,${style}` : ''}`;
  }
  const pattern = numberPattern(argument);
  if (pattern === null && isStyled(argument)) note(STYLE_LOST);
  return pattern === null ? '' : `,number,${pattern}`;
}

export const java: Syntax = {
  special: /\{/,
  parse: (text, context) => read(text, context, 0),
  unformatted: literalText,
  hasChoices: true,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text: (text) =>
        context.parameters.length > 0 ? text.replaceAll("'", "''").replace(/[{}][{}']*/g, "'$&'") : text,
      argument: (argument) =>
        `{${context.parameter(argument.ref).position - 1}${formatOf(argument, context.note)}}`,
    }),
  hazard: (text) =>
    /\{\d+[,}]/.test(text) && text.replaceAll("''", '').includes("'")
      ? 'MessageFormat drops an apostrophe that is not doubled in a text with {0}.'
      : null,
};
