// A language is whole when it has every file of its project, and each file has every message of its template.
import { originOf } from '../formats/index.js';
import { languageTag, parseLanguage, styleLanguage } from '../messages/language.js';
import { LanguagePaths } from '../messages/language-path.js';
import type { ExportSpec } from '../options/export-options.js';
import { groupBy } from '../support/collections.js';
import { familyOf, type LinkedCatalog, type Listing } from './list-catalogs.js';

/** A file that a language lacks altogether. */
export interface MissingFile {
  language: string;
  /** The source or template that has its messages, or else the fullest translation. */
  model: LinkedCatalog;
  family: readonly LinkedCatalog[];
}

/** Gives each translation that holds its own source texts its template. A platform merges those by itself. */
export function withTemplates({ sources, catalogs }: Listing): LinkedCatalog[] {
  const templates = new Map(
    byPath(catalogs.filter(({ language, base }) => language === null && !base)).map((each) => [
      familyOf(each),
      each,
    ]),
  );
  return catalogs.map((catalog) => {
    const template = catalog.language !== null && !catalog.base && templates.get(familyOf(catalog));
    if (
      !template ||
      template.messageCount === 0 ||
      !canMerge(catalog) ||
      sources.of(catalog.id).hasSourceRows
    )
      return catalog;
    return { ...catalog, template };
  });
}

function canMerge({ sourceFormat }: LinkedCatalog): boolean {
  return !originOf(sourceFormat)?.keyed;
}

/** The listing has no order of its own, and the same data must give the same export. */
function byPath(catalogs: readonly LinkedCatalog[]): LinkedCatalog[] {
  return catalogs.toSorted((a, b) =>
    a.sourcePath < b.sourcePath ? -1 : Number(a.sourcePath > b.sourcePath),
  );
}

function modelOf(family: readonly LinkedCatalog[]): LinkedCatalog | undefined {
  const source = family.find(({ id, base }) => id === base?.id);
  if (source) return source;
  const usable = family.filter((each) => canMerge(each) && each.messageCount !== 0);
  const fullest = usable.toSorted((a, b) => (b.messageCount ?? 0) - (a.messageCount ?? 0))[0];
  return usable.findLast(({ language }) => language === null) ?? fullest;
}

/** `de` and `de-DE` have the same likely locale, and so have `pt` and `pt-BR`. */
function likelyLocale(language: string): string {
  const parts = parseLanguage(styleLanguage(language, 'bcp47'));
  if (!parts || parts.variants.length > 0) return languageTag(language);
  const { base, script, region } = parts;
  return new Intl.Locale(base, { script: script ?? undefined, region: region ?? undefined }).maximize()
    .baseName;
}

/** Lists what one project lacks for these languages or, if none is given, for every language that it has. */
export function missingFiles(project: readonly LinkedCatalog[], named: readonly string[]): MissingFile[] {
  const catalogs = byPath(project);
  const present = [...new Set(catalogs.flatMap(({ language }) => language ?? []))];
  const languages = new Map((named.length > 0 ? named : present).map((each) => [languageTag(each), each]));
  const knownSources = [...new Set(catalogs.flatMap(({ sourceLanguage }) => sourceLanguage ?? []))];
  const likely = new Map(
    [...present, ...named, ...knownSources, 'en'].map((each) => [each, likelyLocale(each)]),
  );

  const families = [...groupBy(catalogs, familyOf).values()];
  const tagSets = families.map((family) => new Set(family.map((each) => each.languageTag)));
  const presentTags = new Set(present.map(languageTag));
  // One part of a project may call `de` what another calls `de-DE`. They are two languages if any file has both.
  const isSynonym = (tag: string, language: string, other: LinkedCatalog): boolean =>
    presentTags.has(tag) &&
    likely.get(other.language ?? '') === likely.get(language) &&
    !tagSets.some((tags) => tags.has(tag) && tags.has(other.languageTag));

  return families.flatMap((family, index) => {
    const model = modelOf(family);
    if (!model) return [];
    const sources = model.sourceLanguage
      ? [model.sourceLanguage]
      : knownSources.length > 0
        ? knownSources
        : ['en'];
    const isMissing = ([tag, language]: [string, string]): boolean =>
      !tagSets[index]?.has(tag) &&
      !sources.some((source) => likely.get(source) === likely.get(language)) &&
      !family.some((other) => isSynonym(tag, language, other));
    return [...languages].filter(isMissing).map(([, language]) => ({ language, model, family }));
  });
}

/** The catalogs that `--complete` selects: those that are stored, and a new one for each missing file. */
export function completeSelection(listing: Listing, spec: ExportSpec): LinkedCatalog[] {
  const named = new Set(spec.languages.map(languageTag));
  const isNamed = ({ languageTag: tag }: LinkedCatalog): boolean => named.size === 0 || named.has(tag ?? '');
  // What a template has gained is a change to each of its translations.
  const changed = new Set(listing.catalogs.filter(({ isChanged }) => isChanged).map(({ id }) => id));
  const hasNews = (each: LinkedCatalog): boolean =>
    each.template !== undefined && changed.has(each.template.id);
  const stored = withTemplates(listing).filter((each) => each.isSelected || (hasNews(each) && isNamed(each)));
  const added = [...groupBy(listing.catalogs, ({ project }) => project).values()].flatMap((project) => {
    const formats = [...groupBy(byPath(project), ({ sourceFormat }) => sourceFormat)];
    const paths = new Map(
      formats.map(([name, catalogs]) => [name, new LanguagePaths(catalogs, originOf(name))]),
    );
    return missingFiles(project, spec.languages)
      .filter(({ model }) => model.isChanged)
      .map((missing) => newCatalog(missing, paths.get(missing.model.sourceFormat) as LanguagePaths, spec));
  });
  return [...stored, ...added];
}

function newCatalog(
  { language, model, family }: MissingFile,
  paths: LanguagePaths,
  spec: ExportSpec,
): LinkedCatalog {
  const fallbacks = spec.fallback.flatMap((name): LinkedCatalog['fallbacks'] =>
    name === 'source' ? [name] : family.filter((each) => each.languageTag === languageTag(name)).slice(0, 1),
  );
  return {
    ...model,
    id: `${model.id}\0${language}`,
    language,
    languageTag: languageTag(language),
    sourcePath: paths.pathFor(model, language),
    modelPath: model.sourcePath,
    template: model.base ? undefined : model,
    fallbacks,
    translatedCount: 0,
    isSelected: true,
  };
}
