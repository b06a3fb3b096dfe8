import { printParseErrorCode, visit } from 'jsonc-parser';
import { FormatError } from '../format.js';
import { repeatedKey } from '../keyed.js';

const MAX_DEPTH = 64;

/** A number is an index in an array. */
export type JsonName = string | number;

/** A value, and where it stands in the text. */
export interface JsonNode {
  kind: 'object' | 'array' | 'string' | 'literal';
  /** A string's value, or the source text of a number, a boolean or null. */
  text: string;
  /** Only an object or an array has children. */
  children: Map<JsonName, JsonNode> | null;
  line: number;
  /** Where the member's name starts. For a value without a name, this equals `start`. */
  memberStart: number;
  start: number;
  end: number;
  /** Where the members start, if what opens them is longer than a bracket. */
  contentStart?: number;
  /** An earlier member of the same name, whose value this one overrules. */
  repeats: JsonNode | null;
}

/**
 * Parses JSON, allowing comments and trailing commas. Repeated names are reported in `warnings`. `JSON.parse` would
 * lose the order of numeric keys, repeated keys, long numbers and the line of a fault.
 */
export function parseJson(text: string, warnings: string[] = []): JsonNode {
  const open: JsonNode[] = [];
  let root: JsonNode | undefined;
  let [property, propertyStart] = ['', 0];
  const add = (
    kind: JsonNode['kind'],
    value: string,
    start: number,
    length: number,
    line: number,
  ): JsonNode => {
    const parent = open.at(-1);
    const isMember = parent?.kind === 'object';
    const node: JsonNode = {
      kind,
      text: value,
      children: kind === 'object' || kind === 'array' ? new Map() : null,
      line: line + 1,
      memberStart: isMember ? propertyStart : start,
      start,
      end: start + length,
      repeats: (isMember && parent.children?.get(property)) || null,
    };
    if (node.repeats) warnings.push(repeatedKey(property, node.repeats.line, node.line));
    parent?.children?.set(isMember ? property : parent.children.size, node);
    root ??= node;
    return node;
  };
  const begin = (kind: JsonNode['kind'], offset: number, line: number): void => {
    if (open.length >= MAX_DEPTH)
      throw new FormatError(`values are nested more than ${MAX_DEPTH} deep`, line + 1);
    open.push(add(kind, '', offset, 1, line));
  };
  const end = (offset: number): void => {
    (open.pop() as JsonNode).end = offset + 1;
  };
  visit(
    text,
    {
      onObjectBegin: (offset, _length, line) => begin('object', offset, line),
      onArrayBegin: (offset, _length, line) => begin('array', offset, line),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty(name: string, offset: number): void {
        property = name;
        propertyStart = offset;
      },
      onLiteralValue(value: unknown, offset: number, length: number, line: number): void {
        if (typeof value === 'string') add('string', value, offset, length, line);
        else add('literal', text.slice(offset, offset + length), offset, length, line);
      },
      onError(code, _offset, _length, line, column): never {
        const cause = printParseErrorCode(code)
          .replace(/\B[A-Z]/g, ' $&')
          .toLowerCase();
        throw new FormatError(`this is not valid JSON: ${cause} at column ${column + 1}`, line + 1);
      },
    },
    { allowTrailingComma: true },
  );
  return root as JsonNode;
}

export function findJson(root: JsonNode, path: readonly JsonName[]): JsonNode | undefined {
  return path.reduce<JsonNode | undefined>((node, name) => node?.children?.get(name), root);
}

/** An object's member, if that is a string. */
export function textIn(node: JsonNode, name: string): string | undefined {
  const member = node.children?.get(name);
  return member?.kind === 'string' ? member.text : undefined;
}
