import {
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  Lexer,
  LineCounter,
  type ParsedNode,
  Parser,
  type Scalar,
} from 'yaml';
import { FormatError } from '../format.js';
import { repeatedKey } from '../keyed.js';
import { quote } from '../keys.js';
import { BOOLEAN_WORD, DATA, NULL } from './yaml-scalars.js';

/** The parser needs about fifty times a file's size in memory. The largest Rails files have 1 MiB. */
const MAX_LENGTH = 16 * 1024 * 1024;
const MAX_DEPTH = 64;
/** Aliases may add this much to a file's size. Each value counts as its characters plus `VALUE_SIZE`. */
const MAX_ALIASED = 16 * 1024 * 1024;
const VALUE_SIZE = 64;

type YamlReader = 'Ruby' | 'Symfony';

/** A number is an index in a list. */
export type YamlName = string | number;

/** A value, and where it stands in the text. `other` is an object of Ruby's, such as a regular expression. */
export interface YamlNode {
  kind: 'map' | 'list' | 'text' | 'data' | 'null' | 'other' | 'alias';
  text: string;
  /** A scalar's kind of quotes or block, or `FLOW` for a collection in brackets. */
  style: Scalar.Type | 'FLOW' | null;
  /** The members as they are written, including `<<` and those that a later one overrides. */
  members: YamlMember[];
  /** The members as Ruby reads them, with merges applied and each alias replaced by its target. */
  children: Map<YamlName, YamlNode> | null;
  target: YamlNode | null;
  line: number;
  start: number;
  end: number;
  /** `size` and `height` count every alias as expanded. */
  size: number;
  height: number;
}

export interface YamlMember {
  /** The name is `null` for a merge, `<<`. */
  name: YamlName | null;
  /** Where its key or its dash starts, and where its key ends. */
  start: number;
  keyEnd: number;
  value: YamlNode;
}

/**
 * Ruby's parser lets quotes and brackets continue at any indent, and Ruby itself writes some closing quotes at the
 * margin. The library has no option to allow that, so its check of the indent is turned off inside them.
 */
function lenientLexer(): Lexer {
  const lexer = new Lexer();
  const inside = lexer as unknown as { indentNext: number } & Record<
    string,
    () => Generator<string, unknown>
  >;
  for (const name of ['parseQuotedScalar', 'parseFlowCollection']) {
    const strict = inside[name] as () => Generator<string, unknown>;
    inside[name] = function* (): Generator<string, unknown> {
      const { indentNext } = inside;
      inside.indentNext = 0;
      const state = yield* strict.call(lexer);
      inside.indentNext = indentNext;
      return state;
    };
  }
  return lexer;
}

function tooDeep(line: number): FormatError {
  return new FormatError(`values are nested more than ${MAX_DEPTH} deep`, line);
}

/** The depth is checked token by token, because the library would read the whole file first. */
function* tokensOf(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of lenientLexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_DEPTH + 2) throw tooDeep(lines.linePos(parser.offset).line);
  }
  yield* parser.end();
}

/**
 * Returns `null` for a file with nothing but comments. What the app would read in a surprising way is added to
 * `warnings`. Symfony has no symbols, and takes `yes` for a word.
 */
export function parseYaml(
  text: string,
  warnings: string[] = [],
  reader: YamlReader = 'Ruby',
): YamlNode | null {
  if (text.length > MAX_LENGTH)
    throw new FormatError(`a YAML file may have ${MAX_LENGTH / 2 ** 20} MiB at most`);
  const lines = new LineCounter();
  const composer = new Composer({
    schema: 'failsafe',
    uniqueKeys: false,
    strict: false,
    keepSourceTokens: true,
  });
  const [document, second] = composer.compose(tokensOf(text, lines));
  const [error] = document?.errors ?? [];
  if (error) {
    const { line, col } = lines.linePos(error.pos[0]);
    const cause = error.message.charAt(0).toLowerCase() + error.message.slice(1, 120);
    throw new FormatError(`this is not valid YAML: ${cause} at column ${col}`, line);
  }
  if (second?.contents && !(isScalar(second.contents) && second.contents.source === '')) {
    if (reader === 'Symfony')
      throw new FormatError(
        'Symfony refuses a file with a second document',
        lines.linePos(second.range[0]).line,
      );
    warnings.push(
      `Line ${lines.linePos(second.range[0]).line}: Ruby reads only the first document, and so did this import.`,
    );
  }
  const root = document?.contents
    ? new TreeBuilder(text, lines, warnings, reader).node(document.contents, 0)
    : null;
  return root?.kind === 'null' ? null : root;
}

export function resolved(node: YamlNode): YamlNode {
  return node.target ?? node;
}

/** Returns the values that a `<<` merges in, starting with the one that takes precedence. */
export function mergedBy({ value }: YamlMember): YamlNode[] {
  return value.kind === 'list' ? value.members.map((item) => item.value) : [value];
}

class TreeBuilder {
  /** An anchor maps to `null` while its own value is being read. */
  private readonly anchors = new Map<string, YamlNode | null>();
  private aliased = 0;
  private hasWarnedOfBooleanWord = false;

  constructor(
    private readonly text: string,
    private readonly lines: LineCounter,
    private readonly warnings: string[],
    private readonly reader: YamlReader,
  ) {}

