import { type DirectiveScanner, lenient, matchAt, pattern, strict } from './scan.js';

const NAME = String.raw`[A-Za-z_]\w*`;

export const perlBrace = lenient(/\{[A-Za-z_]\w*\}/g);
export const sh = strict('$', pattern`\$(?:${NAME}|\{${NAME}\})`);

const CSHARP = pattern`\{\{|\}\}|\{\d+(?:,-?\d+)?(?::[^}]*)?\}`;

export const csharp: DirectiveScanner = (text, spans) => {
  const brace = /[{}]/g;
  for (let found = brace.exec(text); found; found = brace.exec(text)) {
    if (!matchAt(CSHARP, text, found.index)) return;
    spans.push(found.index, CSHARP.lastIndex);
    brace.lastIndex = CSHARP.lastIndex;
  }
};

const FIELD = pattern`(?:${NAME}|\d+)(?:\.${NAME}|\[(?:${NAME}|\d+)\])*`;
const UNFINISHED_ACCESSOR = pattern`\.|\[(?:(?:${NAME}|\d+)[^]?)?`;
const SPECIFIER = pattern`(?:[\x01-\x7f][<>=^]|[<>=^])?[-+ ]?#?\d*(?:\.\d*)?[bcdoxXneEfFgG%]?`;

/**
 * gettext 0.21 measures each of these directives from its own start, but applies the result from the start of the
 * string. To wrap lines as it does, we keep the string's first bytes together, as many as the shortest directive
 * has.
 */
export const pythonBrace: DirectiveScanner = (text, spans, _isTranslation, byteLength) => {
  let shortest = Infinity;
  for (let at = text.indexOf('{'); at >= 0; at = text.indexOf('{', at)) {
    const { end, faultOffset } = pythonField(text, at, false);
    if (faultOffset !== undefined) {
      if (faultOffset < shortest) return;
      break;
    }
    if (text[at + 1] !== '{') shortest = Math.min(shortest, end - at);
    at = end;
  }
  if (shortest === Infinity) return;
  let end = 0;
  for (const character of text) {
    if (shortest <= 0) break;
    shortest -= byteLength(character);
    end += character.length;
  }
  spans.push(0, end);
};

function pythonField(text: string, start: number, isNested: boolean): { end: number; faultOffset?: number } {
  const fault = (end: number): { end: number; faultOffset: number } => ({ end, faultOffset: end - start });
  if (text[start + 1] === '{') return { end: start + 2 };
  if (!matchAt(FIELD, text, start + 1)) return fault(start + 1);
  let at = FIELD.lastIndex;
  if (matchAt(UNFINISHED_ACCESSOR, text, at)) return fault(UNFINISHED_ACCESSOR.lastIndex);
  if (text[at] === ':') {
    if (isNested) return fault(at);
    if (text[at + 1] === '{') {
      const nested = pythonField(text, at + 1, true);
      if (nested.faultOffset !== undefined) return nested;
      at = nested.end;
    } else {
      matchAt(SPECIFIER, text, at + 1);
      at = SPECIFIER.lastIndex;
    }
  }
  return text[at] === '}' ? { end: at + 1 } : fault(at);
}
