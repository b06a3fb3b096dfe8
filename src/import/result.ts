// What an import reports. It is plain JSON, so a worker can store it and a client can print it.

/** Something to tell the user about one file. */
export interface Remark {
  path: string;
  line?: number | null;
  text: string;
}

export interface Remarks {
  /** Files that were not imported. Their catalogs are as they were. */
  failures: Remark[];
  notes: Remark[];
}

export interface EditCounts {
  /** An import of edits counts the messages that now differ from upstream. */
  differing: number;
  /** A plain import counts the local edits that stay, that upstream's change replaced, and that upstream now has too. */
  kept: number;
  replaced: number;
  adopted: number;
  discarded: number;
}

/** These count messages. */
export interface MessageCounts {
  /** These had no translation before. */
  added: number;
  /** These got another text, or were confirmed or marked as fuzzy. */
  changed: number;
  /** These lost their translation. */
  removed: number;
  heldBack: number;
  /** These were in the files, and changed nothing. */
  leftAlone: number;
  /** These became outdated. */
  outdated: number;
}

export interface LanguageCounts extends MessageCounts {
  /** This is `null` for templates. */
  language: string | null;
}

/**
 * These are held back:
 * - `conflict`: the row and the stored message have both changed since the hand-out.
 * - `error`: the translation would break the app.
 * - `unmatched`: no message takes the row.
 * - `contradicted`: another row gives the message another translation.
 *
 * These went in:
 * - `warning`: the translation has an error, but its file has no hand-out record.
 * - `outdated`: the source text has changed since the hand-out.
 * - `emptied`: the file removed a translation.
 * - `replaced`: a local edit, or with `overwrite` a newer translation, was replaced.
 */
export const LISTED_KINDS = [
  'conflict',
  'error',
  'unmatched',
  'contradicted',
  'warning',
  'outdated',
  'emptied',
  'replaced',
] as const;
export type ListedKind = (typeof LISTED_KINDS)[number];

export function isHeldBack({ kind }: Pick<ListedMessage, 'kind'>): boolean {
  return LISTED_KINDS.indexOf(kind) < LISTED_KINDS.indexOf('warning');
}

/** A message that the user must hear about by name, because somebody's text was set aside or needs another look. */
export interface ListedMessage {
  kind: ListedKind;
  /** The imported file, and the place in it where that is known. In a workbook, `line` is the row. */
  path: string;
  sheet: string | null;
  line: number | null;
  language: string | null;
  /** The path of the catalog in the project. */
  catalog: string;
  /** The key, or else the source text. */
  key: string;
  /** The translation before the import, and the one in the file. Plural forms are joined by ` | `. */
  stored: string;
  incoming: string;
  /** What a check found, or why no message takes the row. */
  reason: string | null;
}

export interface ImportResult extends Remarks {
  project: string;
  series: string;
  /** The files were imported as local edits. */
  asEdits: boolean;
  /** Nothing was stored, and the rest says what would have been. */
  dryRun: boolean;
  /** The import was stopped, and the rest counts only what it had stored by then. */
  partial: boolean;
  /** These four count catalogs. */
  added: number;
  updated: number;
  unchanged: number;
  removed: number;
  /** The messages in the files that were imported, not counting obsolete ones. */
  messages: number;
  edits: EditCounts;
  languages: LanguageCounts[];
  listed: ListedMessage[];
  /** The files that look like catalogs and were not imported, each with the reason. */
  skipped: Remark[];
}

export function emptyResult(
  facts: Pick<ImportResult, 'project' | 'series' | 'asEdits' | 'dryRun'>,
): ImportResult {
  return {
    ...facts,
    partial: false,
    ...{ added: 0, updated: 0, unchanged: 0, removed: 0, messages: 0 },
    edits: { differing: 0, kept: 0, replaced: 0, adopted: 0, discarded: 0 },
    ...{ languages: [], listed: [], failures: [], notes: [], skipped: [] },
  };
}
