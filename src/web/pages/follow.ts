import { RefusedError } from '../../db/refusal.js';
import { isAllDone } from '../../messages/words.js';
import { submitAs, visibleExport, visibleExports } from '../../operations/as-token.js';
import { readExportNotes } from '../../requests/export-notes.js';
import { listProjects } from '../../requests/projects.js';
import { EXPORT_STATES, type ExportState } from '../../requests/status.js';
import { cancelExport } from '../../requests/submit.js';
import { type Content, html } from '../../support/markup.js';
import { formatBytes } from '../../support/units.js';
import { Controls } from '../controls.js';
import { askedBy, stateBadge, table, timeTag } from '../display.js';
import { selectionSummary } from '../selection.js';
import { type Answer, type Page, PageError, type Route, type TokenVisit, type Visit } from '../visit.js';
import { typed } from './ask-values.js';
import { exportPage } from './export.js';
import { toPageError } from './problem.js';

const PAGE_SIZE = 25;

export const FOLLOW_ROUTES: readonly Route[] = [
  { method: 'get', path: '/follow', needs: 'token', answer: listPage },
  { method: 'get', path: '/follow/:id', needs: 'viewer', answer: exportPage },
  {
    method: 'post',
    path: '/follow/:id/cancel',
    needs: 'write',
    async answer(visit) {
      await cancelExport(visit.primary, (await visibleExport(visit, visit.id)).id);
      return { redirect: visit.link(`/follow/${visit.id}`) };
    },
  },
  {
    method: 'post',
    path: '/follow/:id/retry',
    needs: 'write',
    answer: (visit) => repeat(visit, async () => (await submitAs(visit, { retry: visit.id })).id),
  },
  {
    method: 'post',
    path: '/follow/:id/again',
    needs: 'write',
    answer: (visit) => repeat(visit, () => askAsOwn(visit)),
  },
];

/** The same selection becomes the visitor's own export. It is mailed only if they asked for the first one too. */
async function askAsOwn(visit: TokenVisit): Promise<string> {
  const { id, spec, email } = await visibleExport(visit, visit.id);
  const isOwn = (await readExportNotes(visit.primary, [id]))(id).asker === visit.visitor?.name;
  return (await submitAs(visit, { request: { ...spec, email: (isOwn && email) || undefined } })).id;
}

/** Leads to the export that `queue` makes of the visited one, or to the retry that it already has. */
export async function repeat(visit: Visit, queue: () => Promise<string>): Promise<Answer> {
  const { id, link, services, visitor } = visit;
  try {
    return { redirect: link(`/follow/${await queue()}`) };
  } catch (error) {
    if (!(error instanceof RefusedError) || error.reason === 'broken-source') throw error;
    if (error.reason === 'unknown' && error.field === 'id') throw error;
    const { retryId } = (await readExportNotes(services.primary, [id]))(id);
    if (retryId) return { redirect: link(`/follow/${retryId}`) };
    const { status, message } = toPageError(error);
    const canChange = visitor?.grant && error.field !== 'projects';
    const next = canChange ? { path: `/follow/${id}/change`, label: 'Change it and ask again' } : undefined;
    throw new PageError(
      status === 429 ? 429 : 409,
      `Export ${id} cannot be made again as it was`,
      message,
      next,
    );
  }
}

/** A plain name is a token's, as the header shows it. Anything else is an address, an origin or a kind of caller. */
function requesterFor(askedBy: string | undefined, ownName: string | undefined): string | undefined {
  return askedBy && (askedBy === ownName || !/[@:]/.test(askedBy)) ? `asker:${askedBy}` : askedBy;
}

async function listPage(visit: TokenVisit): Promise<Page> {
  const { values, link } = visit;
  const filter = {
    project: values.get('project') || undefined,
    state: typed(values, 'state') as ExportState | undefined,
    requester: typed(values, 'requester'),
  };
  const requester = requesterFor(filter.requester, visit.visitor?.name);
  const [{ items, next, previous }, projects] = await Promise.all([
    visibleExports(visit, { ...filter, requester, cursor: values.get('cursor'), limit: PAGE_SIZE }),
    // The list itself needs only the primary, and is worth having while the replica is away.
    listProjects(visit.replica, visit.grant.projects).catch(() => []),
  ]);
  const choices = (names: Iterable<string>): [string, string][] => [
    ['', 'Any'],
    ...[...names].map((name): [string, string] => [name, name]),
  ];
  const names = new Set([...projects.map(({ name }) => name), ...(filter.project ? [filter.project] : [])]);
  const controls = new Controls(values);
  const notesOf = await readExportNotes(
    visit.primary,
    items.map(({ id }) => id),
  );
  const rows = items.map(({ id, spec, state, requester, createdAt, url, size, workload }) => [
    html`<a href="${link(`/follow/${id}`)}">Export ${id}</a>`,
    selectionSummary(spec),
    [
      stateBadge(state, notesOf(id).isWithdrawn),
      notesOf(id).retryId && html` <span class="hint">retried</span>`,
    ],
    askedBy({ ...notesOf(id), requester }),
    timeTag(createdAt),
    isAllDone(workload)
      ? 'Nothing to translate'
      : url &&
        html`<a href="${url}" aria-label="Download export ${id}">Download</a> <span class="hint">${formatBytes(size ?? 0)}</span>`,
  ]);
  const turn = (cursor: string | null, label: string): Content =>
    cursor && html`<a class="button" href="${link('/follow', { ...filter, cursor })}">${label}</a>`;
  const body = html`<h1>Exports</h1>
<form class="card filters" action="${link('/follow')}">
${controls.select('project', 'Project', choices(names))}${controls.select('state', 'State', choices(EXPORT_STATES))}
${controls.text('requester', 'Asked by')}<button>Filter</button></form>
<div class="card">${rows.length > 0 ? table(['Export', 'What', 'State', 'Asked by', 'When', 'File'], rows) : html`<p>No export matches. <a href="${link('/')}">Ask for one.</a></p>`}</div>
${(previous || next) && html`<nav class="actions" aria-label="Pages">${turn(previous, 'Newer')}${turn(next, 'Older')}</nav>`}`;
  return { title: 'Exports', section: '/follow', body };
}
