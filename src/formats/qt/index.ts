import type { FormatModule } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { qtFormat } from './qt.js';

/**
 * Matches what may come before the root element. No TypeScript file starts that way, even with such XML in a string.
 */
const PROLOG = /\s+|<\?[^>]*>|<!--.*?-->/sy;

async function recognise({ head, text }: Candidate): Promise<Confidence> {
  const start = await head();
  if (!/^\s*</.test(start)) return 'no';
  // A licence may be longer than the head.
  const xml = start.includes('<TS') || !start.includes('<!--') ? start : await text();
  let end = 0;
  for (PROLOG.lastIndex = 0; PROLOG.test(xml); ) end = PROLOG.lastIndex;
  return /^<(?:!DOCTYPE\s+TS[\s>[]|TS(?:\s+\w+\s*=|\s*\/?>\s*(?:<|$)))/.test(xml.slice(end, end + 200))
    ? 'sure'
    : 'no';
}

export const qt: FormatModule = {
  writers: [qtFormat],
  origins: [
    {
      name: 'qt',
      extensions: ['ts'],
      examples: ['NAME_LANGUAGE.ts (Qt)'],
      recognise,
      load: async () => (await import('./read-qt.js')).qtReader,
      writer: qtFormat,
      loadPatcher: async () => (await import('./patch-qt.js')).qtPatcher,
      syntaxes: ['qt'],
    },
  ],
};
