// Compose Multiplatform replaces `%1$s` and `%1$d` with any value, and leaves every other percent sign as it is.
import { joined } from '../pattern/model.js';
import { noteLostStyle, type Syntax, scan, unescapable, writeFlat } from './syntax.js';

const ARGUMENT = /%([1-9]\d?)\$([ds])/g;

export const compose: Syntax = {
  special: /%/,
  parse: (text) =>
    joined(
      scan(text, ARGUMENT, ([, position, letter]) => ({
        kind: 'argument',
        ref: Number(position),
        type: letter === 'd' ? 'integer' : 'any',
      })),
    ),
  write: (pattern, context) =>
    writeFlat(pattern, {
      text(text): string {
        const [clash] = text.match(ARGUMENT) ?? [];
        if (clash) throw unescapable(clash);
        return text;
      },
      argument(argument): string {
        noteLostStyle(argument, context);
        const { position, type } = context.parameter(argument.ref);
        return `%${position}$${type === 'integer' ? 'd' : 's'}`;
      },
    }),
};
