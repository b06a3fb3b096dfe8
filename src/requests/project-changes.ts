import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { Database } from '../import/store/database.js';
import { deleteAbandonedRevisions } from '../import/store/revisions.js';

/** What belongs to an imported project. All of it follows a rename, and the comments say what a deletion does. */
export interface ProjectContents {
  series: string[];
  catalogs: number;
  messages: number;
  /** These catalogs have translators' edits that the repository may lack. */
  editedCatalogs: number;
  /** These are deleted. */
  savedExports: string[];
  /** These hold other projects too, and keep those. */
  sharedSavedExports: string[];
  /** These are revoked. */
  tokens: string[];
  /** These reach other projects too, and keep those. */
  sharedTokens: string[];
  subscriptions: number;
  /** These are cancelled. */
  pendingExports: number;
  pendingImports: number;
  /** Their links are revoked, and workers delete them. */
  archives: number;
}

async function call(primary: Queryable, sql: string, ...names: string[]): Promise<ProjectContents> {
  const { rows } = await primary.query<{ contents: ProjectContents }>(sql, names).catch(throwRefusal);
  return rows[0]?.contents as ProjectContents;
}

export function projectContents(primary: Queryable, name: string): Promise<ProjectContents> {
  return call(primary, 'SELECT l10n_export.project_contents($1) AS contents', name);
}

export function renameProject(primary: Queryable, name: string, newName: string): Promise<ProjectContents> {
  return call(primary, 'SELECT l10n_export.rename_project($1, $2) AS contents', name, newName);
}

/** The project is gone with the first statement. Its messages are then removed in short ones. */
export async function deleteProject(primary: Database, name: string): Promise<ProjectContents> {
  const contents = await call(primary, 'SELECT l10n_export.delete_project($1) AS contents', name);
  await deleteAbandonedRevisions(primary);
  return contents;
}
