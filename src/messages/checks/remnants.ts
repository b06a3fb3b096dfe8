// Finds a placeholder that the runtime shows as text, because it is damaged or an apostrophe quotes it.
import { type Finding, finding } from './rules.js';
import { type SourceFacts, swallowedFinding } from './source-texts.js';
import { sourceHas, spelling, type Usage, type Use } from './usage.js';

export function findRemnant(text: string, { literal, uses }: Usage, source: SourceFacts): Finding[] {
  if (!/[{}%$<(]/.test(literal)) return [];
  const { syntax, usages } = source;
  const isNew = (remnant: RegExp | null | undefined): boolean =>
    remnant?.test(literal) === true && !usages.some((usage) => remnant.test(usage.literal));
  const isQuoted = (start: string): boolean =>
    syntax.quotes === true && text.includes("'") && literal.includes(start);
  const tags = syntax.tagsAreArguments ? usages.flatMap((usage) => usage.tags) : [];
  const tag = tags.find((name) => isQuoted(`<${name}>`));
  if (tag) return [swallowedFinding(`<${tag}>`)];
  const damaged = source.uses.find((known) => isNew(remnantOf(known, uses, source.uses)));
  if (damaged && isQuoted(spelling(damaged).slice(0, -1))) return [swallowedFinding(spelling(damaged))];
  if (!damaged && !isNew(syntax.remnant)) {
    const hasStrayBrace = syntax.inline === 'any' && !literal.includes('{') && isNew(/\}/);
    return hasStrayBrace ? [finding('stray-sign', 'a } closes nothing, and is shown as it is')] : [];
  }
  const what = damaged ? spelling(damaged) : 'a placeholder';
  const has = sourceHas(source.uses.map(spelling), 'no placeholders');
  return [finding('invalid-syntax', `${what} is damaged, and what is left is shown as text; ${has}`)];
}

/** Matches an argument's name beside one of its own delimiters. A bare number needs more evidence than a name. */
function remnantOf(use: Use, own: readonly Use[], ofSource: readonly Use[]): RegExp | null {
  const written = spelling(use);
  const timesIn = (uses: readonly Use[]): number => uses.filter(({ ref }) => ref === use.ref).length;
  const isMissing = timesIn(own) < timesIn(ofSource);
  const marker = /^%L?(\d+|n)$/.exec(written)?.[1];
  if (marker) return isMissing ? new RegExp(`%\\s+L?${marker}(?![\\p{L}\\d])|%L\\s+${marker}`, 'u') : null;
  const digit = /^\{(\d+)/.exec(written)?.[1];
  if (digit) return new RegExp(isMissing ? `\\{\\s*${digit}\\b|\\b${digit}\\s*\\}` : `\\{${digit}[,}]`);
  const name = typeof use.ref === 'string' ? use.ref : written.startsWith('$') ? use.label : undefined;
  if (name === undefined) return null;
  // A space may have slipped in anywhere.
  const word = [...name].map((each) => `\\u{${each.codePointAt(0)?.toString(16)}}`).join(' ?');
  const beside = (opening: string, closing: string): RegExp =>
    new RegExp(`${opening}${word}(?![a-z\\d])|(?<![a-z\\d])${word}${closing}`, 'iu');
  if (written.startsWith('{ $')) return isMissing ? beside('\\$', '\\s?\\}') : null;
  if (written.includes('{')) return beside('\\{\\s?', isMissing ? '\\s?\\}' : '\\}');
  if (!isMissing) return null;
  if (written.startsWith('%(')) return beside('%\\s?\\(?', '\\)[sdf]\\b');
  const sign = /^[%$]/.exec(written)?.[0];
  return sign ? beside(`[${sign}]\\s?`, `\\s?[${sign}]`) : null;
}
