// The last stage of an import. New content is filled into revisions that nobody sees, many small files to a statement,
// and then one statement points the catalogs at them. A dry run goes through the same steps, and stores nothing.

import { randomUUID } from 'node:crypto';
import { type CatalogName, messageState } from '../../messages/model.js';
import { sha256Of } from '../../support/hash.js';
import type { Change, Plan, Prepared } from '../changes/plan.js';
import type { CatalogReport } from '../tally.js';
import { headerColumns, type ImportedCatalog } from './catalogs.js';
import { BATCH_BYTES, BATCH_ROWS } from './copy-rows.js';
import type { Database } from './database.js';
import { abandonRevisions, deleteAbandonedRevisions, fillRevisions } from './revisions.js';
import type { Choices } from './series.js';

type Outcome = 'added' | 'updated' | 'unchanged';

/** Some columns of the table `catalog`. */
type CatalogRow = Record<string, unknown>;

/** The argument of the SQL function `apply_import`. */
interface Changes extends Ending {
  id: string;
  project: string;
  series: string;
  /** If this is set, the series must still have this version. */
  version: string | null;
  saved: CatalogRow[];
  /** Those that are not also saved are removed. */
  expected: CatalogRow[];
  /** The files that were taken whole. Only the last statement has them. */
  files: { project: string; path: string; sha256: string }[];
}

/** What the last statement of an import stores beside its catalogs. */
export interface Ending {
  sourceLanguages: { id: string; language: string | null; hasOtherSource: boolean }[];
  choices: Record<string, Choices>;
  isPartial: boolean;
}

export interface StagingOptions {
  project: string;
  series: string;
  dryRun?: boolean | undefined;
  /** Nothing takes effect before `finish`, and then only if the series still has this version. */
  version: string | null;
  /** Each catalog gets statements of its own, so that the server's refusal of some data names the right file. */
  oneByOne: boolean;
  onStored(report: CatalogReport): void;
}

interface Entry {
  stored: ImportedCatalog | undefined;
  /** This is `null` for a removal. */
  row: CatalogRow | null;
  waitsForEnd: boolean;
  report: CatalogReport;
}

/** This many catalogs keep a statement to some tens of milliseconds. */
const CATALOGS_AT_ONCE = 250;

export class Staging {
  private readonly planned: Map<string, ImportedCatalog>;
  private entries: Entry[] = [];
  private unfilled: { content: Prepared; row: CatalogRow; column: string }[] = [];
  private waiting = { catalogs: 0, rows: 0, bytes: 0 };
  private readonly created: string[] = [];
  private readonly files: Changes['files'] = [];

  constructor(
    private readonly primary: Database,
    stored: readonly ImportedCatalog[],
    private readonly options: StagingOptions,
  ) {
    this.planned = new Map(stored.map((catalog) => [catalog.id, catalog]));
  }

  /** Lists the series' catalogs as they will be. A new one has a provisional id, and no revision can be read. */
  catalogs(): ImportedCatalog[] {
    return [...this.planned.values()];
  }

  /** With `waitsForEnd`, the catalog changes in the import's last statement, together with all others that wait. */
  async save(
    { name, stored, sourceLanguage, syntax: given }: Change,
    { content, upstream }: Plan,
    waitsForEnd: boolean,
    report: Omit<CatalogReport, 'outcome'>,
  ): Promise<Outcome> {
    const syntax = given ?? stored?.syntax ?? null;
    const isSame = content.digest === stored?.digest;
    const outcome = !stored
      ? 'added'
      : isSame && syntax === (stored.syntax ?? null)
        ? 'unchanged'
        : 'updated';
    const upstreamIsSame = upstream
      ? upstream.revisionId === stored?.upstreamRevisionId
      : !stored?.upstreamRevisionId;
    if (outcome === 'unchanged' && upstreamIsSame && sourceLanguage === stored?.sourceLanguage)
      return outcome;

    const row: CatalogRow = {
      ...rowOf(name, content),
      id: stored?.id,
      source_language: sourceLanguage,
      syntax,
      revision_id: isSame ? stored.revisionId : undefined,
      upstream_revision_id: upstream?.revisionId,
      upstream_header: upstream && { header: upstream.header, headerPosition: upstream.headerPosition },
    };
    if (!isSame) this.fillLater(content, row, 'revision_id');
    if (upstream && !upstream.revisionId) this.fillLater(upstream, row, 'upstream_revision_id');
    await this.add({ stored, row, waitsForEnd, report: { ...report, outcome } });
    const id = stored?.id ?? `new ${randomUUID()}`;
    const counted = { messageCount: row.message_count as number, digest: content.digest };
    this.planned.set(id, {
      ...name,
      ...counted,
      id,
      sourceLanguage,
      syntax,
      revisionId: '',
      upstreamRevisionId: null,
    });
    return outcome;
  }

