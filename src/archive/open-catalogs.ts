import type { Format } from '../messages/format.js';
import { inMemoryCatalog, type Searchable } from '../messages/lookup.js';
import { newHeader } from '../messages/merge-template.js';
import { withPluralRule } from '../messages/plurals/forms.js';
import type { ExportSpec } from '../options/export-options.js';
import type { LinkedCatalog } from '../sources/list-catalogs.js';
import { NO_FILTER } from '../sources/messages-query.js';
import type { Opener, StoredCatalog } from '../sources/open-catalog.js';
import type { Reading } from '../sources/row-source.js';

/** A catalog and those that it is read beside, as of one moment. */
export interface Opened {
  own: StoredCatalog;
  base: Searchable | null;
  template: Searchable | null;
  fallbacks: (Searchable | 'source')[];
  /** False if a source or a fallback has been deleted since it was listed. */
  hasAll: boolean;
}

interface Readings {
  /** A file that `--complete` adds has nothing of its own to read. */
  own: Reading | null;
  base: Reading | null;
  template: Reading | null;
  fallbacks: (Reading | 'source')[];
}

/** One catalog, and how it is to be written. */
export interface Asked {
  catalog: LinkedCatalog;
  format: Format;
  spec: ExportSpec;
}

/** Whether the format gives the imported file back. */
function isWholeFile({ catalog, format }: Asked): boolean {
  return (format.forCatalog?.(catalog) ?? format).wholeFile ?? false;
}

function needsStoredFile(asked: Asked): boolean {
  return isWholeFile(asked) || asked.format.forCatalog?.(asked.catalog).readsOriginal === true;
}

function readingsOf(asked: Asked): Readings {
  const { catalog } = asked;
  const { only, tags, withoutTags } = isWholeFile(asked) ? NO_FILTER : asked.spec;
  // Source texts need no approval.
  const ofSource = { only: null, tags, withoutTags };
  const base = catalog.base && { listed: catalog.base, filter: ofSource };
  if (base?.listed.id === catalog.id) return { own: base, base, template: null, fallbacks: [] };
  const filter = catalog.language === null ? ofSource : { only, tags, withoutTags };
  return {
    own: catalog.modelPath === undefined ? { listed: catalog, filter } : null,
    base,
    template: catalog.template ? { listed: catalog.template, filter: ofSource } : null,
    fallbacks: catalog.fallbacks.map((listed) =>
      listed === 'source' ? listed : { listed, filter: { ...NO_FILTER, only } },
    ),
  };
}

/** All that the file is made from. */
export function involvedIn(asked: Asked): Reading[] {
  const { own, base, template, fallbacks } = readingsOf(asked);
  const withFile = needsStoredFile(asked);
  return [...new Set([own, base, template, ...fallbacks])]
    .filter((each) => each !== null && each !== 'source')
    .map((each) => (withFile && (each === own || each === base) ? { ...each, withFile } : each));
}

/** `null` if the catalog has been deleted since it was listed. */
export async function openAll(open: Opener, asked: Asked): Promise<Opened | null> {
  const wanted = readingsOf(asked);
  const read = ({ listed, filter }: Reading): Promise<StoredCatalog | null> => open(listed, filter);
  const base = wanted.base && (await read(wanted.base));
  const template = wanted.template && (await read(wanted.template));
  const stored = wanted.own && (wanted.own === wanted.base ? base : await read(wanted.own));
  const model = wanted.own ? null : (base ?? template);
  const own = model ? emptyCatalog(asked.catalog, model) : stored;
  if (!own) return null;
  const fallbacks: Opened['fallbacks'] = [];
  for (const reading of wanted.fallbacks) {
    const other = reading === 'source' ? reading : await read(reading);
    if (other) fallbacks.push(other);
  }
  return {
    own,
    base,
    template,
    fallbacks,
    hasAll:
      fallbacks.length === wanted.fallbacks.length &&
      !base === !wanted.base &&
      !template === !wanted.template,
  };
}

/** Stands for a file that a language lacks. It gets its messages from `model`, as any translation does. */
function emptyCatalog(listed: LinkedCatalog, model: StoredCatalog): StoredCatalog {
  const { base, language } = listed;
  const header = base ? withPluralRule({ language, header: null }) : newHeader(model.catalog, language ?? '');
  return {
    ...inMemoryCatalog({ ...listed, header, headerPosition: 0 }, model.origin, []),
    size: 0,
    conventions: model.conventions,
    hasSourceRows: false,
    digest: null,
    state: async () => null,
  };
}
