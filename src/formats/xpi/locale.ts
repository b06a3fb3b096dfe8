import { decodeText } from '../../messages/text/decode.js';
import { INSIDE_JAR } from './zip.js';

const TAG = /^[a-z]{2,3}(?:[-_][A-Za-z0-9]{2,8})*$/;
const ABOVE_LOCALES = new Set(['chrome', 'locale', 'locales', 'localization']);

export interface PackLocale {
  /** The pack's language, as the pack spells it. */
  language: string | null;
  /** The name of the folders that hold its strings: the language, in all but odd packs. */
  folder: string | null;
  /** The other languages of an extension that has several. */
  others: string[];
}

export function isManifest(path: string): boolean {
  return path === 'manifest.json' || path === 'install.rdf' || /(?<!\/cose)\.manifest$/.test(path);
}

function declaredIn(path: string, bytes: Uint8Array): string[] {
  try {
    const text = decodeText(bytes);
    if (path === 'manifest.json') {
      const manifest = JSON.parse(text) as { languages?: object; langpack_id?: unknown };
      return manifest.languages ? Object.keys(manifest.languages) : [String(manifest.langpack_id)];
    }
    const pattern =
      path === 'install.rdf' ? /langpack-([\w-]{2,40})@/g : /^[ \t]*locale[ \t]+\S+[ \t]+(\S+)/gm;
    return [...text.matchAll(pattern)].map((match) => match[1] ?? '');
  } catch {
    // A manifest only passes through, and the paths tell the language too.
    return [];
  }
}

/** The folders above a file, where a jar is a folder: `chrome/de.jar!/locale/a.dtd` has `de`. */
function foldersOf(path: string): string[] {
  return path.replaceAll(`.jar${INSIDE_JAR}`, '/').split('/').slice(0, -1);
}

function commonestLocaleFolder(paths: readonly string[]): string | null {
  const counts = new Map<string, number>();
  for (const folders of paths.map(foldersOf)) {
    for (const [index, folder] of folders.entries()) {
      const placed = index === 0 || ABOVE_LOCALES.has(folders[index - 1] ?? '');
      if (placed && folder !== 'bin' && TAG.test(folder)) counts.set(folder, (counts.get(folder) ?? 0) + 1);
    }
  }
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0] ?? null;
}

/** The result depends on the pack alone, so that an export finds the same keys as the import did. */
export function findLocale(manifests: ReadonlyMap<string, Uint8Array>, paths: readonly string[]): PackLocale {
  const claims = [...manifests].flatMap(([path, bytes]) => declaredIn(path, bytes));
  const declared = [...new Set(claims.filter((claim) => TAG.test(claim)))];
  const folders = new Set(paths.flatMap(foldersOf));
  const present = declared.filter((language) => folders.has(language));
  const folder = present.includes('en-US') ? 'en-US' : (present[0] ?? commonestLocaleFolder(paths));
  return {
    language: present.length > 0 ? folder : (declared[0] ?? folder),
    folder,
    others: present.filter((language) => language !== folder),
  };
}

export function isOtherLanguage(path: string, locale: PackLocale): boolean {
  return foldersOf(path).some((folder) => locale.others.includes(folder));
}

/** The name that a file has in the packs of all languages. */
export function withoutLocale(path: string, { folder }: PackLocale): string {
  if (folder === null) return path;
  return path
    .split('/')
    .filter((part) => part !== folder && part !== `${folder}.jar!`)
    .map((part) =>
      part.startsWith(`${folder}-`) && part.endsWith('.jar!') ? part.slice(folder.length + 1) : part,
    )
    .join('/');
}
