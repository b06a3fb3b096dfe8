// With `--bundle language`, all of a project's catalogs in one language go into one file.
import type { Bundling, Format } from '../messages/format.js';
import type { LinkedCatalog } from '../sources/list-catalogs.js';
import { groupBy } from '../support/collections.js';
import { SpoolFile } from '../support/spool.js';
import { isNamedLayout } from './layouts.js';
import { type PathOptions, planPaths } from './paths.js';
import type { Entry } from './shared-files.js';
import { StagedFile, type WrittenCatalog } from './staged-file.js';
import { Warnings } from './warnings.js';

const LAYOUT = '{project}-{language}.{ext}';
const MEMORY_BYTES = 2 * 1024 * 1024;

/** Lists the catalogs of each bundle one after another. The named layouts place single catalogs, and so do not apply. */
export function planBundles(
  catalogs: readonly LinkedCatalog[],
  format: Format,
  options: PathOptions,
): Entry[] {
  const name = ({ sourcePath, component, domain }: LinkedCatalog): string =>
    [sourcePath, component, domain].join('\0');
  const sorted = catalogs.toSorted((a, b) => (name(a) < name(b) ? -1 : Number(name(a) > name(b))));
  const groups = groupBy(
    sorted,
    ({ project, language, languageTag }) => `${project}\0${language && languageTag}`,
  );
  const bundles = [...groups.values()].map((members) => ({ ...(members[0] as LinkedCatalog), members }));
  const layout = options.layout === undefined || isNamedLayout(options.layout) ? undefined : options.layout;
  return planPaths(bundles, { ...format, layout: () => LAYOUT }, { ...options, layout }).flatMap(
    ({ catalog: { members }, path }) => members.map((catalog) => ({ catalog, path })),
  );
}

/** Gathers one bundle's parts in a single spool file, so that neither memory nor open files grow with their number. */
export class Bundle {
  private readonly parts: SpoolFile;
  private readonly ranges: [start: number, end: number][] = [];
  private first: LinkedCatalog | undefined;

  constructor(
    private readonly bundling: Bundling,
    private readonly spoolDir: string,
  ) {
    this.parts = new SpoolFile(spoolDir, MEMORY_BYTES);
  }

  /** Copies a catalog's part, if it has one, and discards it. */
  async add(catalog: LinkedCatalog, [part]: readonly StagedFile[]): Promise<void> {
    if (!part) return;
    const start = this.parts.size;
    try {
      const content = part.content();
      for await (const bytes of Buffer.isBuffer(content) ? [content] : content)
        await this.parts.append(bytes);
    } finally {
      await part.discard();
    }
    this.ranges.push([start, this.parts.size]);
    this.first ??= catalog;
  }

  /** A bundle with no parts gives no file. */
  async finish(path: string): Promise<WrittenCatalog> {
    const file = new StagedFile(path, this.spoolDir);
    const warnings = Warnings.forOneFile();
    const parts = this.ranges.map((range) => this.parts.read(...range));
    try {
      if (this.first)
        await this.bundling.join(parts, this.first, { file: () => file, warn: (text) => warnings.add(text) });
    } catch (error) {
      await file.discard();
      throw error;
    } finally {
      await this.discard();
    }
    return { files: this.first ? [file] : [], messages: 0, warnings: warnings.list() };
  }

  discard(): Promise<void> {
    return this.parts.close();
  }
}
