import { prepareWhenBusy } from '../db/prepared.js';
import { throwRefusal } from '../db/refusal.js';
import type { ReplicaReader } from '../db/replicas.js';
import type { Snapshot } from '../db/snapshot.js';
import { originOf } from '../formats/index.js';
import type { CatalogName } from '../messages/model.js';
import type { ExportSpec } from '../options/export-options.js';
import type { Sources } from './read-source.js';
import type { ListedCatalog } from './row-source.js';
import { withLiveProjects } from './separate/live.js';

/** A catalog, and those that it is read beside. */
export interface LinkedCatalog extends ListedCatalog {
  /** The source catalog, which may be this one. It is `null` if the catalog holds its own source texts, or has none. */
  base: ListedCatalog | null;
  /** For a catalog that holds its own source texts, the template that says which messages it should have. */
  template?: ListedCatalog | undefined;
  fallbacks: readonly (ListedCatalog | 'source')[];
  sourceLanguage: string | null;
  /** All spellings of a language have the same tag. */
  languageTag: string | null;
  /** Whether the export asks for it, leaving aside how complete it is. */
  isSelected: boolean;
  /** Whether it has changed since the time that the export asks for, if it asks for one. */
  isChanged: boolean;
}

/** Catalogs of one family are the same file in different languages. */
export function familyOf({ project, component, domain, sourceFormat }: CatalogName): string {
  return [project, component, domain, sourceFormat].join('\0');
}

export interface Listing {
  sources: Sources;
  /** All catalogs of the chosen projects, series and components, whether or not they are selected. */
  catalogs: LinkedCatalog[];
}

type Selection = Pick<ExportSpec, 'projects' | 'series'> & Partial<ExportSpec>;

interface Row extends ListedCatalog {
  languageTag: string | null;
  chosenLanguage: string | null;
  sourceId: string | null;
  fallbackIds: (string | null)[];
  isChanged: boolean;
  isSelected: boolean;
}

export async function listCatalogs(reader: ReplicaReader, selection: Selection): Promise<Listing> {
  const { sources, listed } = await withLiveProjects(
    reader,
    selection.projects,
    async (snapshot, sources) => ({
      sources,
      listed: await readRows(snapshot, selection),
    }),
  );
  const rows = await withoutEmptyComponents(reader, sources, listed);
  const byId = new Map(rows.map((row) => [row.id, row]));
  const bases = new Map<string | null, Row>();
  for (const id of new Set(rows.map(({ sourceId }) => sourceId))) {
    const row = id === null ? undefined : byId.get(id);
    if (row && (await isSource(reader, sources, row))) bases.set(id, row);
  }

  const catalogs = rows.map((row): LinkedCatalog => {
    const { chosenLanguage, sourceId, fallbackIds, isChanged, isSelected, ...listed } = row;
    const base = bases.get(sourceId) ?? null;
    return {
      ...listed,
      base,
      fallbacks: fallbackIds.flatMap((id) => (id === null ? 'source' : (byId.get(id) ?? []))),
      sourceLanguage: base?.language ?? chosenLanguage,
      isChanged,
      isSelected: isSelected && (base !== null || isChanged),
    };
  });
  return { sources, catalogs };
}

const LIST = prepareWhenBusy(
  'list',
  `SELECT id, project, series, component, domain, language, syntax,
            source_path AS "sourcePath", source_format AS "sourceFormat",
            message_count AS "messageCount", translated_count AS "translatedCount",
            language_tag AS "languageTag", source_language AS "chosenLanguage", source_id AS "sourceId",
            fallback_ids AS "fallbackIds", is_changed AS "isChanged", is_selected IS TRUE AS "isSelected"
     FROM l10n_export.check_source_filters($1), l10n_export.list_catalogs($1)`,
);

async function readRows(snapshot: Snapshot, selection: Selection): Promise<Row[]> {
  const { rows } = await snapshot.query<Row>(LIST, [selection]).catch(throwRefusal);
  return rows;
}

async function withoutEmptyComponents(reader: ReplicaReader, sources: Sources, rows: Row[]): Promise<Row[]> {
  const nameOf = ({ project, component, domain }: Row): string => [project, component, domain].join('\0');
  const doubtful = rows.filter(({ id }) => sources.of(id).listsEmptyComponents);
  const empty = new Set<string>();
  for (const [name, { id }] of new Map(doubtful.map((row) => [nameOf(row), row]))) {
    const { rowCount } = await reader.snapshot(
      (snapshot) => snapshot.query(`SELECT FROM (${sources.of(id).messagesView(id)}) m LIMIT 1`),
      sources.of(id).database,
    );
    if (rowCount === 0) empty.add(name);
  }
  return rows.filter((row) => !empty.has(nameOf(row)));
}

/** A user's own tables say only through their rows whether they have keys, and whether English is a translation. */
async function isSource(reader: ReplicaReader, sources: Sources, row: Row): Promise<boolean> {
  const origin = originOf(row.sourceFormat);
  if (origin) return origin.keyed ?? false;
  if (sources.of(row.id).hasSourceRows) return true;
  const { hasKeys, isTranslation } = await summarizeMessages(reader, sources, row.id);
  return hasKeys && (row.language === null || row.chosenLanguage !== null || !isTranslation);
}

interface MessageSummary {
  hasKeys: boolean;
  /** Some keys have a source text beside them. */
  hasSourceTexts: boolean;
  /** Most of its texts differ from the source texts beside them. */
  isTranslation: boolean;
}

export function summarizeMessages(
  reader: ReplicaReader,
  sources: Sources,
  id: string,
): Promise<MessageSummary> {
  return reader.snapshot(async (snapshot) => {
    const { rows } = await snapshot.query<MessageSummary>(
      `SELECT count(key) > 0 AS "hasKeys", count(*) FILTER (WHERE msgid <> key) > 0 AS "hasSourceTexts",
              2 * count(*) FILTER (WHERE msgid <> key AND msgstr[1] NOT IN ('', msgid))
                > count(*) FILTER (WHERE msgstr[1] <> '') AS "isTranslation"
       FROM (${sources.of(id).messagesView(id)}) m WHERE catalog_id = $1 AND NOT obsolete`,
      [id],
    );
    return rows[0] as MessageSummary;
  }, sources.of(id).database);
}
