// Android uses Java's printf, in a text that may be a fragment of XML or may name another resource.
import { joined, type Part, type Pattern } from '../pattern/model.js';
import { resolveEntities } from '../text/xml.js';
import { PrintfReader } from './printf.js';
import { JAVA_PRINTF, javaPrintf } from './printf-family.js';
import type { ParseContext, Syntax } from './syntax.js';

export const REFERENCE = /^(?:@(?:null|empty|\+?\*?(?:[\w.]+:)?[a-z]+\/[\p{L}\w.:-]+)|\?[\w.:/*-]+)$/u;

function read(
  text: string,
  { metadata }: ParseContext,
  readText: (text: string) => readonly Part[],
): Pattern {
  if (metadata.isReference && REFERENCE.test(text)) return [{ kind: 'foreign', text }];
  if (!metadata.hasMarkup) return joined(readText(text));
  let label: string | undefined;
  const parts = text.split(/(<[^<>]*>)/).flatMap((piece, index): readonly Part[] => {
    if (index % 2 === 0) {
      const found = readText(resolveEntities(piece));
      const named = (part: Part): Part =>
        label && typeof part !== 'string' && part.kind === 'argument' ? { ...part, label } : part;
      return found.map(named);
    }
    const [, closes, name = ''] = /^<(\/)?([^\s/>]*)/.exec(piece) ?? [];
    // The app never sees a tag of another namespace. XLIFF's tag names the argument inside it.
    if (name.includes(':')) {
      label = closes ? undefined : /\sid="([^"]+)"/.exec(piece)?.[1];
      return [];
    }
    const role = closes ? 'close' : piece.endsWith('/>') ? 'alone' : 'open';
    return [{ kind: 'markup', name, role, text: piece }];
  });
  return joined(parts);
}

export const android: Syntax = {
  ...javaPrintf,
  special: /[%<&]|^[@?]/,
  parse(text, context): Pattern {
    const reader = new PrintfReader(JAVA_PRINTF, context);
    return read(text, context, (piece) => reader.read(piece));
  },
  unformatted: (text, context) => read(text, context, (piece) => [piece]),
};
