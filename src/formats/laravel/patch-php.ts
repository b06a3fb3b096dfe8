import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { patchNested } from '../../messages/text/json-catalog.js';
import { JsonEditor } from '../../messages/text/json-edit.js';
import { JsonStyle } from '../../messages/text/json-style.js';
import type { JsonNode } from '../../messages/text/json-tree.js';
import { codePointEscape, doubleQuoted, phpString } from './php-string.js';
import { parsePhp } from './read-php.js';

export const phpPatcher: Patcher = {
  patch(file: TextFile, changes: Changes): Splice[] {
    const root = parsePhp(file.text);
    return patchNested(new JsonEditor(file, { root, style: new PhpStyle(file, root) }), changes);
  },
};

/** Writes new keys and texts with the quotes and brackets that the file has. */
class PhpStyle extends JsonStyle {
  protected override readonly colon = ' => ';
  private readonly prefersDoubleQuotes: boolean;
  private readonly hasBrackets: boolean;

  constructor(file: TextFile, root: JsonNode) {
    super(file, root);
    const count = (sign: string): number => file.text.split(`=> ${sign}`).length;
    this.prefersDoubleQuotes = count('"') > count("'");
    this.hasBrackets = file.text[root.start] === '[';
  }

  override string(value: string): string {
    if (!this.prefersDoubleQuotes && this.file.canEncode(value)) return phpString(value);
    return this.file.escapeUnencodable(doubleQuoted(value), codePointEscape);
  }

  protected override enclose(body: string): string {
    return this.hasBrackets ? `[${body}]` : `array(${body})`;
  }
}
