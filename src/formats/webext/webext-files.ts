import type { Candidate, Confidence, Recognition } from '../../messages/recognition.js';

/** A string, and the start of its value if it is the name of a member that has a text. */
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

export const WEBEXT_FILES: Recognition = { examples: ['_locales/LANGUAGE/messages.json'], recognise };
