// A Fluent file's entries. A message's value has the key `name`, its attribute `name.attribute`, and a term `-name`.
import * as ftl from '@fluent/syntax';
import { FormatError } from '../format-error.js';
import type { Span } from '../patch/patcher.js';
import { patternText } from './fluent.js';

export const FLUENT_KEY = /^-?[a-zA-Z][\w-]*(?:\.[a-zA-Z][\w-]*)?$/;

/** The message or term that a key belongs to. */
export function unitId(key: string): string {
  return key.split('.', 1)[0] as string;
}

/** A value or an attribute. Its span is from the start of its name to the end of its text. */
export interface FluentPart extends Span {
  key: string;
  text: string;
}

/** A message or a term. Its span leaves out the comment above it, which begins at `commentStart`. */
export interface FluentUnit extends Span {
  id: string;
  parts: FluentPart[];
  comment: string;
  groupComment: string;
  commentStart: number;
}

/** What the runtime skips, up to the next entry. */
export interface FluentJunk extends Span {
  problem: string;
}

const parser = new ftl.FluentParser({ withSpans: true });

function unitOf(node: ftl.Message | ftl.Term, groupComment: string): FluentUnit {
  const sign = node instanceof ftl.Term ? '-' : '';
  const id = sign + node.id.name;
  const start = (node.id.span?.start ?? 0) - sign.length;
  const partOf = (key: string, from: number, value: ftl.Pattern): FluentPart => ({
    key,
    text: patternText(value),
    start: from,
    end: value.span?.end ?? from,
  });
  const attributes = node.attributes.map((each) =>
    partOf(`${id}.${each.id.name}`, each.span?.start ?? 0, each.value),
  );
  const parts = node.value ? [partOf(id, start, node.value), ...attributes] : attributes;
  const comment = node.comment?.content ?? '';
  return {
    id,
    parts,
    comment,
    groupComment,
    commentStart: node.span?.start ?? start,
    start,
    end: node.span?.end ?? start,
  };
}

export function parseFluent(text: string): (FluentUnit | FluentJunk)[] {
  const entries: (FluentUnit | FluentJunk)[] = [];
  let groupComment = '';
  try {
    for (const node of parser.parse(text).body) {
      if (node instanceof ftl.GroupComment) groupComment = node.content;
      else if (node instanceof ftl.Message || node instanceof ftl.Term)
        entries.push(unitOf(node, groupComment));
      else if (node instanceof ftl.Junk) {
        const start = node.span?.start ?? 0;
        entries.push({
          start,
          end: start + node.content.trimEnd().length,
          problem: node.annotations[0]?.message ?? '',
        });
      }
    }
  } catch (error) {
    throw error instanceof RangeError ? new FormatError('its braces are nested too deeply') : error;
  }
  return entries;
}
