import type { CatalogSource } from '../format.js';
import type { Message } from '../model.js';
import { flaggedSyntax, isSyntaxName, SYNTAX_FACTS, type SyntaxName } from './names.js';

const ICU_CHOICE = /\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,/;

export interface DetectedSyntax {
  name: SyntaxName;
  /** This is false if the texts only look like the syntax, and the app may use another that is similar. */
  isCertain: boolean;
}

/** Tells from a source catalog's texts which of several syntaxes it is in. */
export class SyntaxVote {
  private readonly votes: number[];
  /** Whether some text has a plural or a select, which only ICU writes so. */
  hasIcuChoice = false;

  constructor(private readonly candidates: readonly SyntaxName[]) {
    this.votes = candidates.map(() => 0);
  }

  add(messages: readonly Message[]): void {
    for (const { id, key, translations, obsolete } of messages) {
      // A translation that is read without its source has the source's text as its id, if it has any.
      const text = id === key ? (translations.at(-1) ?? '') : id;
      if (obsolete || !/[%{$:]/.test(text)) continue;
      this.hasIcuChoice ||= ICU_CHOICE.test(text);
      for (const [index, name] of this.candidates.entries()) {
        if (SYNTAX_FACTS[name].sign.test(text)) this.votes[index] = (this.votes[index] ?? 0) + 1;
      }
    }
  }

  /** Returns the syntax whose `sign` most messages match. The earlier candidate wins a tie. */
  result(): { name: SyntaxName; messages: number } {
    const messages = Math.max(0, ...this.votes);
    return { name: this.candidates[this.votes.indexOf(messages)] ?? 'plain', messages };
  }
}

/** The syntax of a catalog's messages, where their own flags name none. It is the same in every language. */
export async function catalogSyntax(source: CatalogSource): Promise<SyntaxName> {
  return (await detectSyntax(source)).name;
}

/** Several steps ask for the syntax, and one pass over the source answers them all. */
const detected = new WeakMap<object, DetectedSyntax>();

export async function detectSyntax(source: CatalogSource): Promise<DetectedSyntax> {
  const declared = source.base?.catalog.syntax ?? source.catalog.syntax;
  if (declared && isSyntaxName(declared)) return { name: declared, isCertain: true };
  const candidates = source.origin?.syntaxes ?? [];
  if (candidates.length <= 1) return { name: candidates[0] ?? 'plain', isCertain: true };
  const voters = source.base ?? source.stored ?? source;
  const known = detected.get(voters);
  if (known) return known;
  const vote = new SyntaxVote(candidates);
  for await (const batch of voters.messages()) vote.add(batch);
  const { name } = vote.result();
  const result = { name, isCertain: name === 'icu' && vote.hasIcuChoice };
  detected.set(voters, result);
  return result;
}

export function messageSyntax({ flags }: Message, ofCatalog: SyntaxName): SyntaxName {
  if (flags.length === 0) return ofCatalog;
  const isDenied = SYNTAX_FACTS[ofCatalog].flags.some((flag) => flags.includes(`no-${flag}`));
  return flaggedSyntax(flags) ?? (isDenied ? 'plain' : ofCatalog);
}
