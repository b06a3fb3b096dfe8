import { indentAt } from '../patch/lines.js';
import type { TextFile } from '../patch/patcher.js';
import { type UnicodeEscapes, unicodeEscapes } from './escapes.js';
import type { JsonName, JsonNode } from './json-tree.js';
import { itemsOf, type Tree } from './tree.js';

/** A new value: the JSON text of a leaf, or members by name. Those of an array have numbers. */
export type JsonDraft = string | Tree<string>;

/** Writes new JSON in the style of an existing file. */
export class JsonStyle {
  /** One level of indent, or `null` for a file on one line. */
  readonly unit: string | null;
  /** This follows a comma within a line. */
  readonly gap: string;
  protected readonly colon: string;
  private readonly escapes: UnicodeEscapes;
  /** The characters that this file escapes although JSON does not ask for it, as PHP, Go and Gson do. */
  private readonly special = new Map<string, string>();

  constructor(
    protected readonly file: TextFile,
    root: JsonNode,
  ) {
    const { text } = file;
    const [first, second] = root.children?.values() ?? [];
    this.unit = first ? indentAt(text, first.memberStart) : '  ';
    this.colon = (first && /"([ \t]*:[ \t]*)$/.exec(text.slice(first.memberStart, first.start))?.[1]) ?? ': ';
    const isTight = second && this.unit === null ? text[second.memberStart - 1] === ',' : this.colon === ':';
    this.gap = isTight ? '' : ' ';
    this.escapes = unicodeEscapes(text, 'lower');
    for (const character of "<>&'=") {
      const escaped = this.escapes.toEscape(character);
      if (text.includes(escaped) && !text.includes(character)) this.special.set(character, escaped);
    }
    if (/[^\\]\\\//.test(text) && !/[^\\]\//.test(text)) this.special.set('/', '\\/');
  }

  /** The JSON text of a string. */
  string(value: string): string {
    const { preferred, toEscape } = this.escapes;
    const json = JSON.stringify(value).replace(/[<>&'=/]/g, (each) => this.special.get(each) ?? each);
    return preferred ? json.replace(/[^\0-\x7f]/g, toEscape) : this.file.escapeUnencodable(json, toEscape);
  }

  /** `indent` is that of the line on which the member starts, or `null` to keep it on one line. */
  member(name: JsonName, draft: JsonDraft, indent: string | null): string {
    return (typeof name === 'number' ? '' : this.string(name) + this.colon) + this.value(draft, indent);
  }

  value(draft: JsonDraft, indent: string | null): string {
    if (typeof draft === 'string') return draft;
    const isArray = typeof draft.keys().next().value === 'number';
    const inner = indent === null || this.unit === null ? null : indent + this.unit;
    const members = (isArray ? itemsFrom(draft, 0) : [...draft]).map(([name, each]) =>
      this.member(name, each, inner),
    );
    const body =
      inner === null || members.length === 0
        ? members.join(`,${this.gap}`)
        : `\n${inner}${members.join(`,\n${inner}`)}\n${indent}`;
    return this.enclose(body, isArray);
  }

  protected enclose(body: string, isArray: boolean): string {
    return isArray ? `[${body}]` : `{${body}}`;
  }
}

/** An array's items from an index on. A missing one is null, so that those after it keep their indexes. */
export function itemsFrom(list: Tree<string>, from: number): [JsonName, JsonDraft][] {
  return itemsOf(list)
    .slice(from)
    .map((item, at) => [from + at, item ?? 'null']);
}
