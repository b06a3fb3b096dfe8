// Some formats keep all languages in one file. Each catalog is still read on its own, in its own short snapshots.

import { originOf } from '../formats/index.js';
import type { Format, FormatOptions, SharedFile, Sharing } from '../messages/format.js';
import type { CatalogName } from '../messages/model.js';
import type { LinkedCatalog } from '../sources/list-catalogs.js';
import { groupBy } from '../support/collections.js';
import { layoutPath, placeholderValues } from './layouts.js';
import { type PathOptions, planPaths } from './paths.js';
import type { WrittenCatalog } from './staged-file.js';
import { StagedFile } from './staged-file.js';
import { Warnings } from './warnings.js';

export interface Entry {
  catalog: LinkedCatalog;
  /** Catalogs that share a file follow one another. */
  path: string;
}

const writerOf = (format: Format, catalog: CatalogName): Format => format.forCatalog?.(catalog) ?? format;

export function sharingOf(format: Format, catalog: CatalogName): Sharing | undefined {
  return writerOf(format, catalog).sharing;
}

/** Returns a key that is equal for the catalogs that go into one file. A layout that names the language keeps them apart. */
export function fileOf(catalog: LinkedCatalog, format: Format, { layout }: PathOptions): string {
  const sharing = sharingOf(format, catalog);
  if (!sharing) return `${catalog.id}\0${catalog.language}`;
  const domain = sharing.domainOf?.(catalog) ?? catalog.domain;
  const values = placeholderValues({ ...catalog, domain }, format.extension(catalog), 'posix', true);
  const path = layoutPath(layout ?? format.layout(catalog), catalog, values);
  return [catalog.project, catalog.series, catalog.component, domain, path].join('\0');
}

/** Plans paths as `planPaths` does, for files that may hold several catalogs. */
export function planFiles(catalogs: readonly LinkedCatalog[], format: Format, options: PathOptions): Entry[] {
  const files = [...groupBy(catalogs, (each) => fileOf(each, format, options)).values()].map((group) => {
    const members = inOrder(withSources(group, format));
    const first = members.find(({ language }) => language !== null) ?? (members[0] as LinkedCatalog);
    return { ...first, sourcePath: ownPath(first, format, options), members };
  });
  return planPaths(files, format, options).flatMap(({ catalog: { members }, path }) =>
    members.map((catalog) => ({ catalog, path })),
  );
}

/** A shared file is of no use without its source language, which comes as a template if it was not asked for. */
function withSources(group: readonly LinkedCatalog[], format: Format): LinkedCatalog[] {
  const all = [...group];
  for (const catalog of group) {
    const { base } = catalog;
    const { sharing, wholeFile } = writerOf(format, catalog);
    if (!sharing || wholeFile || !base || all.some(({ id }) => id === base.id)) continue;
    all.push({ ...catalog, ...base, base, fallbacks: [], language: null });
  }
  return all;
}

function inOrder(members: LinkedCatalog[]): LinkedCatalog[] {
  const name = ({ language, sourcePath }: CatalogName): string => `${language ?? ''}\0${sourcePath}`;
  return members.sort((a, b) => (name(a) < name(b) ? -1 : Number(name(a) > name(b))));
}

/** The languages of one imported file need a path each in a format that has a file for each. */
function ownPath(catalog: LinkedCatalog, format: Format, { layout }: PathOptions): string {
  const { sourcePath, sourceFormat, language } = catalog;
  if (language === null || sharingOf(format, catalog) || !originOf(sourceFormat)?.allLanguages)
    return sourcePath;
  if ((layout ?? format.layout(catalog)) !== 'source') return sourcePath;
  return sourcePath.replace(/(\.[^./]*)?$/, (extension) => `-${language.replaceAll('/', '_')}${extension}`);
}

/** One shared file of a build. It is started by its first catalog, and holds nothing once it is finished. */
export class FileInProgress {
  private file: SharedFile | null = null;

  constructor(
    private readonly sharing: Sharing,
    private readonly options: FormatOptions,
  ) {}

  async add(...catalog: Parameters<SharedFile['add']>): Promise<void> {
    this.file ??= await this.sharing.start(this.options);
    return this.file.add(...catalog);
  }

  /** Writes the file from what was added, so no snapshot need be open. */
  async finish(path: string, spoolDir: string): Promise<WrittenCatalog> {
    const { file } = this;
    this.file = null;
    const files: StagedFile[] = [];
    const warnings = Warnings.forOneFile();
    const start = (): StagedFile => {
      files[0] ??= new StagedFile(path, spoolDir);
      return files[0];
    };
    try {
      await file?.finish({ file: start, warn: (text) => warnings.add(text) });
    } catch (error) {
      await files[0]?.discard();
      throw error;
    }
    return { files, messages: 0, warnings: warnings.list() };
  }
}
