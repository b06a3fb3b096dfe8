import { RefusedError } from '../../db/refusal.js';
import { submitAs } from '../../operations/as-token.js';
import {
  deleteSaved,
  fullName,
  listSaved,
  type SavedExport,
  showSaved,
  updateSaved,
} from '../../requests/saved.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { hidden, postButton } from '../controls.js';
import { facts, selectionLine, some, stateBadge, timeTag } from '../display.js';
import { type Answer, type Page, PageError, type Route, type TokenVisit } from '../visit.js';
import { typed } from './ask-values.js';

const PAGE_SIZE = 20;

/** These fields can be edited in place. */
const EDITABLE = {
  name: { label: 'Name', empty: '' },
  cron: { label: 'Schedule', empty: 'No schedule' },
  description: { label: 'Description', empty: 'No description' },
} as const;
type Field = keyof typeof EDITABLE;

export const SAVED_ROUTES: readonly Route[] = [
  { method: 'get', path: '/saved', needs: 'token', answer: listPage },
  { method: 'post', path: '/saved/edit', needs: 'write', answer: edit },
  {
    method: 'post',
    path: '/saved/run',
    needs: 'write',
    async answer(visit) {
      const { id } = await submitAs(visit, { saved: visit.values.get('saved') ?? '' });
      return { redirect: visit.link(`/follow/${id}`) };
    },
  },
  {
    method: 'post',
    path: '/saved/delete',
    needs: 'write',
    async answer({ primary, grant, values, link }) {
      await deleteSaved(primary, values.get('saved') ?? '', { allowed: grant.projects });
      return { redirect: link('/saved') };
    },
  },
];

function editable(saved: SavedExport, field: Field): Markup {
  const { label, empty } = EDITABLE[field];
  const value = saved[field] ?? '';
  return html`<div class="editable ${field}" data-field="${field}" data-label="${label}" data-empty="${empty}" data-value="${value}"><span dir="auto"${!value && html` class="hint"`}>${value || empty}</span></div>`;
}

function nextRun({ nextRunAt, timeZone }: SavedExport): Content {
  return nextRunAt
    ? html`${timeTag(nextRunAt)} ${timeZone !== 'UTC' && html`<span class="hint">(the schedule is in ${timeZone})</span>`}`
    : 'When someone runs it';
}

function card(visit: TokenVisit, saved: SavedExport): Markup {
  const { name, spec, emails, webhook, lastRun } = saved;
  const which = hidden('saved', fullName(saved));
  const actions = html`<div class="actions">${postButton(visit, '/saved/run', 'Run now', 'primary', which)}
<details class="confirm"><summary>Delete…</summary>${postButton(visit, '/saved/delete', 'Delete it for good', 'danger', which)}</details></div>`;
  const rows = facts({
    Exports: html`<bdi>${selectionLine(spec)}</bdi>`,
    Schedule: editable(saved, 'cron'),
    'Next run': html`<span data-next-run>${nextRun(saved)}</span>`,
    'Sent to': some([...emails, ...(webhook ? ['a webhook'] : [])], 5) || 'Nobody',
    'Last run':
      lastRun &&
      html`<a href="${visit.link(`/follow/${lastRun.id}`)}">${timeTag(lastRun.finishedAt)}</a> ${stateBadge(lastRun.state)}`,
  });
  const editing =
    visit.grant.write && html` data-edit="${visit.link('/saved/edit')}" data-csrf="${visit.csrf}"`;
  return html`<article class="card saved" aria-label="${name}" data-name="${fullName(saved)}"${editing}>
${editable(saved, 'name')}${editable(saved, 'description')}${rows}${visit.grant.write && actions}</article>`;
}

async function listPage(visit: TokenVisit): Promise<Page> {
  const { primary, grant, values, link } = visit;
  const scope = { allowed: grant.projects };
  const cursor = values.get('cursor');
  const { items, next } = await listSaved(primary, { cursor, limit: PAGE_SIZE }, scope);
  // A saved export that has just been made is shown first, whatever page it is on.
  const made = values.has('name')
    ? await showSaved(primary, values.get('name') ?? '', scope).catch(() => null)
    : null;
  const shown = made ? [made, ...items.filter((saved) => fullName(saved) !== fullName(made))] : items;
  const body = html`<div class="heading"><h1>Saved exports</h1>
${grant.write && html`<a class="button" href="${link('/', { save: '1' })}">New saved export</a>`}</div>
<p class="lead">A saved export is a selection with a name. Run it here or on a schedule, or let a build fetch it with <code>l10n-export pull</code>.</p>
${shown.length > 0 ? shown.map((saved) => card(visit, saved)) : html`<p class="card">There are none yet.</p>`}
${(cursor || next) && html`<nav class="actions" aria-label="Pages">${cursor && html`<a class="button" href="${link('/saved')}">First page</a>`}${next && html`<a class="button" href="${link('/saved', { cursor: next })}">Next page</a>`}</nav>`}`;
  return { title: 'Saved exports', section: '/saved', body };
}

/** Changes one field, if it still is what the editor was opened on. A change to another field is no obstacle. */
async function edit({ primary, grant, values }: TokenVisit): Promise<Answer> {
  const field = Object.keys(EDITABLE).find((name): name is Field => name === values.get('field'));
  if (!field) throw new PageError(422, 'That cannot be done', 'This field cannot be edited here.');
  const allowed = grant.projects;
  const current = await showSaved(primary, values.get('saved') ?? '', { allowed }).catch((error: unknown) => {
    if (!(error instanceof RefusedError && error.reason === 'unknown')) throw error;
    throw new PageError(
      404,
      'Not found',
      'Someone has renamed or deleted this export meanwhile. Copy your text, and load the page again.',
    );
  });
  const theirs = current[field] ?? '';
  if (theirs !== values.get('was')) {
    const error = `Someone has changed this meanwhile, to ${theirs ? `“${theirs}”` : 'nothing'}. Save again to replace that.`;
    return { status: 409, json: { error, theirs } };
  }
  const value = typed(values, 'value') ?? (field === 'name' ? '' : null);
  const saved = await updateSaved(
    primary,
    fullName(current),
    { [field]: value },
    { allowed, ifVersion: current.version },
  );
  return {
    status: 200,
    json: {
      name: saved.name,
      fullName: fullName(saved),
      value: saved[field] ?? '',
      nextRun: html`${nextRun(saved)}`.markup,
    },
  };
}
