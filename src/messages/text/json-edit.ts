import { appendRest, arrange } from '../patch/arrange.js';
import {
  type EntryText,
  entryText,
  indentAt,
  insertAfter,
  insertBefore,
  insertion,
  type ListStyle,
  removal,
} from '../patch/lines.js';
import type { Splice, TextFile } from '../patch/patcher.js';
import { itemsFrom, type JsonDraft, JsonStyle } from './json-style.js';
import { findJson, type JsonName, type JsonNode, parseJson } from './json-tree.js';

type Path = readonly JsonName[];
type Drafts = Map<JsonName, JsonDraft>;

/** The source's names within one object, in groups that stay together, and the same for each child. */
interface Order {
  groups: JsonName[][];
  inner: Map<JsonName, Order>;
}

const COMMA = /(?:\s|(?:\/\/|#)[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*,/y;
const COMMENT = /^(?:\/\*(?:[^*]|\*(?!\/))*\*\/\s*)*(?:(?:\/\/|#).*)?$/s;

/** Gathers changes to a JSON file, and turns them into splices in the file's own style. */
export class JsonEditor {
  readonly root: JsonNode;
  readonly style: JsonStyle;
  private readonly replaced = new Map<JsonNode, JsonDraft>();
  private readonly added = new Map<JsonNode, Drafts>();
  private readonly removed = new Set<JsonNode>();

  /** `parsed` is for a language whose literals are laid out as JSON's are, such as PHP. */
  constructor(
    private readonly file: TextFile,
    parsed?: { root: JsonNode; style: JsonStyle },
  ) {
    this.root = parsed?.root ?? parseJson(file.text);
    this.style = parsed?.style ?? new JsonStyle(file, this.root);
  }

  /** Finds a node as the file has it, ignoring the changes gathered so far. */
  find(path: Path): JsonNode | undefined {
    return findJson(this.root, path);
  }

  /** Sets a string, but leaves one that already has this value as it is, whatever escapes it uses. */
  setText(path: Path, text: string): boolean {
    const node = this.find(path);
    if (node?.kind !== 'string' || node.text !== text) return this.set(path, this.style.string(text));
    this.removed.delete(node);
    this.replaced.delete(node);
    return true;
  }

  /** Sets a value, and makes the objects and arrays above it. Returns false if that would overwrite other texts. */
  set(path: Path, draft: JsonDraft): boolean {
    let node = this.root;
    for (const [depth, name] of path.entries()) {
      if (node.kind !== (typeof name === 'number' ? 'array' : 'object')) {
        const isFree = isEmptyValue(node) || this.removed.has(node);
        const drafts = this.replaced.get(node) ?? new Map();
        if (typeof drafts === 'string' || node === this.root || !(isFree || drafts.size > 0)) return false;
        this.removed.delete(node);
        this.replaced.set(node, drafts);
        return place(drafts, path.slice(depth), draft);
      }
      this.removed.delete(node);
      const child = node.children?.get(name);
      if (!child) {
        const drafts = this.added.get(node) ?? new Map();
        this.added.set(node, drafts);
        return place(drafts, path.slice(depth), draft);
      }
      node = child;
    }
    if (typeof draft === 'string' && (node.children?.size || this.added.has(node))) return false;
    this.removed.delete(node);
    this.replaced.set(node, draft);
    return true;
  }

  /** An object or array that loses its last member is removed too. */
  remove(path: Path): void {
    const node = this.find(path);
    if (node) this.removed.add(node);
  }

  /** `order` has the source's paths, in groups that stay together. It decides where new members go. */
  splices(order: Iterable<readonly Path[]>): Splice[] {
    const splices: Splice[] = [];
    const walk = (node: JsonNode, within: Order | undefined): void => {
      const draft = this.replaced.get(node);
      if (draft !== undefined) {
        const text = this.style.value(inOrder(draft, within), indentAt(this.file.text, node.memberStart));
        splices.push({ start: node.start, end: node.end, text });
      } else if (node.children) {
        const gone = new Set([...node.children.values()].filter((child) => this.isRemoved(child)));
        if (gone.size > 0 || this.added.has(node)) this.changeMembers(node, gone, within, splices);
        for (const [name, child] of node.children) if (!gone.has(child)) walk(child, within?.inner.get(name));
      }
    };
    const hasNew =
      this.added.size > 0 || [...this.replaced.values()].some((each) => typeof each !== 'string');
    walk(this.root, hasNew ? orderOf(order) : undefined);
    return splices;
  }

  private isRemoved(node: JsonNode): boolean {
    if (this.removed.has(node)) return true;
    if (this.removed.size === 0 || !node.children?.size || this.added.has(node) || this.replaced.has(node))
      return false;
    for (const child of node.children.values()) if (!this.isRemoved(child)) return false;
    return true;
  }

  private changeMembers(
    parent: JsonNode,
    gone: Set<JsonNode>,
    order: Order | undefined,
    splices: Splice[],
  ): void {
    const { text } = this.file;
    const children = parent.children as Map<JsonName, JsonNode>;
    const list: ListStyle = { gap: this.style.gap, isComment: (rest) => COMMENT.test(rest) };
    const commaEnd = (member: JsonNode): number | null => {
      COMMA.lastIndex = member.end;
      return COMMA.test(text) ? COMMA.lastIndex : null;
    };
    const spanOf = (member: JsonNode) => ({ start: member.memberStart, end: commaEnd(member) ?? member.end });
    const inFile = (nodes: Iterable<JsonNode>): JsonNode[] =>
      [...nodes].flatMap(withRepeats).sort((a, b) => a.start - b.start);

    const members = inFile(children.values());
    const dropped = new Set(inFile(gone));
    const last = members.findLast((member) => !dropped.has(member));
    const endsInComma = members.length > 0 && commaEnd(members.at(-1) as JsonNode) !== null;
    for (const member of dropped) splices.push(removal(text, spanOf(member), list));

    const drafts = this.added.get(parent) ?? new Map<JsonName, JsonDraft>();
    const fresh = parent.kind === 'array' ? itemsFrom(drafts, children.size) : [...drafts];
    const { before, after, rest } = appendRest(
      arrange(
        parent.kind === 'array' ? [] : (order?.groups ?? []),
        (name) => (gone.has(children.get(name) as JsonNode) ? undefined : children.get(name)),
        new Map(fresh.map((pair) => [pair[0], pair])),
      ),
      last,
    );
    const printed = (pairs: [JsonName, JsonDraft][], areLast: boolean): EntryText[] =>
      pairs.map(([name, draft], index) => (indent) => {
        const comma = areLast && index === pairs.length - 1 && !endsInComma ? '' : ',';
        return this.style.member(name, inOrder(draft, order?.inner.get(name)), indent) + comma;
      });

    if (last) {
      const [end, wanted] = [commaEnd(last), endsInComma || after.has(last)];
      if (end === null && wanted) splices.push(insertion(last.end, ','));
      if (end !== null && !wanted) splices.push({ start: end - 1, end, text: '' });
    }
    for (const [member, pairs] of after)
      splices.push(insertAfter(text, spanOf(member), printed(pairs, member === last), list));
    for (const [member, pairs] of before)
      splices.push(insertBefore(text, member.memberStart, printed(pairs, false), list));
    if (rest.length > 0) splices.push(this.firstMembers(parent, printed(rest, true)));
  }

  /** Inserts members into an object or array that has none left to put them beside. */
  private firstMembers(parent: JsonNode, members: readonly EntryText[]): Splice {
    const { text } = this.file;
    const { unit, gap } = this.style;
    const outer = parent === this.root ? '' : indentAt(text, parent.memberStart);
    const start = parent.contentStart ?? parent.start + 1;
    if (outer === null || unit === null)
      return insertion(start, members.map((each) => entryText(each, null)).join(gap));
    const lines = members.map((each) => `\n${outer}${unit}${entryText(each, outer + unit)}`).join('');
    const inside = text.slice(start, parent.end - 1);
    return inside.trim()
      ? insertion(start, lines)
      : { start, end: parent.end - 1, text: `${lines}\n${outer}` };
  }
}

/** An empty value holds no text, so a value of another shape may take its place. */
function isEmptyValue(node: JsonNode): boolean {
  return node.children ? node.children.size === 0 : node.text === (node.kind === 'string' ? '' : 'null');
}

function withRepeats(node: JsonNode): JsonNode[] {
  const all: JsonNode[] = [];
  for (let each: JsonNode | null = node; each; each = each.repeats) all.push(each);
  return all;
}

function place(drafts: Drafts, [name = '', ...rest]: Path, draft: JsonDraft): boolean {
  const present = drafts.get(name);
  if (drafts.size > 0 && typeof drafts.keys().next().value !== typeof name) return false;
  if (rest.length === 0) return !(present instanceof Map) && drafts.set(name, draft).has(name);
  if (typeof present === 'string') return false;
  const child: Drafts = present ?? new Map();
  drafts.set(name, child);
  return place(child, rest, draft);
}

function orderOf(groups: Iterable<readonly Path[]>): Order {
  const root: Order = { groups: [], inner: new Map() };
  for (const group of groups) {
    const started = new Map<Order, JsonName[]>();
    for (const path of group) {
      let order = root;
      for (const [depth, name] of path.entries()) {
        if (!order.inner.has(name)) {
          const names = started.get(order) ?? [];
          if (names.push(name) === 1) order.groups.push(names);
          started.set(order, names);
        }
        if (depth === path.length - 1) break;
        const inner = order.inner.get(name) ?? { groups: [], inner: new Map() };
        order.inner.set(name, inner);
        order = inner;
      }
    }
  }
  return root;
}

/** Members that the source lacks keep the order in which they were given, after the others. */
function inOrder(draft: JsonDraft, order: Order | undefined): JsonDraft {
  if (typeof draft === 'string' || !order) return draft;
  const names = new Set([...order.groups.flat().filter((name) => draft.has(name)), ...draft.keys()]);
  return new Map(
    [...names].map((name) => [name, inOrder(draft.get(name) as JsonDraft, order.inner.get(name))]),
  );
}
