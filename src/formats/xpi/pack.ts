import { posix } from 'node:path';
import { FormatError } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';
import { decodeText } from '../../messages/text/decode.js';
import { mebibytes } from '../../messages/zip.js';
import { dtdSyntax } from './dtd.js';
import { fluentSyntax } from './fluent.js';
import { findLocale, isManifest, isOtherLanguage, type PackLocale, withoutLocale } from './locale.js';
import { propertiesSyntax } from './properties.js';
import type { Syntax } from './syntax.js';
import { INSIDE_JAR, rewriteZip, walkZip } from './zip.js';

const SYNTAXES = new Map([
  ['.ftl', fluentSyntax],
  ['.properties', propertiesSyntax],
  ['.dtd', dtdSyntax],
]);
const SIGNATURE = /(?:^|!\/)META-INF\/(?:[^/]+\.(?:rsa|dsa|ec|sf)|manifest\.mf|cose\.(?:manifest|sig))$/i;
/** macOS adds files such as `._a.dtd` when it zips a folder, and they are not text. */
const RESOURCE_FORK = /(?:^|\/)\._[^/]*$/;

/** A file of a pack that holds strings. */
export interface StringFile {
  path: string;
  /** The path without the locale, with which its keys start. */
  name: string;
  syntax: Syntax;
  bytes: Uint8Array;
}

export interface Pack {
  bytes: Uint8Array;
  locale: PackLocale;
  files: StringFile[];
  signatures: string[];
}

export function syntaxOf(path: string): Syntax | undefined {
  return SYNTAXES.get(posix.extname(path).toLowerCase());
}

export function joinKey(file: string, entry: string): string {
  return `${file}:${entry}`;
}

export function splitKey(key: string): { file: string; entry: string } | null {
  const [, file, entry] = /^(.*?\.(?:ftl|properties|dtd)):(.*)$/is.exec(key) ?? [];
  return file === undefined || entry === undefined ? null : { file, entry };
}

export async function openPack(bytes: Uint8Array): Promise<Pack> {
  const found = new Map<string, Omit<StringFile, 'name'>>();
  const manifests = new Map<string, Uint8Array>();
  const signatures: string[] = [];
  let held = 0;
  for await (const file of walkZip(bytes)) {
    const syntax = RESOURCE_FORK.test(file.path) ? undefined : syntaxOf(file.path);
    if (SIGNATURE.test(file.path)) signatures.push(file.path);
    if (found.has(file.path)) throw new FormatError(`${file.path} is in the pack twice`);
    if (syntax) found.set(file.path, { ...file, syntax });
    else if (isManifest(file.path)) manifests.set(file.path, file.bytes);
    else continue;
    held += file.bytes.length;
    if (held > LIMITS.fileBytes) {
      throw new FormatError(`the pack has more than ${mebibytes(LIMITS.fileBytes)} of strings`);
    }
  }

  const locale = findLocale(manifests, [...found.keys()]);
  const files = new Map<string, StringFile>();
  for (const file of found.values()) {
    if (isOtherLanguage(file.path, locale)) continue;
    const short = withoutLocale(file.path, locale);
    // A file outside the locale's folders may have the name already.
    const name = short !== file.path && (found.has(short) || files.has(short)) ? file.path : short;
    files.set(name, { ...file, name });
  }
  return { bytes, locale, files: [...files.values()], signatures };
}

/** Runs `work` on a file's text, and names the file in any error. */
export function withText<T>(file: StringFile, work: (text: string) => T, charset?: string): T {
  try {
    return work(decodeText(file.bytes, { charset }));
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    throw new FormatError(`${file.path}${error.line === null ? '' : `:${error.line}`}: ${error.message}`);
  }
}

/** The pack with these files replaced or added, and without the signatures that this makes wrong. */
export async function changePack(
  pack: Pack,
  files: ReadonlyMap<string, Buffer>,
  warn: (text: string) => void,
): Promise<Uint8Array> {
  if (files.size === 0) return pack.bytes;
  const paths = [...files.keys()];
  const stale = pack.signatures.filter((signature) => {
    const jar = signature.slice(0, Math.max(0, signature.lastIndexOf(INSIDE_JAR)));
    return jar === '' || paths.some((path) => path.startsWith(jar + INSIDE_JAR));
  });
  // Any jar may have a manifest.mf. It is part of a signature only beside a signature file.
  const signed = stale.some((path) => !/\.mf$/i.test(path));
  const changes = new Map<string, Buffer | null>(files);
  if (signed) {
    for (const path of stale) changes.set(path, null);
    warn(
      'the pack has changed, so its signature (in META-INF) was removed; sign it again before you ship it',
    );
  }
  return rewriteZip(pack.bytes, changes);
}
