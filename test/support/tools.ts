import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** For `it.skipIf(lacks(...))`. What is missing is skipped loudly on a user's machine, and fails in CI. */
export function lacks(what, present) {
  if (present) return false;
  if (process.env.CI) throw new Error(`${what} is missing, and CI must have it`);
  process.stderr.write(`\nSKIPPING the tests that need ${what}: it was not found.\n`);
  return true;
}

/** The full path of a program on PATH or in /usr/sbin, or null. */
export function findTool(name) {
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const found = spawnSync('/bin/sh', ['-c', 'command -v "$0"', name], { encoding: 'utf8', env });
  return found.status === 0 ? found.stdout.trim() : null;
}

export function lacksTools(...names) {
  return names.map((name) => lacks(name, findTool(name) !== null)).includes(true);
}

/** Real catalogs, which are other people's work and so live outside the project. */
export const CORPUS = resolve(
  process.env.L10N_CORPUS ?? resolve(import.meta.dirname, '../../../shared/corpus'),
);

export function lacksCorpus() {
  return lacks(`the corpus of real catalogs (${CORPUS})`, existsSync(CORPUS));
}
