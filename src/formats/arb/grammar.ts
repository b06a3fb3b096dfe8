// gen-l10n accepts much less than an ICU parser does, and one message that it refuses stops the build.

/** How a text uses each of its placeholders. */
export type Uses = ReadonlyMap<string, Use>;
type Use = 'plain' | 'plural' | 'select' | 'date';

export const DART_WORDS: ReadonlySet<string> = new Set(
  `assert break case catch class const continue default do else enum extends false final finally for if in is new
  null rethrow return super switch this throw true try var void while with`.split(/\s+/),
);

const NONE: Uses = new Map();
const BRACE = /[{}]/g;
const ARGUMENT = /\{\s*([A-Za-z_]\w*)\s*(?:\}|,\s*(plural|select)\s*,|,\s*(date|time)\s*,\s*::\s*\w+\s*\})/y;
const CASES = {
  plural: /\s*(=\s*[012]|zero|one|two|few|many|other)\s*\{/y,
  // The lexer takes these four words for keywords, and the `3` of `3d` for a number.
  select: /\s*(?!(?:plural|select|date|time)\b)(\d+|[A-Za-z_]\w*)\s*\{/y,
};
const CLOSE = /\s*\}/y;
const MAX_DEPTH = 40;

/** Returns `null` for a text that gen-l10n refuses. */
export function usesOf(text: string): Uses | null {
  if (!text.includes('{')) return text.includes('}') ? null : NONE;
  const uses = new Map<string, Use>();
  let at = 0;
  const take = (token: RegExp): RegExpExecArray | null => {
    token.lastIndex = at;
    const match = token.exec(text);
    if (match) at = token.lastIndex;
    return match;
  };
  const cases = (kind: 'plural' | 'select', depth: number): boolean => {
    let hasOther = false;
    for (let found = take(CASES[kind]); found; found = take(CASES[kind])) {
      hasOther ||= found[1] === 'other';
      if (!message(depth + 1)) return false;
    }
    return hasOther && take(CLOSE) !== null;
  };
  /** Reads a message and the brace that closes it. The outermost message ends with the text instead. */
  const message = (depth: number): boolean => {
    for (let brace = take(BRACE); brace; brace = take(BRACE)) {
      if (brace[0] === '}') return depth > 0;
      at--;
      const [, name, choice, date] = take(ARGUMENT) ?? [];
      if (name === undefined || DART_WORDS.has(name) || depth > MAX_DEPTH) return false;
      const kind = choice as 'plural' | 'select' | undefined;
      const [use, earlier = 'plain'] = [kind ?? (date ? 'date' : 'plain'), uses.get(name)] as const;
      if (use !== 'plain' && earlier !== 'plain' && use !== earlier) return false;
      uses.set(name, use === 'plain' ? earlier : use);
      if (kind && !cases(kind, depth)) return false;
    }
    return depth === 0;
  };
  return message(0) ? uses : null;
}

/** Unless a project is known to have `use-escaping` on, a text may be valid with or without it. */
export function isValidIn(text: string, usesEscaping: boolean): boolean {
  const unquoted = text.replace(/'[^']*'/g, '');
  if (usesEscaping) return !unquoted.includes("'") && usesOf(unquoted) !== null;
  return usesOf(text) !== null || usesOf(unquoted) !== null;
}
