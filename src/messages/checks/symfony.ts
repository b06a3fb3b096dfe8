// The rule about how many forms Symfony needs between the bars of a text.
import { cldrRule } from '../plurals/cldr.js';
import { type Finding, finding } from './rules.js';
import { type CheckedText, describeCounts } from './usage.js';

/** Symfony has its own table of plural rules. The index is the number of forms, less two. */
const SYMFONY_LANGUAGES = [
  'af am bg bh bn ca da de el en eo es et eu fa fi fil fo fr fur fy gl gu gun ha he hi hu hy is it ku lb ln mg mk ml ' +
    'mn mr nah nb ne nl nn no nso oc om or pa pap ps pt so sq sv sw ta te ti tk ur wa zu',
  'be bs cs ga hr lt lv pl ro ru sh sk sr uk',
  'cy mt sl',
  '',
  'ar',
].map((languages) => languages.split(' '));

const INTERVAL =
  /^\s*(?:\{\s*(-?\d[-\d\s,.]*)\}|([[\]])\s*(-Inf|-?[\d.]+)\s*,\s*(\+?Inf|-?[\d.]+)\s*([[\]]))/;

/** These counts reach every form of every language. */
const COUNTS = Array.from({ length: 102 }, (_, count) => count);

function covers([, list, opens, from, to, closes]: RegExpExecArray, count: number): boolean {
  if (list) return list.split(',').some((each) => Number(each) === count);
  const [low, high] = [from, to].map((end) => Number(end?.replace('Inf', 'Infinity'))) as [number, number];
  return (opens === '[' ? count >= low : count > low) && (closes === ']' ? count <= high : count < high);
}

/** Symfony throws if a count is in no interval and there are too few other forms. A single text serves all counts. */
function countsWithoutText(text: string, language: string | null): number[] {
  const intervals = (text.match(/(?:\|\||[^|])+/g) ?? []).map((form) => INTERVAL.exec(form));
  const numbered = intervals.filter((interval) => !interval).length;
  const base = language?.replace(/[-_][^-_]*$/, '') ?? '';
  const needed = SYMFONY_LANGUAGES.findIndex((languages) => languages.includes(base)) + 2;
  if (numbered >= needed || (numbered === 1 && intervals.length === 1)) return [];
  // Symfony numbers the forms that whole numbers reach, in CLDR's order.
  const { categories, samples } = cldrRule(language);
  const reached = categories.filter((category) => COUNTS.some((count) => samples[count] === category));
  const position = (count: number): number =>
    Math.min(needed - 1, reached.indexOf(samples[count] ?? 'other'));
  return COUNTS.filter(
    (count) =>
      position(count) >= numbered && !intervals.some((interval) => interval && covers(interval, count)),
  );
}

export function symfonyFindings({ text, message, language, hasPlural }: CheckedText): Finding[] {
  const lacking = hasPlural ? countsWithoutText(text, language) : [];
  // The app never passes a count for which its source has no text.
  const unused = lacking.length > 0 ? countsWithoutText(message.id, 'en') : [];
  const counts = lacking.filter((count) => !unused.includes(count));
  if (counts.length === 0) return [];
  return [
    finding('missing-plural-form', `Symfony finds no form between its bars for ${describeCounts(counts)}`),
  ];
}
