// Shows what an uploaded file would change, or has changed.
import { type ImportResult, isHeldBack, type ListedMessage, type Remark } from '../../import/result.js';
import { describeRemark } from '../../import/summary.js';
import type { ImportStatus } from '../../requests/import-schemas.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf } from '../../support/units.js';
import { postButton } from '../controls.js';
import { languageName, NO_WORKER, table } from '../display.js';
import type { Page, TokenVisit } from '../visit.js';

const MOST_ROWS = 500;

const REASONS: Record<ListedMessage['kind'], string> = {
  conflict: 'Someone has changed this translation since the file was handed out.',
  error: 'It would break the app:',
  unmatched: 'No message takes it:',
  contradicted: 'The file contradicts itself:',
  warning: 'It has an error:',
  outdated: 'Its source text has changed since, so it will need another look.',
  emptied: 'The file removes this translation.',
  replaced: "It replaces someone else's translation.",
};

function changeCount({ languages }: ImportResult): number {
  return languages.reduce((sum, { added, changed, removed }) => sum + added + changed + removed, 0);
}

function headline({ state, dryRun, result }: ImportStatus): string {
  if (state === 'failed' || state === 'uploading') return 'Nothing was changed';
  if (!result) return dryRun ? 'Reading the file…' : 'Applying the changes…';
  const count = changeCount(result);
  if (count === 0 && result.updated === 0) return dryRun ? 'Nothing would change' : 'Nothing was changed';
  return dryRun
    ? `${countOf(count, 'translation')} would change`
    : `${countOf(count, 'translation')} changed`;
}

function languageTable({ languages }: ImportResult): Content {
  const rows = languages.map(({ language, added, changed, removed, heldBack, leftAlone }) => [
    language === null ? 'Templates' : languageName(language),
    ...[added, changed, removed, heldBack, leftAlone].map((count) => count.toLocaleString('en-US')),
  ]);
  return (
    rows.length > 0 && table(['Language', 'Added', 'Changed', 'Removed', 'Held back', 'Left alone'], rows)
  );
}

function messageTable(title: string, listed: readonly ListedMessage[]): Content {
  const text = (value: string): Markup => html`<bdi class="text">${value}</bdi>`;
  const rows = listed
    .slice(0, MOST_ROWS)
    .map(({ kind, sheet, line, language, key, stored, incoming, reason }) => [
      text(
        [sheet ?? language, line && `${sheet === null ? 'line' : 'row'} ${line}`].filter(Boolean).join(', '),
      ),
      text(key),
      text(stored),
      text(incoming),
      html`${REASONS[kind]} ${reason && text(reason)}`,
    ]);
  const more = listed.length - rows.length;
  return (
    rows.length > 0 &&
    html`<section class="card"><h2>${title}</h2>${table(['Place', 'Message', 'In the project', 'In the file', 'Why'], rows)}
${more > 0 && html`<p class="hint">There are ${more.toLocaleString('en-US')} more. <code>l10n-export push --edits --dry-run</code> lists them all.</p>`}</section>`
  );
}

function remarkList(title: string, remarks: readonly Remark[]): Content {
  const items = remarks
    .slice(0, MOST_ROWS)
    .map((remark) => html`<li><bdi>${describeRemark(remark)}</bdi></li>`);
  return items.length > 0 && html`<section class="card"><h2>${title}</h2><ul>${items}</ul></section>`;
}

function details(result: ImportResult): Content {
  return [
    remarkList('What is wrong', result.failures),
    messageTable('Held back', result.listed.filter(isHeldBack)),
    messageTable(
      'Worth a look',
      result.listed.filter((listed) => !isHeldBack(listed)),
    ),
    remarkList('Notes', result.notes),
  ];
}

/** While the import is pending, follow.js keeps the parts of this page current. */
export function importPage(visit: TokenVisit, status: ImportStatus, hasWorker: boolean): Page {
  const { id, state, project, dryRun, result } = status;
  const isPending = state === 'queued' || state === 'running';
  const error = state === 'uploading' ? 'The server no longer has the file. Upload it again.' : status.error;
  const canConfirm = state === 'done' && dryRun && result !== null && result.added + result.updated > 0;
  const title = headline(status);
  const actions = [
    canConfirm && postButton(visit, `/upload/${id}/confirm`, 'Confirm these changes', 'primary'),
    isPending
      ? html`<noscript><a class="button" href="${visit.link(`/upload/${id}`)}">Look again</a></noscript>`
      : html`<a class="button" href="${visit.link('/upload')}">Upload another file</a>`,
  ];
  const body = html`<div role="status" data-part><h1>${title}</h1></div>
<section class="card" data-state="${state}"${isPending && html` data-live`}>
<div data-now>${isPending && !hasWorker && html`<p>${NO_WORKER}</p>`}</div>
<div data-part><p>Project <bdi>${project}</bdi>.${canConfirm && ' Nothing has changed yet.'}</p>
${error && html`<p class="error"><bdi>${error}</bdi></p>`}${state === 'done' && result && languageTable(result)}</div>
<div class="actions" data-part>${actions}</div></section>
<div data-part>${result && details(result)}</div>`;
  return { title, section: '/upload', body };
}
