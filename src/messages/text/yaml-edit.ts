import { appendRest, arrange } from '../patch/arrange.js';
import { indentAt, insertion } from '../patch/lines.js';
import type { Splice, TextFile } from '../patch/patcher.js';
import { isList, itemsOf, type Tree } from './tree.js';
import { flowText, type Leaf, valueText, YamlStyle } from './yaml-style.js';
import { mergedBy, resolved, type YamlMember, type YamlName, type YamlNode } from './yaml-tree.js';

export type Value = Tree<Leaf> | Leaf;

/** The source's names within one map, and the same for each child. */
export type Order = Map<YamlName, Order>;

const NULL: Leaf = { kind: 'null', text: '' };

function same(a: Value | undefined, b: Value | undefined): boolean {
  if (a instanceof Map && b instanceof Map)
    return a.size === b.size && [...a].every(([name, child]) => same(child, b.get(name)));
  return !!a && !!b && !(a instanceof Map) && !(b instanceof Map) && a.kind === b.kind && a.text === b.text;
}

/** Members that the source lacks come after the others. */
function inOrder(value: Value, order: Order | undefined): Value {
  if (!(value instanceof Map) || !order) return value;
  const names = new Set([...[...order.keys()].filter((name) => value.has(name)), ...value.keys()]);
  return new Map([...names].map((name) => [name, inOrder(value.get(name) as Value, order.get(name))]));
}

/**
 * Finds the smallest splices that give a file the wanted values. An edit under an anchor would also change every
 * alias of it, so those aliases are replaced by their old values in full.
 */
export class YamlEditor {
  private readonly style: YamlStyle;
  private readonly changes: Splice[] = [];
  /** The new value of each node that stays in the file, and so keeps its anchor. */
  private readonly newValues = new Map<YamlNode, Value>();

  constructor(
    private readonly file: TextFile,
    private readonly root: YamlNode | null,
  ) {
    this.style = new YamlStyle(file, root);
  }

  splices(wanted: Tree<Leaf>, order: Order): Splice[] {
    const { root, file } = this;
    if (!root) {
      const lines = [...wanted].map(([name, value]) => this.line(name, inOrder(value, order.get(name)), ''));
      return [this.afterLine(Math.max(file.text.length - 1, 0), lines)];
    }
    if (!this.patchValue(root, wanted, order, false))
      this.changes.push({
        start: root.start,
        end: root.end,
        text: flowText(inOrder(wanted, order), this.style, false),
      });
    return this.changes;
  }

  /** Changes a value in its place. Returns false, having done nothing, if it must be written anew. */
  private patchValue(node: YamlNode, wanted: Value, order: Order | undefined, inFlow: boolean): boolean {
    if (node.kind === 'alias') return same(this.newValues.get(resolved(node)), wanted);
    const isPatched =
      wanted instanceof Map
        ? this.patchMembers(node, wanted, order, inFlow)
        : this.patchLeaf(node, wanted, inFlow);
    if (isPatched) this.newValues.set(node, wanted);
    return isPatched;
  }

  private patchLeaf(node: YamlNode, wanted: Leaf, inFlow: boolean): boolean {
    if (same(node, wanted) || (node.children?.size === 0 && wanted.kind === 'data' && wanted.text === '[]'))
      return true;
    if (node.kind !== 'text' || wanted.kind !== 'text' || node.start === node.end) return false;
    const isBlock = node.style?.startsWith('BLOCK');
    const text =
      (isBlock && this.style.block(wanted.text, node)) || this.style.text(wanted.text, node.style, inFlow);
    this.changes.push({ start: node.start, end: node.end, text });
    return true;
  }

