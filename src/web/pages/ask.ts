// One form asks for an export, saves one, and changes a saved one.
import { submitAs, visibleExport } from '../../operations/as-token.js';
import { EXPORT_OPTIONS } from '../../options/export-options.js';
import { readExportNotes } from '../../requests/export-notes.js';
import { listProjects } from '../../requests/projects.js';
import { createSaved, fullName, type SavedInput, showSaved, updateSaved } from '../../requests/saved.js';
import { UnavailableError } from '../../support/errors.js';
import { html } from '../../support/markup.js';
import { Controls, type Refusal } from '../controls.js';
import { some } from '../display.js';
import type { Answer, Page, Route, TokenVisit } from '../visit.js';
import { choicesFor } from './ask-choices.js';
import { askForm } from './ask-form.js';
import { planForm, preview, refusalOf } from './ask-preview.js';
import { optionsOf, savedValues, shownSaved, typed, typedList, valuesOf } from './ask-values.js';
import { toPageError } from './problem.js';

const DEFAULTS = { format: 'po', placeholders: 'native' };

/** This draws the form with what was sent, and changes nothing. */
export const DRAFT_ROUTE: Route = {
  method: 'post',
  path: '/ask/preview',
  needs: 'token',
  answer: (visit) => askPage(visit),
};

export const ASK_ROUTES: readonly Route[] = [
  { method: 'get', path: '/', needs: 'token', answer: projectsPage },
  { method: 'get', path: '/ask', needs: 'token', answer: (visit) => askPage(visit) },
  DRAFT_ROUTE,
  {
    method: 'post',
    path: '/ask/paths',
    needs: 'token',
    answer: async (visit) => ({ fragment: (await preview(visit)).markup }),
  },
  { method: 'get', path: '/follow/:id/change', needs: 'write', answer: changeExportPage },
  { method: 'get', path: '/saved/change', needs: 'write', answer: changeSavedPage },
  { method: 'post', path: '/ask', needs: 'write', answer: (visit) => submitOrShowForm(visit, ask) },
  { method: 'post', path: '/saved', needs: 'write', answer: (visit) => submitOrShowForm(visit, save) },
  {
    method: 'post',
    path: '/saved/change',
    needs: 'write',
    answer: (visit) => submitOrShowForm(visit, change),
  },
];

async function projectsPage({ replica, grant, values, link }: TokenVisit): Promise<Answer> {
  const projects = await listProjects(replica, grant.projects);
  const formOf = (project: string): string => link('/ask', { project, save: values.get('save') });
  if (projects[0] && projects.length === 1 && !values.has('all'))
    return { redirect: formOf(projects[0].name) };
  const cards = projects.map(
    ({ name, series }) =>
      html`<a class="card project" href="${formOf(name)}"><bdi class="name">${name}</bdi><span class="hint">${some(series, 4)}</span></a>`,
  );
  const none = html`<p class="card">This token has no project yet. Load one with <code>l10n-export import</code> or <code>l10n-export connect</code>.</p>`;
  const body = html`<h1>Choose a project</h1>${cards.length > 0 ? html`<div class="projects" data-filter="projects">${cards}</div>` : none}`;
  return { title: 'Choose a project', section: '/', body };
}

async function askPage(visit: TokenVisit, refusal: Refusal | null = null): Promise<Page> {
  const { values } = visit;
  const choices = await choicesFor(visit);
  values.set('series', choices.series);
  for (const [field, value] of Object.entries(DEFAULTS)) if (!values.has(field)) values.set(field, value);

  const paths = await preview(visit);
  const saved = values.get('saved');
  const title = saved ? `Change ${saved.replace(/.*\//, '')}` : `Export ${choices.projects.join(', ')}`;
  const controls = new Controls(values, refusal ?? paths.refusal);
  return {
    title,
    section: saved ? '/saved' : '/',
    body: askForm(visit, title, choices, controls, paths.markup),
  };
}

/** The recipient is filled in only for the visitor's own export. */
async function changeExportPage(visit: TokenVisit): Promise<Page> {
  const { id, spec, email } = await visibleExport(visit, visit.id);
  const { asker } = (await readExportNotes(visit.primary, [id]))(id);
  const values = valuesOf(spec);
  if (email && asker === visit.visitor?.name) values.set('email', email);
  return askPage({ ...visit, values });
}

async function changeSavedPage(visit: TokenVisit): Promise<Page> {
  const { primary, grant, values } = visit;
  const saved = await showSaved(primary, values.get('saved') ?? '', { allowed: grant.projects });
  return askPage({ ...visit, values: savedValues(saved) });
}

async function submitOrShowForm(
  visit: TokenVisit,
  act: (visit: TokenVisit) => Promise<string>,
): Promise<Answer> {
  try {
    await planForm(visit).catch((error: unknown) => {
      // The primary can take a request while the replica is away.
      if (!(error instanceof UnavailableError)) throw error;
    });
    return { redirect: await act(visit) };
  } catch (thrown) {
    const refusal = refusalOf(visit, thrown);
    const { status, message } = toPageError(thrown);
    const isStale = refusal.field === 'version' || refusal.field === 'saved';
    const page = await askPage(visit, isStale ? { field: 'saved', message } : refusal);
    return { ...page, title: `Refused: ${page.title}`, status: isStale || status === 429 ? status : 422 };
  }
}

async function ask(visit: TokenVisit): Promise<string> {
  const request = { ...optionsOf(visit.values), email: typed(visit.values, 'email') };
  return visit.link(`/follow/${(await submitAs(visit, { request })).id}`);
}

function savedInput(values: URLSearchParams): SavedInput {
  return {
    ...optionsOf(values),
    name: typed(values, 'name') ?? '',
    description: typed(values, 'description'),
    cron: typed(values, 'cron'),
    timeZone: typed(values, 'timeZone'),
    emails: typedList(values, 'email'),
    webhook: typed(values, 'webhook'),
    publish: values.has('publish', 'true'),
  };
}

async function save({ primary, grant, values, link }: TokenVisit): Promise<string> {
  const saved = await createSaved(primary, savedInput(values), { allowed: grant.projects });
  return link('/saved', { name: fullName(saved) });
}

/** The form shows all of a saved export, so whatever it leaves empty goes back to its default. */
async function change({ primary, grant, values, link }: TokenVisit): Promise<string> {
  const { saved: name, version } = shownSaved(values);
  const given = [...EXPORT_OPTIONS.map(([option]) => [option, null]), ...Object.entries(savedInput(values))];
  const changes = Object.fromEntries(given.map(([field, value]) => [field, value ?? null]));
  changes.replaceUrl = changes.publish && values.has('replaceUrl');
  const saved = await updateSaved(primary, name, changes, { allowed: grant.projects, ifVersion: version });
  return link('/saved', { name: fullName(saved) });
}
