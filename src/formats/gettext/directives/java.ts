import { type DirectiveScanner, matchAt, pattern } from './scan.js';

const PRINTF = pattern`%(<|0*[1-9]\d*\$)?([-#+ 0,(]*)(\d*)(\.\d+)?([bBhHsScCdoxXeEfgGaA%n]|[tT][HIklMSLNpzZsQBbhAaCYyjmdeRTrDFc])`;

/** Each rule gives some conversions, the flags that they take, and whether they take a precision. */
const PRINTF_RULES = [
  ['bBhHsS', '-#', true],
  ['cCtT%', '-', false],
  ['d', '-+ 0,(', false],
  ['oxX', '-#+ 0(', false],
  ['eEfgG', '-#+ 0,(', true],
  ['aA', '-#+ 0', true],
  ['n', '', false],
] as const;

export const printf: DirectiveScanner = (text, spans) => {
  let hasArgument = false;
  for (let at = text.indexOf('%'); at >= 0; at = text.indexOf('%', PRINTF.lastIndex)) {
    const [, position, flags = '', width, precision, conversion] = matchAt(PRINTF, text, at) ?? [];
    const rule = PRINTF_RULES.find(
      ([conversions]) => conversion && conversions.includes(conversion.charAt(0)),
    );
    if (!rule || [...flags].some((flag) => !rule[1].includes(flag)) || (precision && !rule[2])) return;
    if ((conversion === 'n' && width) || (position === '<' && !hasArgument)) return;
    hasArgument ||= conversion !== '%' && conversion !== 'n';
    spans.push(at, PRINTF.lastIndex);
  }
};

const ELEMENT = /^\d+(?:,(?:time|date)(?:,.*)?|,number(?:,(.*))?|,choice(?:,(.*))?)?$/s;
const MAX_DEPTH = 32;

export const messageFormat: DirectiveScanner = (text, spans) => {
  scanMessage(text, spans, 0);
};

/** Adds the spans of a MessageFormat text, and returns whether the whole text is valid. */
function scanMessage(text: string, spans: number[], depth: number): boolean {
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "'") quoted = !quoted;
    if (quoted) continue;
    if (text[at] === '}') return false;
    if (text[at] !== '{') continue;
    const end = closingBrace(text, at);
    const element = end < 0 ? null : ELEMENT.exec(text.slice(at + 1, end));
    if (!element) return false;
    if (element[1] !== undefined && !isNumberStyle(element[1])) return false;
    if (element[2] !== undefined && (depth > MAX_DEPTH || !isChoice(element[2], depth))) return false;
    spans.push(at, end + 1);
    at = end;
  }
  return true;
}

function closingBrace(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text[at] === '{') depth++;
    else if (text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}

/** `plain` is the text without its quoting apostrophes. `syntax` is the same with `_` for each quoted character. */
function unquote(text: string): { plain: string; syntax: string } {
  let [plain, syntax, quoted] = ['', '', false];
  for (let at = 0; at < text.length; at++) {
    if (text[at] === "'" && text[++at] !== "'") quoted = !quoted;
    plain += text.charAt(at);
    if (at < text.length) syntax += quoted ? '_' : text[at];
  }
  return { plain, syntax };
}

function isNumberStyle(style: string): boolean {
  if (style === 'currency' || style === 'percent' || style === 'integer') return true;
  const syntax = unquote(style).syntax.replace(/\\(?:u[\da-fA-F]{4}|.)/gs, '_');
  const digit = syntax.search(/[#0]/);
  if (digit < 0) return false;
  const negative = syntax.indexOf(';', digit);
  return negative < 0 || /[#0]/.test(syntax.slice(negative));
}

const CHOICE = pattern`((?:\\(?!u2264)[^]?|[^\\<#|])*)(?:([<#]|\\u2264)([^|]*))?\|?`;

function isChoice(choices: string, depth: number): boolean {
  const { plain, syntax } = unquote(choices);
  for (let at = 0; at < syntax.length; ) {
    const [whole = '', limit = '', separator, message = ''] = matchAt(CHOICE, syntax, at) ?? [];
    if (separator === undefined) return whole === limit;
    const start = at + limit.length + separator.length;
    if (limit === '' || !scanMessage(plain.slice(start, start + message.length), [], depth + 1)) return false;
    at += whole.length;
  }
  return true;
}
