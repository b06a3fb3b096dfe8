// Symfony and Laravel do not use CLDR. They number plural forms by one older table, which they differ from in a few codes.
import { parseLanguage } from '../language.js';
import { parsePluralForms } from './formula.js';

const FORMULAS: Readonly<Record<string, string>> = {
  [`af bg bn ca da de el en eo es et eu fa fi fo fur fy gl gu ha he hu is it ku lb ml mn mr nah nb ne nl nn no oc om or
    pa pap ps pt so sq sv sw ta te tk ur zu`]: 'n!=1',
  'am bh fil fr gun hi hy ln mg nso ti wa': 'n>1',
  'be bs hr ru sh sr uk': 'n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && n%100/10!=1 ? 1 : 2',
  'cs sk': 'n==1 ? 0 : n>=2 && n<=4 ? 1 : 2',
  ar: 'n<=2 ? n : n%100>=3 && n%100<=10 ? 3 : n%100>=11 ? 4 : 5',
  cy: 'n==1 ? 0 : n==2 ? 1 : n==8 || n==11 ? 2 : 3',
  ga: 'n==1 ? 0 : n==2 ? 1 : 2',
  lt: 'n%100/10==1 || n%10==0 ? 2 : n%10==1 ? 0 : 1',
  lv: 'n==0 ? 0 : n%10==1 && n%100!=11 ? 1 : 2',
  mk: 'n%10!=1',
  mt: 'n==1 ? 0 : n==0 || (n%100>=2 && n%100<=10) ? 1 : n%100>=11 && n%100<=19 ? 2 : 3',
  pl: 'n==1 ? 0 : n%10>=2 && n%10<=4 && n%100/10!=1 ? 1 : 2',
  ro: 'n==1 ? 0 : n==0 || (n%100>=1 && n%100<=19) ? 1 : 2',
  sl: 'n%100==1 ? 0 : n%100==2 ? 1 : n%100==3 || n%100==4 ? 2 : 3',
};

/** Gives the number of the form that a count picks. */
export type FormPicker = (count: number) => number;

const PICKERS = new Map(
  Object.entries(FORMULAS).flatMap(([codes, formula]) => {
    const { pick } = parsePluralForms(`nplurals=6; plural=${formula}`);
    return codes.split(/\s+/).map((code): [string, FormPicker] => [code, pick]);
  }),
);

/** A language that the table lacks has one form. A source text (`null`) is taken to be English. */
export function phpPluralRule(language: string | null, framework: 'symfony' | 'laravel'): FormPicker {
  const { base = '', region } = parseLanguage(language ?? 'en') ?? {};
  if (framework === 'laravel' && (base === 'oc' || base === 'sh')) return () => 0;
  const isLikeFrench = framework === 'symfony' && base === 'pt' && region === 'BR';
  return PICKERS.get(isLikeFrench ? 'fr' : base) ?? (() => 0);
}