  private patchMembers(node: YamlNode, tree: Tree<Leaf>, order: Order | undefined, inFlow: boolean): boolean {
    const { members } = node;
    if (node.kind !== (isList(tree) ? 'list' : 'map') || (tree.size === 0 && members.length > 0))
      return false;
    const wanted: Tree<Leaf> = isList(tree)
      ? new Map(itemsOf(tree).map((item, at) => [at, item ?? NULL]))
      : tree;
    const last = new Map(members.map((member) => [member.name, member]));
    const [merges, inherited] = this.inheritance(members);
    const firstOwn = members.findLastIndex((member) => merges.has(member));
    const isKept = (member: YamlMember): boolean =>
      member.name === null ? merges.has(member) : wanted.has(member.name);
    // In Ruby, a `<<` overrides the members before it.
    const isRead = (member: YamlMember, at: number): boolean =>
      last.get(member.name) === member && !(at < firstOwn && inherited.has(member.name as YamlName));
    const own = new Map(
      members.filter((each, at) => isKept(each) && isRead(each, at)).map((each) => [each.name, each]),
    );
    const added = new Map<YamlName, Value>();
    for (const name of new Set([...wanted.keys(), ...inherited.keys()])) {
      const value = wanted.get(name) ?? NULL;
      if (!own.has(name) && !same(inherited.get(name), value))
        added.set(name, inOrder(value, order?.get(name)));
    }

    const isFlow = inFlow || node.style === 'FLOW';
    const indent = isFlow ? null : indentAt(this.file.text, members.at(-1)?.start ?? 0);
    const sharesLine = indent === null || indentAt(this.file.text, members[0]?.start ?? 0) === null;
    if (sharesLine && (added.size > 0 || !members.every(isKept))) return false;
    const groups = [...(order?.keys() ?? [])].map((name) => [name]);
    const lines = new Map([...added].map(([name, value]) => [name, this.line(name, value, indent ?? '')]));
    const { before, after } = appendRest(
      arrange(merges.size > 0 || node.kind === 'list' ? [] : groups, (name) => own.get(name), lines),
      members.at(-1),
    );
    for (const member of members) {
      const lineStart = member.start - (indent?.length ?? 0);
      for (const line of before.get(member) ?? []) this.changes.push(insertion(lineStart, `${line}\n`));
      const { name, value } = member;
      if (!isKept(member)) this.changes.push({ start: lineStart, end: this.nextLine(value.end), text: '' });
      else if (name !== null && own.get(name) === member) {
        const child = wanted.get(name) as Value;
        if (!this.patchValue(value, child, order?.get(name), isFlow))
          this.rewrite(member, inOrder(child, order?.get(name)), isFlow);
      }
      if (after.has(member)) this.changes.push(this.afterLine(value.end, after.get(member) ?? []));
    }
    return true;
  }

  /** Returns the `<<` members whose anchors are still there, and the values that they now merge in. */
  private inheritance(members: readonly YamlMember[]): [Set<YamlMember>, Tree<Leaf>] {
    const [merges, inherited] = [new Set<YamlMember>(), new Map<YamlName, Value>()];
    for (const member of members.filter(({ name }) => name === null)) {
      const maps = mergedBy(member).map((each) =>
        each.target ? this.newValues.get(each.target) : valueIn(each),
      );
      if (!maps.every((map) => map instanceof Map)) continue;
      merges.add(member);
      for (const map of maps.reverse()) for (const [name, value] of map) inherited.set(name, value);
    }
    return [merges, inherited];
  }

  private rewrite({ name, start, keyEnd, value: old }: YamlMember, value: Value, inFlow: boolean): void {
    const { text } = this.file;
    const indent = ' '.repeat(inFlow ? 0 : start - text.lastIndexOf('\n', start - 1) - 1);
    const isOneLine = inFlow || (old.style === 'FLOW' && old.members.length > 0);
    const body = isOneLine ? ` ${flowText(value, this.style, inFlow)}` : valueText(value, indent, this.style);
    const lead = typeof name === 'string' ? ':' : inFlow ? '' : '-';
    const gap = text[old.end] === '#' ? ' ' : '';
    this.changes.push({ start: keyEnd, end: old.end, text: (lead ? lead + body : body.slice(1)) + gap });
  }

  private line(name: YamlName, value: Value, indent: string): string {
    const lead = typeof name === 'number' ? '-' : `${this.style.key(name, false)}:`;
    return indent + lead + valueText(value, indent, this.style);
  }

  private nextLine(offset: number): number {
    return this.file.text.indexOf('\n', offset) + 1 || this.file.text.length;
  }

  private afterLine(offset: number, lines: readonly string[]): Splice {
    const { text } = this.file;
    const start = this.nextLine(offset);
    const isOpen = start > 0 && text[start - 1] !== '\n';
    return insertion(start, lines.map((line) => (isOpen ? `\n${line}` : `${line}\n`)).join(''));
  }
}

/** Each alias gets a copy of its own, since an edit is for one key. */
export function valueIn({ kind, text, children }: YamlNode): Value {
  if (!children) return { kind, text };
  if (children.size === 0 && kind === 'list') return { kind: 'data', text: '[]' };
  return new Map([...children].map(([name, child]) => [name, valueIn(child)]));
}
