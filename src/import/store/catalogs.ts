import { type Catalog, type CatalogHeader, type CatalogName, createMessage } from '../../messages/model.js';
import type { Database } from './database.js';
import { deleteRevision, type Revision } from './revisions.js';

/** A catalog's row, as far as an import needs it for every catalog of a project. */
export interface ImportedCatalog extends CatalogName {
  id: string;
  revisionId: string;
  upstreamRevisionId: string | null;
  digest: string;
  messageCount: number;
  sourceLanguage: string | null;
}

/** What a catalog's row is set to. */
export interface CatalogState extends Catalog {
  revisionId: string;
  digest: string;
  messageCount: number;
  translatedCount: number;
  upstream: { revisionId: string; header: CatalogHeader } | null;
  sourceLanguage: string | null;
}

const PAGE_ROWS = 2000;
const COLUMNS = `id, project, series, component, domain, language, source_path AS "sourcePath",
  source_format AS "sourceFormat", revision_id AS "revisionId", upstream_revision_id AS "upstreamRevisionId",
  digest, message_count AS "messageCount", source_language AS "sourceLanguage", syntax`;

export async function listCatalogs(
  primary: Database,
  project: string,
  series: string,
): Promise<ImportedCatalog[]> {
  const catalogs: ImportedCatalog[] = [];
  for (;;) {
    const last = catalogs.at(-1);
    const { rows } = await primary.query<ImportedCatalog>(
      `SELECT ${COLUMNS} FROM l10n_export.catalog
       WHERE project = $1 AND series = $2 AND (component, source_path, coalesce(language, '')) > ($3, $4, $5)
       ORDER BY component, source_path, coalesce(language, '') LIMIT ${PAGE_ROWS}`,
      [project, series, last?.component ?? '', last?.sourcePath ?? '', last?.language ?? ''],
    );
    catalogs.push(...rows);
    if (rows.length < PAGE_ROWS) return catalogs;
  }
}

/** Reads a catalog afresh: the one that has this name, or else the one with this id. */
export async function findCatalog(
  primary: Database,
  name: CatalogName,
  id: string | undefined,
): Promise<ImportedCatalog | undefined> {
  const { rows } = await primary.query<ImportedCatalog>(
    `SELECT ${COLUMNS} FROM l10n_export.catalog
     WHERE id = $1 OR (project, series, component, source_path, coalesce(language, '')) = ($2, $3, $4, $5, $6)
     ORDER BY id = $1 LIMIT 1`,
    [id ?? '0', name.project, name.series, name.component, name.sourcePath, name.language ?? ''],
  );
  return rows[0];
}

interface HeaderRow {
  header: string | null;
  details: (Partial<NonNullable<CatalogHeader['header']>> & { position?: number }) | null;
  upstream: CatalogHeader | null;
}

export async function readHeaders(
  primary: Database,
  id: string,
): Promise<{ local: CatalogHeader; upstream: CatalogHeader }> {
  const { rows } = await primary.query<HeaderRow>(
    'SELECT header, header_details AS details, upstream_header AS upstream FROM l10n_export.catalog WHERE id = $1',
    [id],
  );
  const { header = null, details, upstream } = rows[0] ?? {};
  const local = {
    header: header === null ? null : createMessage({ ...details, id: '', translations: [header] }),
    headerPosition: details?.position ?? 0,
  };
  return { local, upstream: upstream ?? local };
}

/** The values of the columns `header` and `header_details`. */
export function headerColumns({
  header,
  headerPosition: position,
}: CatalogHeader): [string | null, string | null] {
  if (header === null) return [null, null];
  const { comments, extractedComments, references, flags } = header;
  return [
    header.translations[0] ?? '',
    JSON.stringify({ comments, extractedComments, references, flags, position }),
  ];
}

const SET_COLUMNS = `project, series, component, domain, language, source_path, source_format, header, header_details,
  revision_id, upstream_revision_id, upstream_header, digest, message_count, translated_count, source_language, syntax`;
const SET_VALUES = '$1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17';
const REVISIONS_USABLE = '(SELECT count(*) FROM usable) = num_nonnulls($10::bigint, $11::bigint)';

const INSERT = `INSERT INTO l10n_export.catalog (${SET_COLUMNS}) SELECT ${SET_VALUES}
  WHERE ${REVISIONS_USABLE} ON CONFLICT DO NOTHING`;
const UPDATE = `UPDATE l10n_export.catalog
  SET (${SET_COLUMNS}) = (${SET_VALUES}), changed_at = CASE WHEN digest = $13 AND syntax IS NOT DISTINCT FROM $17 THEN changed_at ELSE now() END
  WHERE id = $20 AND revision_id = $18 AND upstream_revision_id IS NOT DISTINCT FROM $19 AND ${REVISIONS_USABLE}`;

/**
 * In one statement, points the catalog at its new revisions and discards those it no longer uses, which
 * it returns. Returns null, having changed nothing, if the catalog is no longer as `before` has it.
 */
export async function swapCatalog(
  primary: Database,
  before: ImportedCatalog | undefined,
  state: CatalogState,
): Promise<Revision[] | null> {
  const { rows } = await primary.query<Revision & { state: string }>(
    `WITH usable AS (
       SELECT id FROM l10n_export.revision WHERE id IN ($10, $11) AND state <> 'discarded' ORDER BY id FOR NO KEY UPDATE
     ), swapped AS (${before ? UPDATE : INSERT} RETURNING id)
     UPDATE l10n_export.revision SET state = CASE WHEN id IN ($10, $11) THEN 'live' ELSE 'discarded' END
     WHERE id IN ($10, $11, $18, $19) AND EXISTS (SELECT FROM swapped)
     RETURNING id, batch_ends AS "batchEnds", state`,
    [
      ...[state.project, state.series, state.component, state.domain, state.language],
      ...[state.sourcePath, state.sourceFormat, ...headerColumns(state)],
      ...[
        state.revisionId,
        state.upstream?.revisionId,
        state.upstream && JSON.stringify(state.upstream.header),
      ],
      ...[state.digest, state.messageCount, state.translatedCount, state.sourceLanguage, state.syntax],
      ...[before?.revisionId, before?.upstreamRevisionId, ...(before ? [before.id] : [])],
    ],
  );
  return rows.length > 0 ? rows.filter((revision) => revision.state === 'discarded') : null;
}

/** Returns false, having changed nothing, if another import has changed the catalog meanwhile. */
export async function removeCatalog(primary: Database, catalog: ImportedCatalog): Promise<boolean> {
  const { rows } = await primary.query<Revision>(
    `WITH removed AS (
       DELETE FROM l10n_export.catalog WHERE id = $1 AND revision_id = $2 RETURNING revision_id, upstream_revision_id)
     UPDATE l10n_export.revision r SET state = 'discarded' FROM removed
     WHERE r.id = ANY (ARRAY[removed.revision_id, removed.upstream_revision_id])
     RETURNING r.id, r.batch_ends AS "batchEnds"`,
    [catalog.id, catalog.revisionId],
  );
  for (const revision of rows) await deleteRevision(primary, revision);
  return rows.length > 0;
}
