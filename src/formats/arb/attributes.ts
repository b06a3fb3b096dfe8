// What `@key` says of a message. Its description is a comment, and the rest is kept as metadata.
import type { Message } from '../../messages/model.js';
import type { Parameter } from '../../messages/pattern/model.js';
import type { Uses } from './grammar.js';

export type Attributes = Record<string, unknown>;

export function storedAttributes({ metadata: { arbAttributes } }: Message): Attributes | null {
  if (arbAttributes === undefined) return null;
  try {
    return { ...JSON.parse(arbAttributes) };
  } catch {
    // A user's own table may give any text.
    return null;
  }
}

const DATES: Readonly<Record<string, string>> = { short: 'yMd', long: 'yMMMMd', full: 'yMMMMEEEEd' };

function typed({ type, style = '', precision }: Parameter): Attributes {
  switch (type) {
    case 'text':
      return { type: 'String' };
    case 'integer':
      return { type: 'int' };
    case 'decimal':
      if (precision === undefined) return { type: 'num' };
      return {
        type: 'num',
        format: 'decimalPatternDigits',
        optionalParameters: { decimalDigits: precision },
      };
    case 'number':
      return { type: 'num', format: style === 'percent' ? 'percentPattern' : 'decimalPattern' };
    case 'date':
      return { type: 'DateTime', format: Object.hasOwn(DATES, style) ? DATES[style] : 'yMMMd' };
    case 'time':
      return { type: 'DateTime', format: style === 'short' ? 'jm' : 'jms' };
    default:
      return { type: 'Object' };
  }
}

const TYPES = { plain: 'Object', plural: 'num', select: 'String', date: 'DateTime' } as const;

/** The order of the placeholders is that of the Dart method's parameters. */
export function placeholdersOf(uses: Uses, parameters: readonly Parameter[] | undefined): Attributes | null {
  const declared = new Map<string, Attributes>();
  for (const parameter of parameters ?? [])
    declared.set(parameter.name, parameter.isCount ? { type: 'num' } : typed(parameter));
  for (const [name, use] of uses) {
    if (use !== 'plain' || !declared.has(name)) declared.set(name, { type: TYPES[use] });
  }
  return declared.size > 0 ? Object.fromEntries(declared) : null;
}
