// Reduces a parsed text to what the rules compare: the arguments and tags that it uses, and its literal text.
import type { Message } from '../model.js';
import type { Argument, Pattern, Plural, Ref } from '../pattern/model.js';
import { cldrRule, isPluralCategory } from '../plurals/cldr.js';

/** One text of a message, as a runtime's own rules see it. */
export interface CheckedText {
  text: string;
  message: Message;
  language: string | null;
  /** Whether the app formats the text, and whether it passes a count that picks a variant inside it. */
  isFormatted: boolean;
  hasPlural: boolean;
  /** Whether the catalog came from a file of Symfony's. */
  isSymfony: boolean;
}

/** A use of an argument. One that picks a variant is given the type that this needs. */
export interface Use extends Argument {
  picksVariant?: boolean;
}

export interface Usage {
  uses: Use[];
  plurals: Plural[];
  /** The tags that the syntax itself parses. */
  tags: string[];
  /** The literal texts, with a NUL character between them. */
  literal: string;
  /** Whether a part has a meaning that the model does not show, and so may use any argument. */
  hasForeign: boolean;
}

/** Variants for a category that the language lacks are left out, since no count reaches them. */
export function usageOf(pattern: Pattern, language: string | null): Usage {
  const usage: Usage = { uses: [], plurals: [], tags: [], literal: '', hasForeign: false };
  const visit = (parts: Pattern): void => {
    for (const part of parts) {
      if (typeof part === 'string') usage.literal += `${part}\0`;
      else if (part.kind === 'argument') usage.uses.push(part);
      else if (part.kind === 'markup') usage.tags.push(part.name);
      else if (part.kind === 'foreign') usage.hasForeign ||= !part.isClosed;
      else {
        const type = part.kind === 'plural' ? 'integer' : 'text';
        usage.uses.push({ kind: 'argument', ref: part.ref, type, picksVariant: true });
        const isCardinal = part.kind === 'plural' && !part.ordinal;
        if (isCardinal) usage.plurals.push(part);
        for (const [key, variant] of part.variants) {
          const isReached =
            !isCardinal || !isPluralCategory(key) || cldrRule(language).categories.includes(key);
          if (isReached) visit(variant);
        }
      }
    }
  };
  visit(pattern);
  return usage;
}

export function refsOf(uses: readonly Use[]): Ref[] {
  return [...new Set(uses.map(({ ref }) => ref))];
}

/** An argument as the file spells it. Only the syntaxes with braces, which count from 0, do not record that. */
export function spelling({ written, label, ref }: Argument): string {
  if (written?.startsWith('$') && label) return `$${label.toUpperCase()}$`;
  return written ?? `{${typeof ref === 'number' ? ref - 1 : ref}}`;
}

/** Ends a finding's text, as in "the source has %1$s and %2$d". */
export function sourceHas(items: readonly string[], none = 'none'): string {
  const distinct = [...new Set(items)];
  const start = distinct.slice(0, -1).join(', ');
  return `the source has ${start && `${start} and `}${distinct.at(-1) ?? none}`;
}

export function describeCounts(counts: readonly number[]): string {
  return `a count of ${counts.slice(0, 3).join(', ')}${counts.length > 3 ? ', …' : ''}`;
}
