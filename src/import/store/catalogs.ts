import { type CatalogHeader, type CatalogName, createMessage } from '../../messages/model.js';
import type { Database } from './database.js';

/** A catalog's row, as far as an import needs it for every catalog of a project. */
export interface ImportedCatalog extends CatalogName {
  id: string;
  revisionId: string;
  upstreamRevisionId: string | null;
  digest: string;
  messageCount: number;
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
