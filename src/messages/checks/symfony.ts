// The rule about how many forms Symfony needs between the bars of a text.
import { type Finding, finding } from './rules.js';
import type { CheckedText } from './usage.js';

/** Symfony has its own table of plural rules. The index is the number of forms, less two. */
const SYMFONY_LANGUAGES = [
  'af am bg bh bn ca da de el en eo es et eu fa fi fil fo fr fur fy gl gu gun ha he hi hu hy is it ku lb ln mg mk ml ' +
    'mn mr nah nb ne nl nn no nso oc om or pa pap ps pt so sq sv sw ta te ti tk ur wa zu',
  'be bs cs ga hr lt lv pl ro ru sh sk sr uk',
  'cy mt sl',
  '',
  'ar',
].map((languages) => languages.split(' '));

/** Symfony throws if a count is in no interval and there are too few other forms. A single text serves all counts. */
export function symfonyFindings({ text, language, hasPlural }: CheckedText): Finding[] {
  const forms = hasPlural ? (text.match(/(?:\|\||[^|])+/g) ?? []) : [];
  const numbered = forms.filter((form) => !/^\s*(?:\{[-\d\s,.]+\}|[[\]]\s*-?[\dI])/.test(form));
  if (numbered.length < forms.length || forms.length < 2) return [];
  const base = language?.replace(/[-_][^-_]*$/, '') ?? '';
  const needed = SYMFONY_LANGUAGES.findIndex((languages) => languages.includes(base)) + 2;
  if (forms.length >= needed) return [];
  return [
    finding(
      'missing-plural-form',
      `it has ${forms.length} forms, and Symfony needs ${needed} for ${language}`,
    ),
  ];
}
