// Xcode exports each form of a plural as a unit of its own, with the form's place in the .stringsdict file or the
// string catalog for an id. This joins those units into the rows of one message.
import { joinNested, splitNested } from '../../messages/apple/plurals.js';
import { pluralKey, textForMissingForm } from '../../messages/keyed.js';
import { NO_METADATA, withAbsentCategories } from '../../messages/metadata.js';
import {
  cldrPluralForms,
  cldrRule,
  isPluralCategory,
  PLURAL_CATEGORIES,
  type PluralCategory,
} from '../../messages/plurals/cldr.js';
import { CATEGORIES_FIELD } from '../../messages/plurals/mapping.js';
import type { Substitution } from '../../messages/syntax/substitutions.js';
import { groupBy } from '../../support/collections.js';
import { readUnits, type UnitRow, type XliffDocument } from './units.js';

/** A unit that is one form of the plural called `name`. A plural that is the whole message may have no name. */
export interface FormUnit {
  row: UnitRow;
  name: string;
  category: PluralCategory;
}

/** A row that has plurals inside its text also has their units. */
export type XcodeRow = UnitRow & { formUnits?: readonly FormUnit[] };

export interface Unit {
  row: UnitRow;
  /** The unit's table, and its message there. */
  group: string;
  key: string;
  form: FormUnit | null;
}

const IN_STRINGSDICT = /^\/(.*):dict\/(?:NSStringLocalizedFormatKey|([^/:]+):dict\/(\w+)):dict\/:string$/s;
const IN_CATALOG = /^(.*?)\|==\|(?:(device\.\w+)\.)?(?:substitutions\.([^.]+)\.)?plural\.(\w+)$/s;
const EXAMPLE_COUNTS = 4;

export function unitOf(row: UnitRow): Unit {
  const id = row.place?.unit.attributes.get('id') ?? '';
  const inDict = IN_STRINGSDICT.exec(id);
  const inCatalog = IN_CATALOG.exec(id);
  const [name = '', category = ''] = inDict?.slice(2) ?? inCatalog?.slice(3) ?? [];
  const form = isPluralCategory(category) ? { row, name, category } : null;
  let key = id;
  if (inDict && (form || category === '')) key = inDict[1] ?? id;
  else if (inCatalog && form) key = [inCatalog[1], inCatalog[2]].filter(Boolean).join('|==|');
  return { row, key, form, group: `${row.file}\0${key}` };
}

/** Reads the document with a row for each message or plural form, and a header that says what the forms mean. */
export function readXcodeUnits(text: string, named: string | null | undefined): XliffDocument {
  const file = readUnits(text, 'xliff', true);
  const language = named ?? file.targetLanguage;
  const groups = [...groupBy(file.rows.map(unitOf), ({ group }) => group).values()];
  const rule = cldrRule(language);
  const used = new Set(
    groups.flatMap((units) => (isWholePlural(units) ? formsOf(units) : [])).map(({ category }) => category),
  );
  const extras = PLURAL_CATEGORIES.filter(
    (category) => used.has(category) && !rule.categories.includes(category),
  );
  const categories = [...rule.categories, ...extras];

  const taken = new Set<string>();
  const rows = groups.flatMap((units): XcodeRow[] => {
    const [{ key: wanted, row: first }] = units as [Unit];
    const isPlural = isWholePlural(units);
    // Two tables may have one key, and a .stringsdict file often has a key of the .strings file beside it.
    const key =
      [wanted, ...(isPlural ? [pluralKey(wanted)] : [])].find((each) => !taken.has(each)) ??
      `${first.file}/${wanted}`;
    taken.add(key);
    const own = isPlural ? pluralRows(formsOf(units), categories, language) : [textRow(units)];
    return own.map((row) => ({ ...row, key }));
  });
  if (used.size === 0 || language === null) return { ...file, rows };
  const fields = [
    `Language: ${language}`,
    'Content-Type: text/plain; charset=UTF-8',
    `Plural-Forms: ${cldrPluralForms(rule, categories, extras.includes('zero'))}`,
    `${CATEGORIES_FIELD}: ${categories.join(', ')}`,
  ];
  return { ...file, rows, header: `${fields.join('\n')}\n` };
}

