// Turns messages into pairs, for every format that shows a source text beside its translation.
import { FormatError } from './format-error.js';
import { type Catalog, headerField, type Message, needsReview } from './model.js';
import { parsePluralForms } from './plurals/formula.js';

const EXAMPLES = 6;
const COUNTS = [...Array.from({ length: 201 }, (_, n) => n), 1000, 1_000_000];

/** One source text and its translation: a whole message, or one of its plural forms. */
export interface Pair {
  source: string;
  target: string;
  /** `unused` needs no translation, as the plural source text in a language with one form. */
  state: 'translated' | 'fuzzy' | 'untranslated' | 'unused';
  /** The first numbers that pick this plural form, such as `2, 3, 4, 22, 23, 24, …`. */
  counts: string | null;
}

/** A keyed template holds its source texts as translations. This puts them where a POT file has them. */
export function withSourceText(message: Message, catalog: Catalog): Message {
  if (catalog.language !== null || message.key === null) return message;
  const texts = message.id === message.key ? message.translations : [];
  return {
    ...message,
    id: texts[0] ?? message.id,
    idPlural: message.idPlural === null ? null : texts.at(-1) || message.idPlural,
    translations: message.idPlural === null ? [''] : ['', ''],
  };
}

/** Lists example counts for each form. Without a usable rule there are none, since a guess would mislead translators. */
function exampleCounts(catalog: Catalog): (string | null)[] {
  const rule = catalog.language === null ? null : headerField(catalog.header, 'Plural-Forms');
  if (rule === null) return [];
  try {
    const { forms, pick } = parsePluralForms(rule);
    return Array.from({ length: forms }, (_, form) => {
      const counts = COUNTS.filter((n) => pick(n) === form);
      return counts.slice(0, EXAMPLES).join(', ') + (counts.length > EXAMPLES ? ', …' : '') || null;
    });
  } catch (error) {
    if (error instanceof FormatError) return [];
    throw error;
  }
}

function stateOf(target: string, message: Message): Pair['state'] {
  return target === '' ? 'untranslated' : needsReview(message) ? 'fuzzy' : 'translated';
}

/** Whether a plural form is for a count of 0 alone. A row of a file has words around its counts. */
export function isZeroForm({ counts }: Pick<Pair, 'counts'>): boolean {
  return counts !== null && /^\D*0$/.test(counts);
}

/** A language that has no form for 0 yet gets it last, so that the other forms keep their numbers. */
function withZeroPair(pairs: Pair[], source: string): Pair[] {
  if (pairs.some(isZeroForm)) return pairs.map((pair) => (isZeroForm(pair) ? { ...pair, source } : pair));
  return [...pairs, { source, target: '', state: 'untranslated', counts: '0' }];
}

/** Pairs go by position, as PO tools expect: the singular with form 0, and the plural with each of the rest. */
export function pairMaker(catalog: Catalog): (message: Message) => Pair[] {
  const counts = exampleCounts(catalog);
  return (original) => {
    const { id, idPlural, translations, zeroSource } = withSourceText(original, catalog);
    if (idPlural === null) {
      const target = translations[0] ?? '';
      return [{ source: id, target, state: stateOf(target, original), counts: null }];
    }
    const forms = Math.max(translations.length, counts.length || (translations[0] ? 1 : 2));
    const pairs = Array.from({ length: Math.max(forms, 2) }, (_, form): Pair => {
      const target = translations[form] ?? '';
      return {
        source: form === 0 ? id : idPlural,
        target,
        state: form < forms ? stateOf(target, original) : 'unused',
        counts: counts[form] ?? null,
      };
    });
    return zeroSource === undefined ? pairs : withZeroPair(pairs, zeroSource);
  };
}
