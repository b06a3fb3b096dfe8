import type { Format } from '../../messages/format.js';
import { languageInLayout } from '../../messages/language.js';
import type { CatalogName } from '../../messages/model.js';
import { nestedMembers } from '../../messages/nested.js';
import { joinLaravelForms } from '../../messages/syntax/laravel.js';
import { isList, itemsOf, type Tree } from '../../messages/text/tree.js';
import { phpString } from './php-string.js';

const INDENT = '    ';

/** An app finds a sentence as a key only in `lang/LANGUAGE.json`, so such a file stays one. */
const isJson = ({ sourceFormat }: CatalogName): boolean => sourceFormat === 'laravel-json';

function layout(catalog: CatalogName): string {
  if (catalog.sourceFormat === 'laravel' || isJson(catalog)) return 'source';
  return `lang/${languageInLayout(catalog, '_')}/{domain}.{ext}`;
}

function membersText(tree: Tree<string>, indent: string): string {
  const valueText = (value: Tree<string> | string): string =>
    typeof value === 'string' ? value : `[\n${membersText(value, indent + INDENT)}${indent}]`;
  let text = '';
  if (isList(tree)) for (const item of itemsOf(tree)) text += `${indent}${valueText(item ?? 'null')},\n`;
  else for (const [name, child] of tree) text += `${indent}${phpString(`${name}`)} => ${valueText(child)},\n`;
  return text;
}

export const laravelFormat: Format = {
  name: 'laravel',
  description: "Laravel's language files",
  keeps: 'keys, the nesting of imported files, plurals as forms between bars',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header',
  extension: (catalog) => (isJson(catalog) ? 'json' : 'php'),
  contentType: (catalog) => (isJson(catalog) ? 'application/json' : 'text/plain; charset=utf-8'),
  layout,
  template: 'default file',
  localeFiles: {},
  dialect: { syntax: 'laravel', plurals: 'forms', exactZero: true },
  async write(source, output, options): Promise<void> {
    const asJson = isJson(source.catalog);
    const members = nestedMembers(source, output, options, {
      reader: asJson ? 'laravel-json' : 'laravel',
      join: joinLaravelForms,
      string: ({ value }) => (asJson ? JSON.stringify(value) : phpString(value)),
    });
    const sink = output.file();
    if (asJson) return (await import('../../messages/text/json-catalog.js')).writeJsonTrees(members, sink);
    await sink.write('<?php\n\nreturn [\n');
    for await (const tree of members) await sink.write(membersText(tree, INDENT));
    await sink.write('];\n');
  },
};
