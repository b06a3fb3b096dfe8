// The rules about plurals at which only Symfony throws.
import { countsWithoutForm } from '../syntax/symfony.js';
import { argumentOfTwoTypes } from '../syntax/symfony-icu.js';
import { type Finding, finding } from './rules.js';
import { type CheckedText, describeCounts } from './usage.js';

export function symfonyFindings({ text, message, language, hasPlural }: CheckedText): Finding[] {
  const isGivenCount = hasPlural || message.id.includes('%count%');
  const lacking = isGivenCount ? countsWithoutForm(text, language) : [];
  // The app never passes a count for which its source has no text.
  const unused = lacking.length > 0 ? countsWithoutForm(message.id, 'en') : [];
  const counts = lacking.filter((count) => !unused.includes(count));
  if (counts.length === 0) return [];
  return [
    finding('missing-plural-form', `Symfony finds no form between its bars for ${describeCounts(counts)}`),
  ];
}

export function symfonyIcuFindings({ text, isSymfony }: CheckedText): Finding[] {
  const ref = isSymfony && text.includes(',') ? argumentOfTwoTypes(text) : undefined;
  if (ref === undefined) return [];
  return [
    finding('argument-type', `PHP refuses {${ref}} beside its use as a number; write # or {${ref}, number}`),
  ];
}
