// A language file is parsed and never run, so it may hold only what has the same value wherever it runs.
import phpParser from 'php-parser';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { keyedCatalog, repeatedKey } from '../../messages/keyed.js';
import { quote } from '../../messages/keys.js';
import { nestedEntries } from '../../messages/nested.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import type { JsonName, JsonNode } from '../../messages/text/json-tree.js';
import { resolveEscapes } from './php-string.js';

/** The parser holds several objects for each value. The largest real files have well under 1 MiB. */
const MAX_LENGTH = 16 * 1024 * 1024;
const MAX_DEPTH = 64;
/** These statements have no effect on a literal. */
const HARMLESS = ['declare', 'usegroup', 'noop'];

interface Place {
  line: number;
  offset: number;
}

/** The fields that are read of php-parser's nodes. Its own types lack several of them. */
interface Node {
  kind: string;
  loc: { start: Place; end: Place };
  children?: Node[];
  items?: (Node | null)[];
  key?: Node | null;
  value?: unknown;
  expr?: Node | null;
  left?: Node;
  right?: Node;
  what?: Node;
  expression?: Node;
  type?: string;
  raw?: string;
  unpack?: boolean;
  byRef?: boolean;
}

/** PHP's arrays are held as JSON's objects and arrays are, so that one editor changes both. */
interface PhpNode extends JsonNode {
  comments?: string[];
}

export const phpReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const root = parsePhp(decodeText(bytes, { charset }), warnings);
    const catalog = keyedCatalog(nestedEntries(root, 'string'), { language, warnings });
    return { ...catalog, original: keepFile(bytes, charset) };
  },
};

/** Gives the array that the file returns. Repeated keys are reported in `warnings`. */
export function parsePhp(text: string, warnings: string[] = []): JsonNode {
  if (text.length > MAX_LENGTH)
    throw new FormatError(`a PHP file may have ${MAX_LENGTH / 2 ** 20} MiB at most`);
  const builder = new TreeBuilder(text, warnings);
  const isBlank = ({ kind, value }: Node): boolean => kind === 'inline' && `${value}`.trim() === '';
  const [statement] = statementsOf(text)
    .flatMap((each) => (each.kind === 'namespace' ? (each.children ?? []) : each))
    .filter((each) => !HARMLESS.includes(each.kind) && !isBlank(each));
  if (!statement) throw new FormatError('the file does not return an array of keys and texts', 1);
  if (statement.kind !== 'return' || statement.expr?.kind !== 'array')
    throw builder.refusal(statement, 'is not "return [ … ];"');
  const root = builder.value(statement.expr, 0);
  if (root.kind !== 'object') throw new FormatError('the array has no keys', root.line);
  return root;
}

function statementsOf(text: string): Node[] {
  const engine = new phpParser.Engine({ ast: { withPositions: true } });
  try {
    return engine.parseCode(text, '').children as unknown as Node[];
  } catch (error) {
    if (error instanceof RangeError) throw new FormatError('its arrays or expressions are nested too deeply');
    // The library throws plain errors too, at some damaged strings and comments.
    const { message, lineNumber = null } = error as Error & { lineNumber?: number };
    const cause = message.replace(/^Parse Error : | on line \d+$/g, '').replace(/\s+/g, ' ');
    throw new FormatError(`this is not valid PHP: ${cause.slice(0, 120)}`, lineNumber);
  }
}

class TreeBuilder {
  constructor(
    private readonly text: string,
    private readonly warnings: string[],
  ) {}

  refusal({ loc: { start, end } }: Node, fault: string): FormatError {
    const code = this.text.slice(start.offset, Math.min(end.offset, start.offset + 100)).replace(/\s+/g, ' ');
    return new FormatError(`${quote(code)} ${fault}, and PHP files are read without being run`, start.line);
  }

