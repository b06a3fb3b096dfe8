// A catalog holds a Fluent value as its source text, without the indentation that the file gives it.
import { FluentParser, FluentSerializer, Identifier, Junk, Message, type Pattern } from '@fluent/syntax';

export const INDENT = '    ';
const parser = new FluentParser({ withSpans: false });
const serializer = new FluentSerializer();

export function patternText(pattern: Pattern): string {
  const written = serializer.serializeEntry(new Message(new Identifier('x'), pattern));
  return written.slice('x ='.length, -1).replaceAll(`\n${INDENT}`, '\n').slice(1);
}

export function literal(text: string): string {
  return `{ "${text.replaceAll('\n', '\\u000A').replaceAll('\r', '\\u000D')}" }`;
}

/** Fluent trims a value, so the space at its edges has to be quoted. */
function quoteEdges(text: string): string {
  let end = text.length;
  while (end > 0 && ' \n\r'.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end).replace(/^[ \n]+/, literal) + (end < text.length ? literal(text.slice(end)) : '');
}

function layOut(text: string, indent: string): string {
  if (!text.includes('\n')) return ` ${text}`;
  // @fluent/bundle takes a tab or a no-break space at the start of a line for a broken indent.
  const quoted = text.replace(
    /(^|\n)( *)([^\S \n]+)/g,
    (_, start: string, spaces: string, blanks: string) => start + spaces + literal(blanks),
  );
  const lines = quoted.replace(/^[[*.]/, literal).split('\n');
  return lines.map((line) => (line === '' ? '\n' : `\n${indent}${line}`)).join('');
}

/** Parses what follows the `=`, or says why that is not exactly one value. */
function parseValue(written: string): Pattern | string {
  try {
    const { body } = parser.parse(`x =${written}\n`);
    const junk = body.find((entry) => entry instanceof Junk);
    if (junk) return junk.annotations[0]?.message ?? 'a syntax error';
    const [message] = body;
    const isOneValue = body.length === 1 && message instanceof Message && message.attributes.length === 0;
    return (isOneValue && message.value) || 'a line starts with a full stop';
  } catch (error) {
    if (error instanceof RangeError) return 'its braces are nested too deeply';
    throw error;
  }
}

/** Lays out a catalog's text as what follows the `=`. `parsed` is a string, the problem, if the text is not valid. */
export function layOutPattern(value: string, indent: string): { written: string; parsed: Pattern | string } {
  const text = quoteEdges(value.replaceAll('\r\n', '\n'));
  const written = layOut(text, indent);
  const parsed = parseValue(written);
  if (typeof parsed !== 'string') return { written, parsed };
  // Outside a selector, these characters at the start of a line can only be meant as text.
  const quoted = layOut(
    text.replace(/(\n *)([[*.])/g, (_, space: string, sign: string) => space + literal(sign)),
    indent,
  );
  const second = parseValue(quoted);
  return { written: quoted, parsed: typeof second === 'string' ? parsed : second };
}

export function parsePattern(value: string): Pattern | string {
  return layOutPattern(value, INDENT).parsed;
}

/** Lays out a text that is known to be valid, and parses it only if it has both a selector and lines of its own. */
export function layOutValidPattern(value: string, indent: string): string {
  if (value.includes('\r')) return layOutPattern(value, indent).written;
  if (!value.includes('\n') && value !== '' && value.trim().length === value.length) return ` ${value}`;
  if (value === '') return ` ${literal('')}`;
  if (/^\{ \$\w+ ->\n/.test(value)) return layOut(quoteEdges(value), indent);
  if (value.includes('->\n')) return layOutPattern(value, indent).written;
  // A line that has only spaces would be read as an empty one, and one that starts with these signs as syntax.
  const text = value.replace(/\n(?:( +)(?=\n)|( *)([[*.]))/g, (_, blank?: string, spaces = '', sign = '') =>
    blank ? `\n${literal(blank)}` : `\n${spaces}${literal(sign)}`,
  );
  return layOut(quoteEdges(text), indent);
}
