// A series remembers the choices that its tree was imported with, and whether that import finished.
import type { ImportOptions } from '../options.js';
import type { Database } from './database.js';

const REMEMBERED = ['sourceLanguage', 'charset', 'syntax'] as const;

export type Choices = Pick<ImportOptions, (typeof REMEMBERED)[number]>;

export interface SeriesState {
  version: string;
  isPartial: boolean;
  /** The choices of the last import that named the same component, or none. */
  choices: Choices;
}

export async function readSeries(
  primary: Database,
  { project, series, component = '' }: Pick<ImportOptions, 'project' | 'series' | 'component'>,
): Promise<SeriesState> {
  const { rows } = await primary.query<SeriesState>(
    `SELECT version, is_partial AS "isPartial", coalesce(choices -> $3::text, '{}') AS choices
     FROM l10n_export.imported_series WHERE project = $1 AND series = $2`,
    [project, series, component],
  );
  return rows[0] ?? { version: '0', isPartial: false, choices: {} };
}

export function withGivenChoices(remembered: Choices, given: Choices): Choices {
  return Object.fromEntries(REMEMBERED.map((name) => [name, given[name] ?? remembered[name]]));
}
