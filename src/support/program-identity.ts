import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagePath } from './package-root.js';

/** A hash of the code below `folder` and of `more`, the same wherever the folder is. */
export function hashCode(folder: string, extension: string, more: readonly string[]): string {
  const hash = createHash('sha256').update(JSON.stringify(more));
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  for (const name of names.filter((each) => each.endsWith(extension)).sort()) {
    hash.update(`\0${name.replaceAll('\\', '/')}\0`).update(readFileSync(join(folder, name)));
  }
  return hash.digest('hex');
}

/**
 * A hash that differs between any two builds that could write different files, released or not.
 * It covers Node's CLDR version, which gives the plural rules. It is computed at start-up, since an upgrade may
 * replace the files under a running process.
 */
export const PROGRAM_IDENTITY: string = hashCode(
  fileURLToPath(new URL('..', import.meta.url)),
  extname(import.meta.url),
  [readFileSync(packagePath('package.json'), 'utf8'), process.versions.cldr ?? ''],
);
