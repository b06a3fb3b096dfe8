// Counts source words as translation agencies bill them.
import { countOf } from '../support/units.js';
import type { Message } from './model.js';

const MAY_HAVE_CODE = /[%{<$]/;
const CODE = new RegExp(
  [
    // The head of an ICU plural or select, and each of its selectors. Their texts are words.
    String.raw`\{\s*\w+\s*,\s*(?:plural|select|selectordinal)\s*,\s*(?:offset:\d+\s*)?[=\w]+\s*\{`,
    String.raw`\}\s*(?:zero|one|two|few|many|other|=\d+)\s*\{(?=[^{}]*(?:\{[^{}]*\}[^{}]*)*\}\s*(?:\}|[=\w]+\s*\{))`,
    String.raw`%?\{\{?[^{}]{0,100}\}\}?`,
    String.raw`%(?:\d+\$|\(\w+\)|<\w+>)?[-+#0]{0,4}\d{0,3}(?:\.\d+)?l{0,2}[a-zA-Z@]|%\d+`,
    String.raw`</?[a-zA-Z\d][^<>]{0,500}>|\$\w+\$`,
  ].join('|'),
  'g',
);
/** Chinese and Japanese put no spaces between words, and are billed by the character. */
const WORD =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]|[\p{L}\p{N}][^\s\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]*/gu;

/** A word is what stands between spaces and has a letter or a digit. Placeholders and tags are not words. */
export function countWords(text: string): number {
  const plain = MAY_HAVE_CODE.test(text) ? text.replace(CODE, ' ') : text;
  let words = countAsciiWords(plain);
  if (words === null) for (words = 0; WORD.test(plain); ) words++;
  return words;
}

/** Counts as `WORD` does, several times as fast. It gives `null` for a text that is not all ASCII. */
function countAsciiWords(text: string): number | null {
  let words = 0;
  let isInWord = false;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 0x7f) return null;
    if (code === 0x20 || (code >= 0x09 && code <= 0x0d)) isInWord = false;
    else if (!isInWord) {
      const lower = code | 0x20;
      isInWord = (lower >= 0x61 && lower <= 0x7a) || (code >= 0x30 && code <= 0x39);
      if (isInWord) words++;
    }
  }
  return words;
}

/** A plural counts its singular and its plural source text, however many forms the language has. */
export function sourceWords({ id, idPlural }: Message): number {
  return countWords(id) + (idPlural === null || idPlural === id ? 0 : countWords(idPlural));
}

export interface Work {
  messages: number;
  words: number;
}

/** What an export holds for the translators of one language. */
export interface Workload extends Work {
  language: string;
}

export const NOTHING_TO_TRANSLATE = 'There is nothing to translate.';

/** Whether an export looked for work and found none. It then has no file to hand out. */
export function isAllDone(workload: readonly Workload[] | null): boolean {
  return workload?.every(({ messages }) => messages === 0) ?? false;
}

export function describeWork({ messages, words }: Workload): string {
  if (messages === 0) return 'nothing to translate';
  return `${countOf(messages, 'message')}, ${countOf(words, 'source word')}`;
}

/** The lines that a command prints about an export for translators. */
export function workloadLines(workload: readonly Workload[] | null): string[] {
  if (isAllDone(workload)) return [NOTHING_TO_TRANSLATE];
  return (workload ?? []).map((each) => `${each.language}: ${describeWork(each)}`);
}
