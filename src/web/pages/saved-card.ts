// A saved export's card: all that it will do, how its runs are going, and how to fetch it.
import { visibleWebhook } from '../../operations/as-token.js';
import { readExportNotes, readSavedActivity, type SavedActivity } from '../../requests/export-notes.js';
import { fullName, type SavedExport } from '../../requests/saved.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { shellWord } from '../../support/text.js';
import { hidden, postButton } from '../controls.js';
import { facts, noticeLine, stateBadge, timeTag } from '../display.js';
import { selectionFacts } from '../selection.js';
import type { TokenVisit } from '../visit.js';
import { publicPart } from './saved-public.js';

export const RENAMING = 'If you rename it, pulls by the old name will stop working.';

/** These fields can be edited in place. */
export const EDITABLE = {
  name: { label: 'Name', empty: '', hint: RENAMING },
  cron: { label: 'Schedule', empty: 'No schedule', hint: 'Cron, such as 0 6 * * 1. Empty for none.' },
  timeZone: { label: 'Time zone', empty: '', hint: 'Such as Europe/Berlin.' },
  description: { label: 'Description', empty: 'No description', hint: '' },
} as const;
export type Field = keyof typeof EDITABLE;

function editable(saved: SavedExport, field: Field): Markup {
  const { label, empty, hint } = EDITABLE[field];
  const value = saved[field] ?? '';
  return html`<div class="editable ${field}" data-field="${field}" data-label="${label}" data-empty="${empty}" data-hint="${hint}" data-value="${value}"><span dir="auto"${!value && html` class="hint"`}>${value || empty}</span></div>`;
}

function fetching({ address }: TokenVisit, saved: SavedExport): Markup {
  const command = `l10n-export pull ${shellWord(fullName(saved))} --url ${shellWord(address)} -o .`;
  return html`<p class="hint">To fetch its files into the current folder, with your token in <code>L10N_EXPORT_TOKEN</code>:</p>
<pre class="pull" tabindex="0">${command}</pre>`;
}

function actions(visit: TokenVisit, saved: SavedExport): Markup {
  const which = [hidden('saved', fullName(saved)), hidden('version', String(saved.version))];
  const rollback = saved.published?.isRolledBack
    ? postButton(visit, '/saved/rollback', 'Make the newest version live', '', [which, hidden('undo', '1')])
    : saved.published?.canRollBack &&
      postButton(visit, '/saved/rollback', 'Put the previous version back', '', which);
  return html`<div class="actions">${postButton(visit, '/saved/run', 'Run now', 'primary', which)}
<a class="button" href="${visit.link('/saved/change', { saved: fullName(saved) })}">Change…</a>${rollback}
<details class="confirm"><summary>Delete…</summary>${postButton(visit, '/saved/delete', 'Delete it for good', 'danger', which)}</details></div>`;
}

async function card(
  visit: TokenVisit,
  saved: SavedExport,
  activity: SavedActivity,
  isWithdrawn: boolean,
): Promise<Markup> {
  const { name, spec, emails, webhook, nextRunAt, lastRun } = saved;
  const { grant, link } = visit;
  const run = (id: string, label: Content): Markup => html`<a href="${link(`/follow/${id}`)}">${label}</a>`;
  const visible = (recipient: string): string =>
    /^https?:/i.test(recipient) ? visibleWebhook(recipient, grant) : recipient;
  const undelivered = activity.notices
    .filter(({ state, error }) => state !== 'sent' && error !== null)
    .map((notice) => noticeLine({ ...notice, recipient: visible(notice.recipient) }));
  const pending = activity.pending.map(
    ({ id, state }) => html`<div>${run(id, `Export ${id}`)} ${stateBadge(state)}</div>`,
  );
  const rows = facts({
    ...selectionFacts(spec),
    Schedule: editable(saved, 'cron'),
    'Time zone': editable(saved, 'timeZone'),
    'Next run': nextRunAt
      ? timeTag(nextRunAt)
      : `When someone runs it${saved.published ? ', and after each import' : ''}`,
    'Sent to': [...emails, ...(webhook ? [visible(webhook)] : [])].join(', ') || 'Nobody',
    'Under way': pending.length > 0 && pending,
    'Last run':
      lastRun &&
      html`${run(lastRun.id, timeTag(lastRun.finishedAt))} ${stateBadge(lastRun.state, isWithdrawn)}`,
    'Not delivered': undelivered.length > 0 && undelivered,
  });
  const editing = grant.write && html` data-edit="${link('/saved/edit')}"`;
  return html`<article class="card saved" aria-label="${name}" data-name="${fullName(saved)}" data-id="${activity.id}"${editing}>
${editable(saved, 'name')}${editable(saved, 'description')}${rows}${await publicPart(visit, saved)}${fetching(visit, saved)}${grant.write && actions(visit, saved)}</article>`;
}

export async function cardsOf(visit: TokenVisit, shown: readonly SavedExport[]): Promise<Markup[]> {
  const [activities, notesOf] = await Promise.all([
    readSavedActivity(visit.primary, shown),
    readExportNotes(
      visit.primary,
      shown.flatMap(({ lastRun }) => lastRun?.id ?? []),
    ),
  ]);
  return Promise.all(
    shown.map((saved, index) =>
      card(
        visit,
        saved,
        activities[index] as SavedActivity,
        saved.lastRun !== null && notesOf(saved.lastRun.id).isWithdrawn,
      ),
    ),
  );
}