function formsOf(units: readonly Unit[]): FormUnit[] {
  return units.flatMap(({ form }) => form ?? []);
}

function formatOf(units: readonly Unit[]): UnitRow | undefined {
  return units.findLast(({ form }) => !form)?.row;
}

/** Whether the message is one plural, with no words around it. */
function isWholePlural(units: readonly Unit[]): boolean {
  const [name, ...others] = new Set(formsOf(units).map((form) => form.name));
  if (name === undefined || others.length > 0) return false;
  const format = formatOf(units);
  const isBare = (text: string): boolean => ['', `%#@${name}@`, `%1$#@${name}@`].includes(text);
  return !format || name === '' || (isBare(format.source) && isBare(format.target));
}

function pluralRows(
  forms: readonly FormUnit[],
  categories: readonly PluralCategory[],
  language: string | null,
): UnitRow[] {
  const { samples, categories: usual } = cldrRule(language);
  const byCategory = new Map(forms.map(({ category, row }) => [category, row]));
  const targets = new Map(forms.map(({ category, row }) => [category, row.target]));
  const general = byCategory.get('other') ?? (forms.at(-1) as FormUnit).row;
  const metadata = withAbsentCategories(
    NO_METADATA,
    categories.filter((category) => !byCategory.has(category)),
  );
  return categories.map((category, form) => {
    const row = byCategory.get(category);
    const counts = samples.slice(0, 200).flatMap((each, count) => (each === category ? [count] : []));
    return {
      ...(row ?? {
        ...general,
        place: null,
        target: textForMissingForm(targets, category, samples[0] ?? 'other'),
      }),
      form,
      // A message has its singular in the first row, and its general source text in the last.
      source: ((form === 0 && byCategory.get('one')) || general).source,
      counts:
        category === 'zero' && !usual.includes(category)
          ? '0'
          : counts.slice(0, EXAMPLE_COUNTS).join(', ') || null,
      notes: { ...(row ?? general).notes, metadata },
    };
  });
}

/** Plurals inside a sentence become one text, as they do when Apple's own files are read. */
function textRow(units: readonly Unit[]): XcodeRow {
  const formUnits = formsOf(units);
  const names = groupBy(formUnits, ({ name }) => name);
  const row = formatOf(units) ?? (units[0] as Unit).row;
  if (formUnits.length === 0) return row;
  const join = (format: string, side: 'source' | 'target'): string => {
    const substitutions = [...names].map(([name, forms]): [string, Substitution] => {
      const written = forms.filter((form) => form.row[side] !== '');
      const type = /%(?:\d+\$)?((?:ll|l)?[diu])/.exec(forms.at(-1)?.row.source ?? '')?.[1] ?? 'lld';
      return [
        name,
        { position: null, type, texts: new Map(written.map((form) => [form.category, form.row[side]])) },
      ];
    });
    const isWhole = substitutions.every(([, { texts }]) => texts.size > 0);
    return isWhole ? joinNested({ format, substitutions: new Map(substitutions) }, row.line) : '';
  };
  const isFuzzy = units.some((unit) => unit.row.state === 'fuzzy');
  const [source, target] = [
    join(row.source, 'source') || row.source,
    join(row.target || row.source, 'target'),
  ];
  return {
    ...row,
    source,
    target,
    state: isFuzzy ? 'fuzzy' : row.state,
    formUnits: [{ row, name: '', category: 'other' }, ...formUnits],
  };
}

/**
 * Shares a row's new text out among its units. Returns null if it has a plural or a form that no unit is for.
 */
export function unitTexts(row: XcodeRow, text: string): [UnitRow, string][] | null {
  const [outer, ...forms] = row.formUnits ?? [];
  if (!outer) return [[row, text]];
  const { format, substitutions } = splitNested(text);
  const hasUnit = (name: string, category: PluralCategory): boolean =>
    forms.some((form) => form.name === name && form.category === category);
  if (
    ![...substitutions].every(([name, { texts }]) => [...texts.keys()].every((each) => hasUnit(name, each)))
  )
    return null;
  const texts = forms.map((form): [UnitRow, string] => [
    form.row,
    substitutions.get(form.name)?.texts.get(form.category) ?? '',
  ]);
  return [[outer.row, format], ...texts];
}
