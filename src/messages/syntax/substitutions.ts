// Apple keeps the plurals of a format string beside it. A message has one text, so here they stand inside it:
//   %1$#@posts@lld{one{%arg post} other{%arg posts}} by %2$@
import { isPluralCategory, type PluralCategory } from '../plurals/cldr.js';

export interface Substitution {
  /** The position of its argument, from 1, if the file gives one. Otherwise it takes the next argument. */
  position: number | null;
  /** That argument's directive without the `%`, such as `lld`. */
  type: string;
  /** `%arg` in a text is the argument, and so is a directive without a position. */
  texts: ReadonlyMap<PluralCategory, string>;
}

export interface Substituted {
  /** The format string, with `%#@name@` or `%2$#@name@` for each substitution. */
  format: string;
  substitutions: ReadonlyMap<string, Substitution>;
}

const BODY = String.raw`(?:[^\\{}]|\\.)*`;
const VARIANT = new RegExp(String.raw`(\w+)\{(${BODY})\}`, 'gs');
const INLINE = new RegExp(String.raw`%%|%(?:(\d+)\$)?#@([^@%\s]+)@(\w+)\{((?:\w+\{${BODY}\} ?)+)\}`, 'gs');

/** The text that a reader stores for a format string with its substitutions. */
export function joinSubstitutions({ format, substitutions }: Substituted): string {
  return format.replace(/%%|%(?:(\d+)\$)?#@([^@%\s]+)@/g, (whole, own?: string, name = '') => {
    const found = substitutions.get(name);
    if (!found) return whole;
    const position = own ?? found.position;
    const variants = [...found.texts].map(([key, text]) => `${key}{${text.replace(/[\\{}]/g, '\\$&')}}`);
    return `%${position ? `${position}$` : ''}#@${name}@${found.type}{${variants.join(' ')}}`;
  });
}

/** Reverses `joinSubstitutions`. Any other text is its own format string, with no substitutions. */
export function splitSubstitutions(text: string): Substituted {
  const substitutions = new Map<string, Substitution>();
  if (!text.includes('#@')) return { format: text, substitutions };
  const format = text.replace(INLINE, (whole, position?: string, name?: string, type = '', body = '') => {
    if (name === undefined) return whole;
    const texts = new Map<PluralCategory, string>();
    for (const [, key = '', variant = ''] of (body as string).matchAll(VARIANT)) {
      if (isPluralCategory(key)) texts.set(key, variant.replace(/\\(.)/gs, '$1'));
    }
    substitutions.set(name, { position: position ? Number(position) : null, type, texts });
    return `%${position ? `${position}$` : ''}#@${name}@`;
  });
  return { format, substitutions };
}
