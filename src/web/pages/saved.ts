import { RefusedError } from '../../db/refusal.js';
import { submitAs } from '../../operations/as-token.js';
import { readSavedActivity } from '../../requests/export-notes.js';
import {
  deleteSaved,
  fullName,
  listSaved,
  rollBackSaved,
  type SavedExport,
  showSaved,
  updateSaved,
} from '../../requests/saved.js';
import { html } from '../../support/markup.js';
import { type Answer, type Page, PageError, type Route, type TokenVisit } from '../visit.js';
import { shownSaved, typed } from './ask-values.js';
import { cardsOf, EDITABLE, type Field } from './saved-card.js';

const PAGE_SIZE = 20;

export const SAVED_ROUTES: readonly Route[] = [
  { method: 'get', path: '/saved', needs: 'token', answer: listPage },
  { method: 'post', path: '/saved/edit', needs: 'write', answer: edit },
  {
    method: 'post',
    path: '/saved/run',
    needs: 'write',
    async answer(visit) {
      const { id } = await submitAs(visit, shownSaved(visit.values));
      return { redirect: visit.link(`/follow/${id}`) };
    },
  },
  {
    method: 'post',
    path: '/saved/rollback',
    needs: 'write',
    async answer({ primary, grant, values, link }) {
      const { saved, version } = shownSaved(values);
      const scope = { allowed: grant.projects };
      if ((await showSaved(primary, saved, scope)).version !== version)
        throw new RefusedError('conflict', 'The saved export has changed.', 'version');
      await rollBackSaved(primary, saved, { ...scope, undo: values.has('undo') });
      return { redirect: link('/saved', { name: saved }) };
    },
  },
  {
    method: 'post',
    path: '/saved/delete',
    needs: 'write',
    async answer({ primary, grant, values, link }) {
      const { saved, version } = shownSaved(values);
      await deleteSaved(primary, saved, { allowed: grant.projects, ifVersion: version });
      return { redirect: link('/saved') };
    },
  },
];

async function listPage(visit: TokenVisit): Promise<Page> {
  const { primary, grant, values, link } = visit;
  const scope = { allowed: grant.projects };
  const cursor = values.get('cursor');
  const { items, next } = await listSaved(primary, { cursor, limit: PAGE_SIZE }, scope);
  // A saved export that has just been made or changed is shown first, whatever page it is on.
  const made = values.has('name')
    ? await showSaved(primary, values.get('name') ?? '', scope).catch(() => null)
    : null;
  const shown = made ? [made, ...items.filter((saved) => fullName(saved) !== fullName(made))] : items;
  const body = html`<div class="heading"><h1>Saved exports</h1>
${grant.write && html`<a class="button" href="${link('/', { save: '1' })}">New saved export</a>`}</div>
<p class="lead">A saved export is a selection with a name. Run it here or on a schedule, or let a build fetch it.</p>
${shown.length > 0 ? await cardsOf(visit, shown) : html`<p class="card">There are none yet.</p>`}
${(cursor || next) && html`<nav class="actions" aria-label="Pages">${cursor && html`<a class="button" href="${link('/saved')}">First page</a>`}${next && html`<a class="button" href="${link('/saved', { cursor: next })}">Next page</a>`}</nav>`}`;
  return { title: 'Saved exports', section: '/saved', body };
}

/** Finds the card's saved export as it is now. Another that has taken its name meanwhile will not do. */
async function findEdited({ primary, grant, values }: TokenVisit): Promise<SavedExport> {
  const name = values.get('saved') ?? '';
  const found = await showSaved(primary, name, { allowed: grant.projects }).catch((error: unknown) => {
    if (!(error instanceof RefusedError && error.reason === 'unknown')) throw error;
  });
  if (found && (await readSavedActivity(primary, [found]))[0]?.id === values.get('id')) return found;
  throw new PageError(
    404,
    'Not found',
    'Someone has renamed or deleted this export meanwhile. Copy your text, and load the page again.',
  );
}

/**
 * Changes one field, if it still is what the editor was opened on. A change to another field is no obstacle, since the
 * answer brings the whole card as it is now.
 */
async function edit(visit: TokenVisit): Promise<Answer> {
  const { primary, grant, values } = visit;
  const field = Object.keys(EDITABLE).find((name): name is Field => name === values.get('field'));
  if (!field) throw new PageError(422, 'That cannot be done', 'This field cannot be edited here.');
  const cardOf = async (saved: SavedExport): Promise<string> => html`${await cardsOf(visit, [saved])}`.markup;
  const current = await findEdited(visit);
  const theirs = current[field] ?? '';
  const value = typed(values, 'value') ?? '';
  if (theirs !== values.get('was') && theirs !== value) {
    const error = `Someone has changed this meanwhile, to ${theirs ? `“${theirs}”` : 'nothing'}. Save again to replace that.`;
    return { status: 409, json: { error, card: await cardOf(current) } };
  }
  const guard = { allowed: grant.projects, ifVersion: current.version };
  const saved = await updateSaved(primary, fullName(current), { [field]: value }, guard);
  return { status: 200, json: { card: await cardOf(saved) } };
}
