// Qt numbers a language's plural forms by rules of its own, which are neither CLDR's nor gettext's.
import { parseLanguage } from '../../messages/language.js';
import { createMessage, type Message } from '../../messages/model.js';

const ONE = 'n%10==1 && n%100!=11';
const FEW = 'n%10>=2 && n%10<=4 && (n%100<10 || n%100>19)';

/**
 * Each rule has its number of forms, its formula and its languages. The tests compare them with what lrelease
 * compiles.
 */
const RULES: readonly (readonly [number, string, string])[] = [
  [1, '0', 'bi bo dz fa fj gn hu id in ja jv jw ko ms my na om su th tr tt vi yo za zh'],
  [
    2,
    'n!=1',
    `aa ab af am as ay az ba bg bn ca co da de el en eo es et eu fi fo fur fy gl gu ha he hi ia ie it iw ji ka kk kl km
     kn ks ku kw ky la lb ln lo mg ml mn mr nb ne nl nn no nso oc or pa ps qu rm rn rw sd si sn so sq ss st sv sw ta te
     tg tk tn to ts ug ur uz vo wo xh yi zu pt_PT`,
  ],
  [2, 'n>1', 'br fil fr hy pt ti tl wa'],
  [2, `${ONE} ? 0 : 1`, 'is'],
  [3, `${ONE} ? 0 : ${FEW} ? 1 : 2`, 'be bs hr ru sh sr uk'],
  [3, `n==1 ? 0 : ${FEW} ? 1 : 2`, 'pl'],
  [3, 'n==1 ? 0 : n>=2 && n<=4 ? 1 : 2', 'cs sk'],
  [3, 'n==1 ? 0 : n==2 ? 1 : 2', 'dv ga gv ik iu mi sa se sm'],
  [3, `${ONE} ? 0 : n%10!=0 && (n%100<10 || n%100>19) ? 1 : 2`, 'lt'],
  [3, `${ONE} ? 0 : n!=0 ? 1 : 2`, 'lv'],
  [3, 'n%10==1 ? 0 : n%10==2 ? 1 : 2', 'mk'],
  [3, 'n==1 ? 0 : n==0 || (n%100>=1 && n%100<=19) ? 1 : 2', 'mo ro'],
  [4, 'n==1 || n==11 ? 0 : n==2 || n==12 ? 1 : n>=3 && n<=19 ? 2 : 3', 'gd'],
  [4, 'n==1 ? 0 : n==0 || (n%100>=1 && n%100<=10) ? 1 : n%100>=11 && n%100<=19 ? 2 : 3', 'mt'],
  [4, 'n%100==1 ? 0 : n%100==2 ? 1 : n%100==3 || n%100==4 ? 2 : 3', 'sl'],
  [5, 'n==0 ? 0 : n==1 ? 1 : n>=2 && n<=5 ? 2 : n==6 ? 3 : 4', 'cy'],
  [6, 'n==0 ? 0 : n==1 ? 1 : n==2 ? 2 : n%100>=3 && n%100<=10 ? 3 : n%100>=11 ? 4 : 5', 'ar'],
];

export interface QtRule {
  forms: number;
  /** This is the value of `Plural-Forms` in a PO header. */
  pluralForms: string;
}

const BY_LANGUAGE: ReadonlyMap<string, QtRule> = new Map(
  RULES.flatMap(([forms, formula, languages]) => {
    const rule = { forms, pluralForms: `nplurals=${forms}; plural=(${formula});` };
    return languages.split(/\s+/).map((language) => [language, rule] as const);
  }),
);

export const QT_LANGUAGES: readonly string[] = [...BY_LANGUAGE.keys()];

/** lrelease keeps only the first form for a language that it has no rule for. */
export const FIRST_FORM_ONLY = BY_LANGUAGE.get('ja') as QtRule;

export function qtRule(language: string | null): QtRule | undefined {
  const parts = parseLanguage(language ?? '');
  if (!parts) return undefined;
  // Qt takes Portuguese without a region for Brazil's.
  const isEuropean = parts.base === 'pt' && parts.region !== null && parts.region !== 'BR';
  return BY_LANGUAGE.get(isEuropean ? 'pt_PT' : parts.base);
}

export function headerOf(fields: readonly string[]): Message {
  return createMessage({ id: '', translations: [`${fields.join('\n')}\n`] });
}
