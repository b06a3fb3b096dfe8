import type { TextFile } from '../patch/patcher.js';
import { isList, itemsOf, type Tree } from './tree.js';
import { doubleQuoted, escaped, isPlain, isPrintable, keyText } from './yaml-scalars.js';
import type { YamlNode } from './yaml-tree.js';

export interface Style<Leaf> {
  leaf(leaf: Leaf, inFlow: boolean): string;
  key(name: string, inFlow: boolean): string;
  /** One level of indent. */
  unit: string;
}

export const DEFAULT_STYLE: Style<string> = { leaf: (text) => text, key: keyText, unit: '  ' };

/** Returns what follows a key's colon or an item's dash. `indent` is that of the key or dash. */
export function valueText<Leaf>(
  value: Tree<Leaf> | Leaf | undefined,
  indent: string,
  style: Style<Leaf>,
): string {
  if (!(value instanceof Map) || value.size === 0) return ` ${flowText(value, style, false)}`;
  const inner = indent + style.unit;
  let text = '';
  if (isList(value))
    for (const item of itemsOf<Leaf>(value)) text += `\n${inner}-${valueText(item, inner, style)}`;
  else
    for (const [name, child] of value)
      text += `\n${inner}${style.key(`${name}`, false)}:${valueText(child, inner, style)}`;
  return text;
}

/** Writes a value on one line, in YAML's flow style. */
export function flowText<Leaf>(
  value: Tree<Leaf> | Leaf | undefined,
  style: Style<Leaf>,
  inFlow: boolean,
): string {
  if (!(value instanceof Map)) return value === undefined ? '~' : style.leaf(value, inFlow);
  const tree = value as Tree<Leaf>;
  if (isList(tree))
    return `[${itemsOf(tree)
      .map((item) => flowText(item, style, true))
      .join(', ')}]`;
  const members = [...tree].map(
    ([name, child]) => `${style.key(`${name}`, true)}: ${flowText(child, style, true)}`,
  );
  return members.length > 0 ? `{ ${members.join(', ')} }` : '{}';
}

export type Leaf = Pick<YamlNode, 'kind' | 'text'>;

/** Writes new YAML in the style of an existing file. */
export class YamlStyle implements Style<Leaf> {
  readonly unit: string;
  /** The quotes that most of the file's texts have. */
  private readonly usual: YamlNode['style'];

  constructor(
    private readonly file: TextFile,
    root: YamlNode | null,
  ) {
    this.unit = /^( +)[^\s#]/m.exec(file.text)?.[1] ?? '  ';
    const counts = new Map<YamlNode['style'], number>([['PLAIN', 0]]);
    const count = ({ kind, style, members }: YamlNode): void => {
      if (kind === 'text') counts.set(style, (counts.get(style) ?? 0) + 1);
      for (const { value } of members) count(value);
    };
    if (root) count(root);
    this.usual = [...counts].reduce((a, b) => (b[1] > a[1] ? b : a))[0];
  }

  key(name: string, inFlow: boolean): string {
    return this.text(name, 'PLAIN', inFlow);
  }

  leaf({ kind, text }: Leaf, inFlow: boolean): string {
    return kind === 'null' ? '~' : kind === 'data' ? text : this.text(text, this.usual, inFlow);
  }

  /** Writes a text on one line, with the quotes that `style` asks for if those can hold it. */
  text(text: string, style: YamlNode['style'], inFlow: boolean): string {
    if (style !== 'QUOTE_DOUBLE' && isPrintable(text) && this.file.canEncode(text)) {
      if (style === 'QUOTE_SINGLE') return `'${text.replaceAll("'", "''")}'`;
      if (isPlain(text) && !(inFlow && /[,[\]{}:?]/.test(text))) return text;
    }
    return this.file.escapeUnencodable(doubleQuoted(text), escaped);
  }

  /** Writes a text of several lines in place of a `|` or `>` block. Returns `null` if a block cannot hold it. */
  block(text: string, { start, end }: YamlNode): string | null {
    const old = this.file.text.slice(start, end);
    const [, comment = '', indent] = /^\S*(.*)\n+( +)\S/.exec(old) ?? [];
    const body = text.replace(/\n$/, '');
    const fits = /^\S.*\n/.test(text) && !/\s$/.test(body) && isPrintable(body.replaceAll('\n', ''));
    // Without a line end after it, a block at the end of the file would lose its own.
    if (
      !indent ||
      !fits ||
      !this.file.canEncode(text) ||
      end === this.file.text.length ||
      /^.\d?\+/.test(old)
    )
      return null;
    const lines = body.split('\n').map((line) => (line ? indent + line : ''));
    return `|${body === text ? '-' : ''}${comment}\n${lines.join('\n')}`;
  }
}
