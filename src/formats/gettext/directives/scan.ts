/**
 * Finds the directives of a format string, and pushes the start and the end of each onto `spans`.
 * Like gettext, it stops at the first one that is not valid. Some syntax is for translations only.
 */
export type DirectiveScanner = (
  text: string,
  spans: number[],
  isTranslation: boolean,
  byteLength: (text: string) => number,
) => void;

/**
 * Each argument style is a bit: `%s` is in order, `%1$s` is numbered and `%(name)s` is named. A string may use only
 * one.
 */
export const IN_ORDER = 1;
export const NUMBERED = 2;
export const NAMED = 4;
export const INVALID = IN_ORDER | NUMBERED;

export function mixesStyles(styles: number): boolean {
  return (styles & (styles - 1)) !== 0;
}

/** Refuses a text with a very long run of flag characters, over which the patterns would take quadratic time. */
export function isScannable(text: string): boolean {
  return text.length < 256 || !/[0hl]{256}/.test(text);
}

/** Makes a sticky pattern from a template in which backslashes need no doubling. */
export function pattern(parts: TemplateStringsArray, ...values: string[]): RegExp {
  return new RegExp(String.raw(parts, ...values), 'y');
}

export function matchAt(sticky: RegExp, text: string, offset: number): RegExpExecArray | null {
  sticky.lastIndex = offset;
  return sticky.exec(text);
}

/** Makes a scanner for a language in which every `lead` character has to start a directive. */
export function strict(
  lead: string,
  directive: RegExp,
  stylesOf: (found: RegExpExecArray, isTranslation: boolean, stylesSoFar: number) => number = () => 0,
): DirectiveScanner {
  return (text, spans, isTranslation) => {
    let styles = 0;
    for (let at = text.indexOf(lead); at >= 0; at = text.indexOf(lead, at)) {
      const found = matchAt(directive, text, at);
      if (!found) return;
      styles |= stylesOf(found, isTranslation, styles);
      if (mixesStyles(styles)) return;
      spans.push(at, at + found[0].length);
      at += found[0].length;
    }
  };
}

/** Makes a scanner for a language in which whatever is not a directive is plain text. */
export function lenient(directive: RegExp): DirectiveScanner {
  return (text, spans) => {
    for (const found of text.matchAll(directive)) spans.push(found.index, found.index + found[0].length);
  };
}
