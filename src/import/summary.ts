// Puts an import's result into words, for `import`, `push` and the upload page. It loads none of the server's packages.
import { groupBy } from '../support/collections.js';
import { joinRepeats } from '../support/repeats.js';
import { escapeControls } from '../support/text.js';
import { countOf, listCounts } from '../support/units.js';
import type { ImportResult, LanguageCounts, ListedMessage, Remark } from './result.js';

export const PARTIAL_IMPORT =
  'This import is partial: some catalogs may be new and others as they were. Run it again to finish.';

/** Prints notes and failures on standard error, and the summary or the JSON on standard output. Returns the exit code. */
export function printImportResult(
  result: ImportResult,
  { json }: { json?: boolean | undefined } = {},
): number {
  for (const note of joinRepeats(result.notes))
    console.error(describeRemark({ ...note, text: `note: ${note.text}` }));
  for (const failure of result.failures) console.error(describeRemark(failure));
  const lines = json
    ? [JSON.stringify(result, null, 2)]
    : [...result.listed.map(describeListed), ...summarise(result)];
  console.log(lines.join('\n'));
  return result.failures.length > 0 || result.partial ? 1 : 0;
}

export function describeRemark({ path, line, text }: Remark): string {
  const place = line ? `${path}:${line}` : path;
  return escapeControls(place ? `${place}: ${text}` : text);
}

function describeListed(listed: ListedMessage): string {
  const { path, sheet, line, language, key } = listed;
  const name = `${language ?? 'template'} ${JSON.stringify(key)}`;
  const text = `${name}: ${explainListed(listed)}`;
  return describeRemark(
    sheet === null
      ? { path, line, text }
      : { path: `${path}, sheet ${JSON.stringify(sheet)}, row ${line}`, text },
  );
}

/** Says what became of a listed message. The texts are whole, since this may be the last place that has them. */
export function explainListed({ kind, reason, ...texts }: ListedMessage): string {
  const [stored, incoming] = [JSON.stringify(texts.stored), JSON.stringify(texts.incoming)];
  switch (kind) {
    case 'conflict':
      return `held back ${incoming}, since the stored translation has become ${stored}; --overwrite takes the returned one`;
    case 'error':
      return `held back ${incoming}, which has an error: ${reason}`;
    case 'unmatched':
    case 'contradicted':
      return `held back ${incoming}, since ${reason}`;
    case 'warning':
      return `warning: ${incoming} has an error: ${reason}`;
    case 'outdated':
      return `${incoming} is outdated, since its source text has changed`;
    case 'emptied':
      return `emptied; it was ${stored}`;
    case 'replaced':
      return `${stored} is ${texts.incoming === '' ? 'removed' : `replaced by ${incoming}`}${reason ? `, since ${reason}` : ''}`;
  }
}

/** Gives the lines that end an import. */
export function summarise(result: ImportResult): string[] {
  const { added, updated, unchanged, removed, messages, failures, skipped, dryRun } = result;
  const { differing, kept, replaced, adopted, discarded } = result.edits;
  const catalogs = `${countOf(added + updated + unchanged, 'catalog')} (${countOf(messages, 'message')})`;
  const outcomes = listCounts({ added, updated, unchanged, removed });
  const edits = listCounts({ kept, 'replaced by upstream': replaced, 'now in upstream': adopted, discarded });
  const into = `${result.project}, series ${result.series}`;
  const lines = [
    outcomes && `${dryRun ? 'Would import' : 'Imported'} ${catalogs} into ${into}: ${outcomes}.`,
    outcomes &&
      result.asEdits &&
      `Local edits: ${countOf(differing, 'message differs', 'messages differ')} from upstream.`,
    edits && `Local edits: ${edits}.`,
    skipped.length > 0 && `Left out ${countOf(skipped.length, 'file')}: ${listReasons(skipped)}.`,
    failures.length > 0 && `${countOf(failures.length, 'file')} could not be imported.`,
    ...result.languages.map(describeLanguage),
    dryRun && 'This was a dry run, and nothing was changed.',
    result.partial && PARTIAL_IMPORT,
  ];
  return lines.flatMap((line) => (line ? escapeControls(line) : []));
}

function describeLanguage({ language, removed, outdated, ...counts }: LanguageCounts): string {
  const { added, changed, heldBack, leftAlone } = counts;
  const always = Object.entries({ added, changed, 'held back': heldBack, 'left alone': leftAlone }).map(
    ([label, count]) => countOf(count, label, label),
  );
  const rare = listCounts({ removed, 'now outdated': outdated });
  return `  ${language ?? 'templates'}: ${[...always, ...(rare ? [rare] : [])].join(', ')}`;
}

function listReasons(skipped: readonly Remark[]): string {
  return [...groupBy(skipped, ({ text }) => text)]
    .map(([reason, files]) => `${files.length.toLocaleString('en-US')} because ${reason}`)
    .join('; ');
}
