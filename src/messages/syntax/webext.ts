import { joined, type Part, type Pattern } from '../pattern/model.js';
import {
  invalid,
  noteLostStyle,
  type ParseContext,
  type Syntax,
  scan,
  Unconvertible,
  unescapable,
  type WriteContext,
  writeFlat,
} from './syntax.js';

const NAMED = /\$([A-Za-z0-9_@]+)\$/g;
const MAX_ARGUMENTS = 9;
const JOINER_ADDED =
  'Firefox would take a digit after an argument for part of its number, so an invisible U+2060 stands between them.';

/** The browser puts in each placeholder's content when it loads the file, and `$1` when the message is asked for. */
function parse(text: string, { metadata }: ParseContext): Pattern {
  const contents = new Map(
    [...(metadata.placeholders ?? [])].map(([name, { content }]) => [name.toLowerCase(), content]),
  );
  const labels = new Map([...contents].map(([name, content]) => [content, name]));
  let foreign: Part | undefined;
  const filled = text.replace(NAMED, (whole, name: string) => {
    const content = contents.get(name.toLowerCase());
    if (name.startsWith('@@')) foreign = { kind: 'foreign', text: whole };
    else if (content === undefined) throw invalid(whole);
    return content ?? '';
  });
  if (foreign) return [foreign];
  const parts = scan(filled, /\$(?:(\$+)|([1-9])(?:\u2060(?=\d))?)/g, ([, dollars, digit]): Part => {
    const label = labels.get(`$${digit}`);
    return dollars ?? { kind: 'argument', ref: Number(digit), type: 'any', ...(label ? { label } : {}) };
  });
  return joined(parts);
}

function write(pattern: Pattern, context: WriteContext): string {
  return writeFlat(pattern, {
    text(text, next): string {
      // The browser drops one of a run of dollar signs. Nothing can keep `$word$` from being a placeholder.
      const [clash] =
        (next ? `${text}$` : text).match(/\$[A-Za-z0-9_@]+\$/) ?? (next && text.endsWith('$') ? ['$'] : []);
      if (clash) throw unescapable(clash);
      return text.replace(/\$+/g, '$$$&');
    },
    argument(argument, next): string {
      const { name, position } = context.parameter(argument.ref);
      if (position > MAX_ARGUMENTS)
        throw new Unconvertible(`a message takes ${MAX_ARGUMENTS} arguments at most`);
      noteLostStyle(argument, context);
      const isBeforeDigit = typeof next === 'string' && /^\d/.test(next);
      if (isBeforeDigit) context.note(JOINER_ADDED);
      return `$${name.toUpperCase()}$${isBeforeDigit ? '\u2060' : ''}`;
    },
  });
}

export const webext: Syntax = {
  special: /\$/,
  parse,
  write,
  hazard: (text) => (text.includes('$') ? 'The browser will take "$" in a text for a placeholder.' : null),
};
