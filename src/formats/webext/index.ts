import type { FormatModule } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { webextFormat } from './webext.js';

/** Matches a JSON string. The second group matches if that string is the name of a member whose value is a text. */
const STRING = /"((?:[^"\\]|\\.)*)"(\s*:\s*(?="))?/g;
const FIELDS = new Set(['message', 'description', 'content', 'example']);

/** Browsers look only in `_locales`, but a build may copy the files there from elsewhere. */
async function recognise({ folders, name, head }: Candidate): Promise<Confidence> {
  const text = await head();
  const isInPlace = name.toLowerCase() === 'messages.json' && folders.at(-2) === '_locales';
  const hasMessages = /"\s*:\s*\{/.test(text) && /"message"\s*:/.test(text);
  // Some pages keep flat JSON there, and a language that nobody has begun has no text at all.
  if (isInPlace) return hasMessages || !/"\s*:\s*"/.test(text) ? 'sure' : 'no';
  if (!hasMessages) return 'no';
  const names = [...text.matchAll(STRING)].flatMap(([, key = '', colon]) => (colon ? [key] : []));
  const isNestedDeeper = /"(?!placeholders")[^"]*"\s*:\s*\{\s*"(?!placeholders")[^"]*"\s*:\s*\{/.test(text);
  return names.every((key) => FIELDS.has(key)) && !isNestedDeeper ? 'distinctive' : 'no';
}

export const webext: FormatModule = {
  writers: [webextFormat],
  origins: [
    {
      name: 'webext',
      extensions: ['json'],
      examples: ['_locales/LANGUAGE/messages.json'],
      recognise,
      keyed: true,
      load: async () => (await import('./read-webext.js')).webextReader,
      writer: webextFormat,
      loadPatcher: async () => (await import('./patch-webext.js')).webextPatcher,
      syntaxes: ['webext'],
    },
  ],
};
