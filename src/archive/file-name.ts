import type { ExportSpec } from '../options/export-options.js';
import { safeName } from './safe-name.js';

const LONGEST_PART_BYTES = 48;

function part(name: string): string {
  const letters = [...name.replace(/[^\p{L}\p{M}\p{N}@._+-]+/gu, '_').slice(0, LONGEST_PART_BYTES)];
  while (Buffer.byteLength(letters.join('')) > LONGEST_PART_BYTES) letters.pop();
  return Buffer.from(letters.join(''))
    .toString()
    .replace(/^[.-]+/, '_');
}

function several(names: readonly string[], noun: string): string {
  return names.length > 3 ? `${names.length}-${noun}` : part(names.join('+'));
}

/** Such as `git-main-de-2026-01-31.po`, or `git-main-all-mo-2026-01-31.tar.gz`. */
export function deliveredName(
  spec: ExportSpec,
  languages: readonly string[],
  date: Date,
  extension: string,
): string {
  const named = spec.languages.length > 0 || languages.length === 1;
  const parts = [
    several(spec.projects, 'projects'),
    part(spec.series),
    several(spec.components, 'components'),
    named ? several(languages, 'languages') : languages.length > 0 && 'all',
    spec.format !== 'po' && spec.format !== extension && spec.format,
    date.toISOString().slice(0, 10),
  ];
  return safeName(`${parts.filter(Boolean).join('-')}.${extension}`);
}
