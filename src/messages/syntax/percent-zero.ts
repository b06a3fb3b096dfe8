// Some Java programs replace `%0` to `%9` by themselves.

import { joined } from '../pattern/model.js';
import { noteLostStyle, type Syntax, scan, unescapable, writeFlat } from './syntax.js';

export const percentZero: Syntax = {
  special: /%/,
  parse: (text) =>
    joined(scan(text, /%(\d)/g, ([, digit]) => ({ kind: 'argument', ref: Number(digit) + 1, type: 'any' }))),
  write: (pattern, context) =>
    writeFlat(pattern, {
      text(text): string {
        const marker = context.parameters.length > 0 ? /%\d/.exec(text) : null;
        if (marker) throw unescapable(marker[0]);
        return text;
      },
      argument(argument): string {
        noteLostStyle(argument, context);
        return `%${context.parameter(argument.ref).position - 1}`;
      },
    }),
};
