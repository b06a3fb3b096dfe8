// .stringsdict files and string catalogs write plurals alike, as substitutions in a format string.
import { FormatError } from '../format.js';
import type { PluralTexts } from '../keyed.js';
import type { Message } from '../model.js';
import { printfDirectives } from '../syntax/printf.js';
import {
  joinSubstitutions,
  type Substituted,
  type Substitution,
  splitSubstitutions,
} from '../syntax/substitutions.js';

const MAX_NESTING = 4;
/** A text may grow to this many times its size when its substitutions are put inside it. */
const MAX_GROWTH = 32;
const REFERENCE = /%%|%(?:\d+\$)?#@([^@%\s]+)@/g;

/** The argument that picks the form. */
export interface CountArgument {
  position: number;
  /** This is the directive without the `%`, such as `d` or `lu`. */
  type: string;
  /** This is false when the text has other arguments, so that the position is a guess. */
  certain: boolean;
}

/** gettext passes the count apart from the text's arguments, so it is taken to be the first whole number. */
export function countArgument(message: Message, texts: PluralTexts): CountArgument {
  const converted = message.conversion?.parameters.find(({ isCount }) => isCount);
  if (converted) return { position: converted.position, type: 'lld', certain: true };
  const own = message.metadata.countVariable;
  if (own) return { position: 1, type: own.type, certain: true };
  // The source text is alike in every language, as the app's arguments are. A bare key tells nothing.
  const text = (message.idPlural === message.key ? null : message.idPlural) ?? texts.get('other') ?? '';
  const directives = printfDirectives(text).map((directive, index) => ({
    position: Number(/^%(\d+)\$/.exec(directive)?.[1] ?? index + 1),
    type: /^%[^(<]*?((?:hh|ll|[hlqzjt])?[diu])$/.exec(directive)?.[1],
  }));
  const numbers = directives.filter(({ type }) => type).sort((a, b) => a.position - b.position);
  const { position = 1, type = 'd' } = numbers[0] ?? {};
  const certain = directives.length === 0 || (numbers.length > 0 && numbers.every((n) => n.position === 1));
  return { position, type: type.replace('i', 'd'), certain };
}

/** Returns the text of a plural whose forms are all the same. */
export function commonText(texts: PluralTexts): string | undefined {
  const [first, ...others] = new Set(texts.values());
  return others.length === 0 ? first : undefined;
}

/** Splits a text into a format string and its substitutions. A message with plural forms has one substitution. */
export function toSubstitutions(value: string | PluralTexts, message: Message): Substituted {
  if (typeof value === 'string') return splitNested(value);
  const common = splitNested(commonText(value) ?? '');
  if (common.substitutions.size > 0) return common;
  const { position, type } = countArgument(message, value);
  const substitutions = new Map<string, Substitution>();
  const texts = splitForms(value, substitutions);
  let name = message.metadata.countVariable?.name ?? 'count';
  while (substitutions.has(name)) name += '_';
  return {
    format: position === 1 ? `%#@${name}@` : `%${position}$#@${name}@`,
    substitutions: new Map([[name, { position, type, texts }], ...substitutions]),
  };
}

/** Works like `splitSubstitutions`, and also finds the substitutions inside the forms of another. */
export function splitNested(text: string): Substituted {
  const { format, substitutions: outer } = splitSubstitutions(text);
  if (outer.size === 0) return { format, substitutions: outer };
  const substitutions = new Map(outer);
  for (const [name, each] of outer)
    substitutions.set(name, { ...each, texts: splitForms(each.texts, substitutions) });
  return { format, substitutions };
}

function splitForms(texts: PluralTexts, found: Map<string, Substitution>): PluralTexts {
  return new Map(
    [...texts].map(([category, text]) => {
      const { format, substitutions } = splitNested(text);
      for (const [name, each] of substitutions) found.set(name, each);
      return [category, format];
    }),
  );
}

/** Works like `joinSubstitutions`, and also joins nested substitutions. Its errors name `line`. */
export function joinNested({ format, substitutions }: Substituted, line: number | null): string {
  if (!format.includes('#@')) return format;
  const sizeOf = ({ texts }: Substitution): number => [...texts.values()].join('').length + 8 * texts.size;
  let room =
    MAX_GROWTH * [...substitutions.values()].reduce((sum, each) => sum + sizeOf(each), format.length);
  const join = (text: string, depth: number): string => {
    const used = new Map<string, Substitution>();
    for (const [, name = ''] of text.matchAll(REFERENCE)) {
      const found = substitutions.get(name);
      if (!found) continue;
      room -= sizeOf(found);
      if (depth >= MAX_NESTING)
        throw new FormatError(`plurals are nested more than ${MAX_NESTING} deep`, line);
      if (room < 0) throw new FormatError('a text repeats its plurals without a sensible end', line);
      const texts = new Map([...found.texts].map(([category, form]) => [category, join(form, depth + 1)]));
      used.set(name, { ...found, texts });
    }
    return joinSubstitutions({ format: text, substitutions: used });
  };
  return join(format, 0);
}