  /** Notes that the project has had this content at this path, so that `pull` may replace it. */
  noteFile(path: string, bytes: Uint8Array): void {
    this.files.push({ project: this.options.project, path, sha256: sha256Of(bytes) });
  }

  remove(stored: ImportedCatalog, report: CatalogReport): void {
    this.planned.delete(stored.id);
    this.entries.push({ stored, row: null, waitsForEnd: true, report });
  }

  /** Stores all that is left in one statement. `apply` may run that statement in its own way. */
  async finish(ending: Ending, apply?: (changes: string) => Promise<void>): Promise<void> {
    if (this.options.dryRun || (!apply && this.planned.size === 0 && this.entries.length === 0)) return;
    await this.fill();
    const sourceLanguages = ending.sourceLanguages.filter(({ id }) => !id.startsWith('new'));
    await this.apply(this.entries, { ...ending, sourceLanguages, files: this.files }, apply);
  }

  /** Deletes the revisions that were filled and did not come into use. If that fails, a later import does it. */
  async abandon(): Promise<void> {
    await abandonRevisions(this.primary, this.created).catch(() => {});
  }

  private fillLater(content: Prepared, row: CatalogRow, column: string): void {
    if (this.options.dryRun) return;
    this.unfilled.push({ content, row, column });
    this.waiting.rows += content.messages.length;
    this.waiting.bytes += content.rows.bytes + (content.original?.length ?? 0);
  }

  private async add(entry: Entry): Promise<void> {
    const { dryRun, oneByOne, version } = this.options;
    if (dryRun) return;
    this.entries.push(entry);
    const { rows, bytes } = this.waiting;
    const isFull =
      ++this.waiting.catalogs >= CATALOGS_AT_ONCE || rows >= 4 * BATCH_ROWS || bytes >= 4 * BATCH_BYTES;
    if (!isFull && !oneByOne) return;
    try {
      await this.fill();
      const ready = version === null ? this.entries.filter(({ waitsForEnd }) => !waitsForEnd) : [];
      if (ready.length > 0)
        await this.apply(ready, { sourceLanguages: [], choices: {}, isPartial: true, files: [] });
    } catch (error) {
      this.entries = this.entries.filter((each) => each !== entry);
      throw error;
    }
  }

  private async fill(): Promise<void> {
    const { unfilled } = this;
    this.unfilled = [];
    this.waiting = { catalogs: 0, rows: 0, bytes: 0 };
    const contents = unfilled.map(({ content }) => content);
    const ids = await fillRevisions(this.primary, contents, this.created);
    for (const [index, { row, column }] of unfilled.entries()) row[column] = ids[index];
  }

  private async apply(
    entries: readonly Entry[],
    ending: Ending & Pick<Changes, 'files'>,
    apply?: (changes: string) => Promise<void>,
  ): Promise<void> {
    const { project, series, version } = this.options;
    const changes: Changes = {
      ...{ id: randomUUID(), project, series, version, ...ending },
      saved: entries.flatMap(({ row }) => (row ? [row] : [])),
      expected: entries.flatMap(({ stored }) =>
        stored
          ? { id: stored.id, revision_id: stored.revisionId, upstream_revision_id: stored.upstreamRevisionId }
          : [],
      ),
    };
    const json = JSON.stringify(changes);
    await (apply?.(json) ?? this.primary.query('SELECT l10n_export.apply_import($1) AS swapped', [json]));
    const applied = new Set(entries);
    this.entries = this.entries.filter((each) => !applied.has(each));
    for (const { report } of entries) this.options.onStored(report);
    if (changes.expected.length === 0) return;
    // Whoever ran the statement has already reported the import as done, and a later import clears up as well.
    await deleteAbandonedRevisions(this.primary).catch((error: unknown) => {
      if (!apply) throw error;
    });
  }
}

function rowOf(name: CatalogName, content: Prepared): CatalogRow {
  const [header, details] = headerColumns(content);
  const live = content.messages.filter(({ obsolete }) => !obsolete);
  return {
    component: name.component,
    domain: name.domain,
    language: name.language,
    source_path: name.sourcePath,
    source_format: name.sourceFormat,
    header,
    header_details: details && JSON.parse(details),
    digest: content.digest,
    message_count: live.length,
    translated_count: live.filter((each) => messageState(each) === 'translated' && !each.outdated).length,
  };
}
