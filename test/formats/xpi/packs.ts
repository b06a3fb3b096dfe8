import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { FluentResource } from '@fluent/bundle';
import { ZipArchive } from 'archiver';
import { lacks } from '../../support/tools.js';

export const PYTHON = '/usr/bin/python3';
export const REAL_LANGUAGES = ['de', 'ar', 'pt-BR'];

export function realPack(language) {
  return `/usr/lib/firefox-esr/browser/extensions/langpack-${language}@firefox-esr.mozilla.org.xpi`;
}

export function lacksRealPacks() {
  return lacks('firefox-esr-l10n-de, -ar and -pt-br', REAL_LANGUAGES.map(realPack).every(existsSync));
}

export function lacksToolkit() {
  return lacks('python3-translate', spawnSync(PYTHON, ['-c', 'import translate']).status === 0);
}

/** A zip of files by their paths. Contents may be promises, so that zips nest. */
export async function zipOf(files, options = {}) {
  const archive = new ZipArchive(options);
  for (const [name, content] of Object.entries(files)) {
    archive.append(Buffer.from(await content), { name, date: new Date('2020-05-06T07:08:10Z') });
  }
  const [bytes] = await Promise.all([buffer(archive), archive.finalize()]);
  return bytes;
}

export function packOf(language, files) {
  return zipOf({ 'manifest.json': JSON.stringify({ languages: { [language]: {} } }), ...files });
}

/** The runtime gives plain text as a string or in pieces, by how it was laid out. */
function joined(pattern) {
  return Array.isArray(pattern) && pattern.every((piece) => typeof piece === 'string')
    ? pattern.join('')
    : pattern;
}

/** Fluent's runtime has a parser of its own, apart from the one in `@fluent/syntax`. */
function fluentValues(text) {
  return Object.fromEntries(
    new FluentResource(text).body.flatMap(({ id, value, attributes }) => [
      ...(value === null ? [] : [[id, joined(value)]]),
      ...Object.entries(attributes).map(([name, pattern]) => [`${id}.${name}`, joined(pattern)]),
    ]),
  );
}

/** A pack as readers other than ours see it: `{ sha256, date, text, values }` by path. */
export function inspectPack(bytes) {
  const script = join(import.meta.dirname, 'read_pack.py');
  const files = JSON.parse(execFileSync(PYTHON, [script], { input: bytes, maxBuffer: 2 ** 28 }));
  for (const [path, file] of Object.entries(files)) {
    if (path.endsWith('.ftl')) file.values = fluentValues(file.text);
  }
  return files;
}

/** In order: each file's path, with its keys and values, or its digest if it holds no strings. */
export function packContents(bytes) {
  return Object.entries(inspectPack(bytes)).map(([path, file]) => [path, file.values ?? file.sha256]);
}
