// A platform loads its default file for a language that it lacks, and a new translation starts from a POT.
// Where a project has no template, the source language gives it.
import type { ReplicaReader } from '../db/replicas.js';
import { originOf } from '../formats/index.js';
import type { Format } from '../messages/format.js';
import type { ExportSpec } from '../options/export-options.js';
import { familyOf, type LinkedCatalog, type Listing, summarizeMessages } from '../sources/list-catalogs.js';
import { groupBy } from '../support/collections.js';
import { isNamedLayout } from './layouts.js';

/** The templates to add to an export of `chosen`. */
export async function madeTemplates(
  reader: ReplicaReader,
  { sources, catalogs }: Listing,
  chosen: readonly LinkedCatalog[],
  format: Format,
  spec: ExportSpec,
): Promise<LinkedCatalog[]> {
  if (!format.template || format.ownPaths) return [];
  const ids = new Set(chosen.map(({ id }) => id));
  // A single file that comes as itself has no path, and serves as the default file too.
  const isTree = chosen.length > 1 || spec.archive !== null;
  const made: LinkedCatalog[] = [];
  for (const family of groupBy(catalogs, familyOf).values()) {
    const [first] = family as [LinkedCatalog];
    const { base, sourceLanguage } = first;
    if (family.some(({ language }) => language === null)) continue;
    // A project that keeps its translations in PO files makes its own POT, if it wants one.
    if (format.template === 'POT' && originOf(first.sourceFormat)?.master) continue;
    const isNamed = base !== null && ids.has(base.id) && spec.languages.length > 0;
    const isWanted = spec.templates || (format.template === 'default file' && isNamed && isTree);
    // Under --since, a source that has not changed is not among the chosen.
    const isDue = family.some(({ id }) => ids.has(id) && (spec.since === null || id === (base?.id ?? id)));
    if (!isWanted || !isDue) continue;

    const source = base ?? { ...first, language: sourceLanguage, madeFrom: family.map(({ id }) => id) };
    const sourcePath =
      format.templatePath?.(source) ?? (base ? base.sourcePath : `${first.component}/${first.domain}.pot`);
    const template = { ...first, ...source, base: source, fallbacks: [], language: null, sourcePath };
    if (!hasPlace(template, format, spec.layout)) continue;
    // A platform gives a language to the default file itself.
    const isInPlace =
      sourcePath === base?.sourcePath && (spec.layout ?? format.layout(template)) === 'source';
    if (format.template === 'default file' && isInPlace && ids.has(base.id)) continue;
    if (!base) {
      const mayMake =
        !originOf(first.sourceFormat) && (format.template === 'default file' || sourceLanguage !== null);
      const fullest = family.reduce((a, b) => ((b.messageCount ?? 0) > (a.messageCount ?? 0) ? b : a));
      if (!mayMake || !(await summarizeMessages(reader, sources, fullest.id)).hasSourceTexts) continue;
    }
    made.push(template);
  }
  return made;
}

/** A user's own pattern names no place for a template, and in the source layout the source may hold its path. */
function hasPlace(template: LinkedCatalog, format: Format, layout: string | null): boolean {
  if (layout !== 'source') return layout === null || isNamedLayout(layout);
  return format.template === 'POT' || template.sourcePath !== template.base?.sourcePath;
}
