// Foundation takes a message's arguments from the stack by the types in its outer format. An argument that only a
// plural's forms name has no type there, so every later one would be read from the wrong place.
import type { PluralCategory } from '../plurals/cldr.js';
import type { Substituted, Substitution } from '../syntax/substitutions.js';

const NUMBERED = /%%|%(\d+)\$(?:#@[^@%\s]+@|[-+#0']*\d*(?:\.\d+)?((?:hh|ll|[hlLqzjt])?[@a-zA-Z]))/g;

function directivesIn(text: string): { text: string; position: number; type: string; index: number }[] {
  return [...text.matchAll(NUMBERED)]
    .filter(([, position]) => position)
    .map(({ 0: whole, 1: position, 2: type = '', index }) => ({
      text: whole,
      position: Number(position),
      type,
      index,
    }));
}

/** Gives the same sentences, with an outer format that names every argument before its last. */
export function withEarlierArguments(given: Substituted): Substituted {
  const substitutions = new Map(given.substitutions);
  let { format } = given;
  const unnamed = (): number[] => {
    const named = directivesIn(format).map(({ position }) => position);
    return Array.from({ length: Math.max(0, ...named) }, (_, at) => at + 1).filter(
      (at) => !named.includes(at),
    );
  };
  // Directives without positions leave no gaps.
  if (substitutions.size === 0 || /%(?!\d+\$)/.test(format.replaceAll('%%', ''))) return given;
  for (const [name, plural] of given.substitutions) {
    const reference = `%${plural.position}$#@${name}@`;
    const pieces = format.includes(reference) && splitAround(plural, unnamed());
    if (!pieces) continue;
    substitutions.delete(name);
    const written = pieces.map((piece) => {
      if (typeof piece === 'string') return piece;
      const free = freeName(name, substitutions);
      substitutions.set(free, { ...plural, texts: piece });
      return `%${plural.position}$#@${free}@`;
    });
    format = format.replaceAll(reference, () => written.join(''));
  }
  const inForms = [...substitutions.values()].flatMap(({ texts }) =>
    [...texts.values()].flatMap(directivesIn),
  );
  for (const position of unnamed()) {
    const type = inForms.find((each) => each.position === position)?.type;
    if (type === undefined) continue;
    // Neither of these prints anything: a pointer with a precision of 0, and a number with one empty form.
    if (/[@s]$/.test(type)) format += `%${position}$.0s`;
    else {
      const free = freeName('unused', substitutions);
      substitutions.set(free, { position, type, texts: new Map([['other', '']]) });
      format += `%${position}$#@${free}@`;
    }
  }
  return { format, substitutions };
}

function freeName(wanted: string, taken: ReadonlyMap<string, Substitution>): string {
  let name = wanted;
  for (let suffix = 2; taken.has(name); suffix++) name = `${wanted}_${suffix}`;
  return name;
}

/**
 * Cuts a plural's forms at these arguments, into what all forms share and what differs. Returns null unless every
 * form has those arguments alike, and something still differs.
 */
function splitAround(
  { texts }: Substitution,
  positions: readonly number[],
): (string | Map<PluralCategory, string>)[] | null {
  const forms = [...texts].map(([category, text]) => {
    const cuts = directivesIn(text).filter(({ position }) => positions.includes(position));
    const ends = [0, ...cuts.flatMap(({ index, text: cut }) => [index, index + cut.length]), text.length];
    return {
      category,
      cuts: cuts.map((cut) => cut.text).join(),
      pieces: ends.slice(1).map((end, at) => text.slice(ends[at], end)),
    };
  });
  const [first] = forms;
  if (!first?.cuts || forms.some(({ cuts }) => cuts !== first.cuts)) return null;
  const pieces = first.pieces.map((piece, at) =>
    forms.every((form) => form.pieces[at] === piece) && !piece.includes('%arg')
      ? piece
      : new Map(forms.map((form) => [form.category, form.pieces[at] ?? ''])),
  );
  return pieces.some((piece) => typeof piece !== 'string') ? pieces : null;
}
