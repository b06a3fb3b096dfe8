// The PO header of a file that has none. Its plural rule is the one that fits the file's forms.
import { cldrPluralForms, cldrRule } from '../plurals/cldr.js';
import { parsePluralForms } from '../plurals/formula.js';
import type { ExchangeRow, RowGroup } from './model.js';

/** Rules that gettext catalogs have where CLDR's has other forms, or has them in another order. */
const GETTEXT_RULES = [
  'nplurals=1; plural=0;',
  'nplurals=2; plural=(n != 1);',
  'nplurals=2; plural=(n > 1);',
  'nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2);',
  'nplurals=3; plural=(n==1 ? 0 : n==2 ? 1 : 2);',
  'nplurals=3; plural=(n==1 ? 0 : n==0 ? 1 : 2);',
];

export function headerFor(
  language: string | null,
  sourceLanguage: string | null | undefined,
  groups: readonly RowGroup<ExchangeRow>[],
  warnings: string[],
): string {
  const plural = groups
    .filter(({ message }) => message.idPlural !== null)
    .reduce<RowGroup<ExchangeRow> | null>((a, b) => (a && a.rows.length >= b.rows.length ? a : b), null);
  const rule = plural && language !== null ? fittingRule(language, plural) : undefined;
  if (rule === null) warnings.push(`No known plural rule for ${language} fits its plural forms.`);
  const fields = [
    language && `Language: ${language}`,
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    'Content-Transfer-Encoding: 8bit',
    rule && `Plural-Forms: ${rule}`,
    sourceLanguage && sourceLanguage !== 'en' && `X-Source-Language: ${sourceLanguage}`,
  ];
  return `${fields.filter(Boolean).join('\n')}\n`;
}

function fittingRule(language: string, { message, rows }: RowGroup<ExchangeRow>): string | null {
  const cldr = cldrRule(language);
  // gettext mostly does without the forms for fractions and millions.
  const common = cldr.categories.filter((category) => cldr.samples.slice(0, 1000).includes(category));
  const fits = (rule: string): boolean => {
    const { forms, pick } = parsePluralForms(rule);
    const picksItsForm = (row: ExchangeRow | undefined, form: number): boolean =>
      (row?.counts?.match(/\d{1,9}/g) ?? []).every((count) => pick(Number(count)) === form);
    return forms === message.translations.length && rows.every(picksItsForm);
  };
  return (
    [cldrPluralForms(cldr), cldrPluralForms({ ...cldr, categories: common }), ...GETTEXT_RULES].find(fits) ??
    null
  );
}