  /** `at` is the place of a value that is left out altogether, as in `{ a }`. */
  node(parsed: ParsedNode | null, at: number): YamlNode {
    const [start, end] = parsed?.range ?? [at, at];
    const { line } = this.lines.linePos(start);
    const node: YamlNode = {
      ...{ kind: 'null', text: '', style: null, members: [], children: null, target: null },
      ...{ line, start, end, size: VALUE_SIZE, height: 0 },
    };
    if (parsed === null) return node;
    if (isAlias(parsed)) return this.alias(node, parsed.source);
    if (parsed.anchor) this.anchors.set(parsed.anchor, null);
    if (isScalar(parsed)) this.scalar(node, parsed);
    else {
      node.kind = isMap(parsed) ? 'map' : 'list';
      node.style = parsed.flow ? 'FLOW' : null;
      node.members = isMap(parsed)
        ? parsed.items.map(({ key, value }) => this.member(key, value))
        : this.items(parsed.items, parsed.srcToken);
      this.resolveMembers(node);
    }
    if (parsed.anchor) this.anchors.set(parsed.anchor, node);
    return node;
  }

  private alias(node: YamlNode, name: string): YamlNode {
    const target = this.anchors.get(name);
    if (!target) {
      const fault = target === null ? 'is inside its own anchor' : 'has no anchor before it';
      throw new FormatError(`the alias ${quote(`*${name}`)} ${fault}`, node.line);
    }
    this.aliased += target.size;
    if (this.aliased > MAX_ALIASED)
      throw new FormatError(`its aliases expand to more than ${MAX_ALIASED / 2 ** 20} MiB`, node.line);
    return { ...node, kind: 'alias', target, size: target.size, height: target.height };
  }

  private scalar(node: YamlNode, { source, type, tag }: Scalar.Parsed): void {
    node.text = source;
    node.style = type ?? null;
    node.size += source.length;
    if (tag !== undefined && !/^!$|:str$/.test(tag)) node.kind = 'other';
    else if (type !== 'PLAIN' || tag?.endsWith(':str')) node.kind = 'text';
    else if (NULL.test(source)) Object.assign(node, { kind: 'null', text: '' });
    else node.kind = this.isData(source) ? 'data' : 'text';
    if (type === 'PLAIN' && tag === undefined) this.warnOfBooleanWord(source, node.line);
    if (type?.startsWith('BLOCK')) {
      // Empty lines after a block are layout, unless a `+` in its header keeps them.
      const keeps = /^.\d?\+/.test(this.text.slice(node.start, node.start + 3));
      const whole = this.text.slice(node.start, node.end);
      const blank = keeps ? -1 : whole.indexOf('\n', whole.trimEnd().length);
      node.end = blank >= 0 ? node.start + blank : node.end - Number(whole.endsWith('\n'));
    }
  }

  private isData(source: string): boolean {
    return source.length < 200 && DATA.test(source) && (this.reader === 'Ruby' || !source.includes(':'));
  }

  private warnOfBooleanWord(word: string, line: number): void {
    if (this.reader !== 'Ruby' || this.hasWarnedOfBooleanWord || !BOOLEAN_WORD.test(word)) return;
    this.hasWarnedOfBooleanWord = true;
    this.warnings.push(
      `Line ${line}: ${quote(word)} was read as a word, but without quotes Ruby takes yes, no, on and off for true and false.`,
    );
  }

  private member(key: ParsedNode | null, value: ParsedNode | null): YamlMember {
    const own = this.node(key, value?.range[0] ?? 0);
    const { children, text, kind, style } = resolved(own);
    if (children) throw new FormatError('a key is a list or a map', own.line);
    const word =
      kind === 'data' ? text.replace(/^:["']?(.*?)["']?$/, '$1') : isScalar(key) ? key.source : text;
    const name = word === '<<' && style === 'PLAIN' ? null : word;
    return { name, start: own.start, keyEnd: own.end, value: this.node(value, own.end) };
  }

  private items(items: readonly ParsedNode[], token: CST.Token | undefined): YamlMember[] {
    const dashes = (token?.type === 'block-seq' ? token.items : []).flatMap(
      ({ start }) => start.find(({ type }) => type === 'seq-item-ind')?.offset ?? [],
    );
    return items.map((item, name) => {
      const start = dashes[name] ?? item.range[0];
      return { name, start, keyEnd: start, value: this.node(item, start) };
    });
  }

  private resolveMembers(node: YamlNode): void {
    const children = new Map<YamlName, YamlNode>();
    const lines = new Map<YamlName, number>();
    for (const member of node.members) {
      const { name, value } = member;
      node.size += value.size + member.keyEnd - member.start;
      node.height = Math.max(node.height, value.height + 1);
      if (node.style !== 'FLOW') node.end = value.end;
      if (name === null) {
        // As in Ruby, and against the specification, a merge overrides the keys before it.
        for (const merged of mergedBy(member).reverse().map(resolved)) {
          if (merged.kind !== 'map') throw new FormatError('"<<" takes a map or a list of maps', value.line);
          for (const [inherited, child] of merged.children ?? []) children.set(inherited, child);
        }
        continue;
      }
      const [earlier, { line }] = [lines.get(name), this.lines.linePos(member.start)];
      if (earlier) this.warnings.push(repeatedKey(`${name}`, earlier, line));
      lines.set(name, line);
      children.set(name, resolved(value));
    }
    if (node.height > MAX_DEPTH) throw tooDeep(node.line);
    node.children = children;
  }
}
