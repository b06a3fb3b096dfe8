// Xcode finds a text by its file and its unit's id, so a new language starts from a copy of another's file.

import { styleLanguage } from '../../messages/language.js';
import { EncodedFile } from '../../messages/patch/encoded-file.js';
import type { Splice } from '../../messages/patch/patcher.js';
import type { StoredFile } from '../../messages/patch/stored-file.js';
import { cldrRule, PLURAL_CATEGORIES } from '../../messages/plurals/cldr.js';
import { XmlEditor } from '../../messages/text/xml-edit.js';
import { elementsOf, xmlDecoding } from '../../messages/text/xml-tree.js';
import { groupBy } from '../../support/collections.js';
import { childOf, type Place, readUnits, type UnitRow } from './units.js';
import { unitOf } from './xcode.js';

/** Such a text only says which plural to show, and is the same in every language. */
const BARE_FORMAT = /^%(?:1\$)?#@[^@]+@$/;
/** The end of a form's id, with its category. */
const CATEGORY_IN_ID = /\b(?:zero|one|two|few|many|other)(?=(?::dict\/:string)?["'](?:\s|\/?>))/;

/** Gives the file without its translations, and with a unit for each plural form that `language` has. */
export function blankXcodeFile({ bytes, charset }: StoredFile, language: string): StoredFile {
  const file = new EncodedFile(bytes, xmlDecoding(bytes, charset));
  const { text } = file;
  const { root, rows } = readUnits(text, 'xliff', true);
  const editor = new XmlEditor(file, root);
  for (const each of elementsOf(root))
    if (each.name === 'file') editor.setAttribute(each, 'target-language', styleLanguage(language, 'bcp47'));

  const spaceBefore = (offset: number): number => {
    let start = offset;
    while (/\s/.test(text[start - 1] ?? '')) start--;
    return start;
  };
  const spanOf = ({ place }: UnitRow): Pick<Splice, 'start' | 'end'> => {
    const { start, end } = (place as Place).unit;
    return { start: spaceBefore(start), end };
  };
  const blank = (row: UnitRow): string => {
    const { start, end } = spanOf(row);
    const target = childOf(row.place?.unit, 'target');
    return !target || BARE_FORMAT.test(row.target)
      ? text.slice(start, end)
      : text.slice(start, spaceBefore(target.start)) + text.slice(target.end, end);
  };

  const units = rows.filter(({ place }) => place).map(unitOf);
  const splices = units.flatMap(({ row, form }) => (form ? [] : { ...spanOf(row), text: blank(row) }));
  const forms = units.flatMap(({ group, form }) => (form ? { ...form, group } : []));
  const { categories } = cldrRule(language);
  for (const plural of groupBy(forms, ({ group, name }) => `${group}\0${name}`).values()) {
    const had = new Map(plural.map(({ category, row }) => [category, row]));
    const general = had.get('other') ?? (plural.at(-1)?.row as UnitRow);
    const fresh = PLURAL_CATEGORIES.filter((category) => categories.includes(category)).map((category) =>
      blank(had.get(category) ?? general).replace(CATEGORY_IN_ID, category),
    );
    splices.push(...plural.map(({ row }, at) => ({ ...spanOf(row), text: at === 0 ? fresh.join('') : '' })));
  }
  return { bytes: file.spliced([...editor.splices, ...splices]), charset };
}
