// Some platforms have no file without a language: the source language's file is their default.
import type { Format } from '../messages/format.js';
import { fileLanguage, languageTag, sameLanguage } from '../messages/language.js';
import type { ExportSpec } from '../options/export-options.js';
import { familyOf, type LinkedCatalog } from '../sources/list-catalogs.js';
import { groupBy } from '../support/collections.js';

/** Turns an export's catalogs into files that such a platform loads together. `all` includes the unselected catalogs. */
export function asLocaleFiles(
  catalogs: readonly LinkedCatalog[],
  all: readonly LinkedCatalog[],
  format: Format,
  spec: ExportSpec,
): readonly LinkedCatalog[] {
  if (!format.localeFiles) return catalogs;
  const known = groupBy(all, familyOf);
  const isTree = catalogs.length > 1 || spec.archive !== null;
  return [...groupBy(catalogs, familyOf)].flatMap(([name, family]) => {
    const getsNewNames = spec.layout === null && format.layout(family[0] as LinkedCatalog) !== 'source';
    const files = withOneSource(family, known.get(name) ?? [], getsNewNames);
    const { needBaseLanguage, codeFor } = format.localeFiles ?? {};
    if (codeFor && getsNewNames) return withPlatformCodes(files, known.get(name) ?? [], codeFor);
    const needsBases = needBaseLanguage && spec.layout === null && isTree;
    return needsBases ? [...files, ...baseLanguages(files, known.get(name) ?? [])] : files;
  });
}

/** A template and a catalog in its language would be one file. It gets the catalog's texts, and every key. */
function withOneSource(
  family: readonly LinkedCatalog[],
  known: readonly LinkedCatalog[],
  getsNewNames: boolean,
): readonly LinkedCatalog[] {
  const template = family.find(({ language }) => language === null);
  if (!template) return family;
  const others = family.filter((each) => each !== template);
  const source = known.find(({ id, language }) => id === template.id && language !== null);
  if (source && source.base?.id === source.id)
    return others.some(({ id }) => id === source.id) ? others : [...others, source];
  const sameLanguageFile = others.find(({ language }) => sameLanguage(language, fileLanguage(template)));
  if (!sameLanguageFile || !getsNewNames) return family;
  return others.map((each) =>
    each === sameLanguageFile
      ? { ...sameLanguageFile, fallbacks: [...sameLanguageFile.fallbacks, 'source'] }
      : each,
  );
}

/** Gives a file the platform's own code for its language, unless another of the project's files has that code. */
function withPlatformCodes(
  files: readonly LinkedCatalog[],
  known: readonly LinkedCatalog[],
  codeFor: (language: string) => string | null,
): LinkedCatalog[] {
  const languages = [...new Set([...known, ...files].map(fileLanguage))].sort();
  return files.map((file) => {
    const fileCode = codeFor(fileLanguage(file));
    const owner =
      languages.find((each) => languageTag(each) === fileCode) ??
      languages.find((each) => codeFor(each) === fileCode);
    return fileCode !== null && owner === fileLanguage(file) ? { ...file, fileCode } : file;
  });
}

/** Makes a copy under the bare code for each language that the project has only with a region or a script. */
function baseLanguages(files: readonly LinkedCatalog[], known: readonly LinkedCatalog[]): LinkedCatalog[] {
  const tagOf = (catalog: LinkedCatalog): string => languageTag(fileLanguage(catalog));
  const present = new Set([...files, ...known].map(tagOf));
  const missing = [...groupBy(files, (each) => tagOf(each).split('-')[0] ?? '')].filter(
    ([code]) => /^[a-z]{2,3}$/.test(code) && !present.has(code),
  );
  return missing.map(([code, members]) => {
    const { script = '', region = '' } = new Intl.Locale(code).maximize();
    const usual = [script, region].map((subtag) => `${code}-${subtag.toLowerCase()}`);
    const rank = (each: LinkedCatalog): string => `${usual.includes(tagOf(each)) ? 0 : 1}${tagOf(each)}`;
    const model = members.reduce((a, b) => (rank(b) < rank(a) ? b : a));
    const renamed = model.language === null ? { sourceLanguage: code } : { language: code };
    return {
      ...model,
      ...renamed,
      sourcePath: model.sourcePath.replace(/[^/]*$/, (name) => withCode(name, fileLanguage(model), code)),
      base: model.base?.id === model.id ? { ...model.base, ...renamed } : model.base,
    };
  });
}

/** Puts the bare code in the place of a language in a file's name, or after the name if that has none. */
function withCode(name: string, language: string, code: string): string {
  const at = name.replaceAll('-', '_').lastIndexOf(language.replaceAll('-', '_'));
  return at < 0
    ? name.replace(/(?=\.[^.]*$)/, `_${code}`)
    : name.slice(0, at) + code + name.slice(at + language.length);
}
