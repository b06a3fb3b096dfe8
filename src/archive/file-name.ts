import { createHash } from 'node:crypto';
import type { ExportSpec } from '../options/export-options.js';

/** File systems allow 255 bytes. The rest is room for a companion file's longer extension. */
const MAX_BYTES = 240;
const MAX_EXTENSION_LENGTH = 16;

/** Matches separators, characters that Windows refuses, and those that hide or reorder a name on screen. */
const UNSAFE = /[<>:"/\\|?*\p{Cc}\p{Cs}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
/** Windows takes these for devices, whatever extension follows. */
const DEVICE = /^(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$)(?= *(?:\.|$))/i;

/** Makes any text into one path segment that Linux, macOS and Windows accept. A good name is unchanged. */
export function safeName(part: string): string {
  if (part === '' || part === '.' || part === '..') return '_'.repeat(part.length || 1);
  const name = part.replace(UNSAFE, '_').replace(/[. ]$/, '_').replace(DEVICE, '$1_');
  return Buffer.byteLength(name) <= MAX_BYTES ? name : shorten(name);
}

/** Two paths have the same key if a file system that ignores case or normalises Unicode takes them for one. */
export function pathKey(path: string): string {
  if (/^[ -~]*$/.test(path)) return path.toLowerCase();
  return path.normalize('NFD').toLowerCase().toUpperCase().toLowerCase().normalize('NFD');
}

export function shortDigest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}

function shorten(name: string): string {
  const dot = name.lastIndexOf('.');
  const extension = dot > 0 && name.length - dot <= MAX_EXTENSION_LENGTH ? name.slice(dot) : '';
  const tail = `-${shortDigest(name)}${extension}`;
  const { read } = new TextEncoder().encodeInto(name, new Uint8Array(MAX_BYTES - Buffer.byteLength(tail)));
  return name.slice(0, read) + tail;
}

const MAX_PART_BYTES = 48;

function part(name: string): string {
  const letters = [...name.replace(/[^\p{L}\p{M}\p{N}@._+-]+/gu, '_').slice(0, MAX_PART_BYTES)];
  while (Buffer.byteLength(letters.join('')) > MAX_PART_BYTES) letters.pop();
  return Buffer.from(letters.join(''))
    .toString()
    .replace(/^[.-]+/, '_');
}

function listPart(names: readonly string[], noun: string): string {
  return names.length > 3 ? `${names.length}-${noun}` : part(names.join('+'));
}

/** Names the delivered file, as in `git-main-de-2026-01-31.po`, or `git-main-all-mo-2026-01-31.tar.gz`. */
export function deliveredName(
  spec: ExportSpec,
  languages: readonly string[],
  date: Date,
  extension: string,
): string {
  const named = spec.languages.length > 0 || languages.length === 1;
  const parts = [
    listPart(spec.projects, 'projects'),
    part(spec.series),
    listPart(spec.components, 'components'),
    named ? listPart(languages, 'languages') : languages.length > 0 && 'all',
    spec.format !== 'po' && spec.format !== extension && spec.format,
    date.toISOString().slice(0, 10),
  ];
  return safeName(`${parts.filter(Boolean).join('-')}.${extension}`);
}