  value(parsed: Node, depth: number): PhpNode {
    const { kind, loc } = parsed;
    const { line } = loc.start;
    if (depth > MAX_DEPTH) throw new FormatError(`arrays are nested more than ${MAX_DEPTH} deep`, line);
    const [start, end] = [loc.start.offset, loc.end.offset];
    const node: PhpNode = {
      kind: 'literal',
      text: '',
      children: null,
      line,
      memberStart: start,
      start,
      end,
      repeats: null,
    };
    if (kind === 'array') return this.array(parsed, node, depth);
    const isNumber =
      kind === 'number' || (kind === 'unary' && parsed.type === '-' && parsed.what?.kind === 'number');
    if (isNumber || kind === 'boolean' || kind === 'nullkeyword')
      return { ...node, text: this.text.slice(start, end).toLowerCase() };
    return { ...node, kind: 'string', text: this.joinedText(parsed) };
  }

  /** A long text is often several strings with dots between them. */
  private joinedText(parsed: Node): string {
    let text = '';
    for (const waiting = [parsed]; waiting.length > 0; ) {
      const node = waiting.pop() as Node;
      if (node.kind === 'bin' && node.type === '.') waiting.push(node.right as Node, node.left as Node);
      else text += this.stringText(node);
    }
    return text;
  }

  /** The text is taken from the file, because the library does not resolve every escape as PHP does. */
  private stringText(node: Node): string {
    const hasVariable =
      node.kind === 'encapsed' && (node.value as Node[]).some((part) => part.expression?.kind !== 'string');
    const isHeredoc = node.kind === 'nowdoc' || (node.kind === 'encapsed' && node.type === 'heredoc');
    if (hasVariable || !(isHeredoc || node.kind === 'string')) throw this.refusal(node, 'is not a literal');
    const raw = (
      isHeredoc ? this.text.slice(node.loc.start.offset, node.loc.end.offset) : `${node.raw}`
    ).replace(/^b/i, '');
    const body = isHeredoc ? heredocBody(raw) : raw.slice(1, -1);
    if (node.kind === 'nowdoc') return body;
    const text = raw.startsWith("'") ? body.replace(/\\(['\\])/g, '$1') : resolveEscapes(body, isHeredoc);
    if (text === null)
      throw new FormatError('this string has escapes that do not spell UTF-8', node.loc.start.line);
    return text;
  }

  private array(parsed: Node, node: PhpNode, depth: number): PhpNode {
    const items = parsed.items ?? [];
    const isList = items.length > 0 && items.every((item) => !item?.key);
    const children = new Map<JsonName, PhpNode>();
    let nextIndex = 0;
    for (const item of items) {
      if (item?.kind !== 'entry' || item.unpack || item.byRef)
        throw this.refusal(item ?? parsed, 'is not a literal');
      const key = item.key && this.value(item.key, depth + 1);
      if (key && key.kind !== 'string' && !/^-?\d+$/.test(key.text))
        throw this.refusal(item, 'has no plain key');
      const name = isList ? nextIndex : (key?.text ?? `${nextIndex}`);
      if (/^\d+$/.test(`${name}`)) nextIndex = Math.max(nextIndex, Number(name) + 1);
      const child = this.value(item.value as Node, depth + 1);
      child.memberStart = key?.start ?? child.start;
      child.repeats = children.get(name) ?? null;
      child.comments = this.commentsAbove(child.memberStart);
      if (child.repeats) this.warnings.push(repeatedKey(`${name}`, child.repeats.line, child.line));
      children.set(name, child);
    }
    const contentStart = this.text.indexOf(this.text[node.start] === '[' ? '[' : '(', node.start) + 1;
    return { ...node, kind: isList ? 'array' : 'object', children, contentStart };
  }

  /** Only the line comments right above a key are about its message. */
  private commentsAbove(offset: number): string[] {
    const lines = this.text.slice(Math.max(offset - 1000, 0), offset).split('\n');
    if (lines.pop()?.trim()) return [];
    const first = lines.findLastIndex((line) => !/^\s*(?:\/\/|#)/.test(line)) + 1;
    return lines.slice(first).map((line) => line.replace(/^\s*(?:\/+|#+)/, '').trim());
  }
}

/** The closing label's indent is taken off every line. */
function heredocBody(raw: string): string {
  const lines = raw.trimEnd().split('\n').slice(1);
  const indent = lines.pop()?.search(/\S/) ?? 0;
  return lines.map((line) => line.slice(indent)).join('\n');
}
