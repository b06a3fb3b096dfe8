import { mayDropFiles, planExport } from '../../archive/plan.js';
import { RefusedError } from '../../db/refusal.js';
import { FORMATS } from '../../formats/index.js';
import { assertCovers, noSuchProject, submitAs, withoutOtherProjects } from '../../operations/as-token.js';
import { CountCache, describeProject, listProjects } from '../../requests/projects.js';
import { createSaved, fullName } from '../../requests/saved.js';
import { checkExportLive } from '../../sources/separate/live.js';
import { UserError } from '../../support/errors.js';
import { html, type Markup } from '../../support/markup.js';
import { countOf } from '../../support/units.js';
import { Controls, type Refusal } from '../controls.js';
import { some } from '../display.js';
import type { Answer, Page, Route, TokenVisit } from '../visit.js';
import { askForm } from './ask-form.js';
import { commandFor, optionsOf, typed, typedList } from './ask-values.js';
import { toPageError } from './problem.js';

const PATHS_SHOWN = 8;
const COUNTS = new CountCache(3000, 5 * 60_000);
const DEFAULTS = { format: 'po', placeholders: 'native' };

export const ASK_ROUTES: readonly Route[] = [
  { method: 'get', path: '/', needs: 'token', answer: projectsPage },
  { method: 'get', path: '/ask', needs: 'token', answer: (visit) => askPage(visit) },
  { method: 'post', path: '/ask/preview', needs: 'token', answer: (visit) => askPage(visit) },
  {
    method: 'post',
    path: '/ask/paths',
    needs: 'token',
    answer: async (visit) => ({ fragment: (await preview(visit)).markup }),
  },
  { method: 'post', path: '/ask', needs: 'write', answer: (visit) => submitOrShowForm(visit, ask) },
  { method: 'post', path: '/saved', needs: 'write', answer: (visit) => submitOrShowForm(visit, save) },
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
  const { replica, grant, values } = visit;
  const name = values.get('project') ?? '';
  assertCovers(grant, [name]);
  const project = await describeProject(replica, name, COUNTS);
  const wanted = values.get('series') ?? 'main';
  const series = project?.series.find((each) => each.name === wanted) ?? project?.series[0];
  if (!project || !series) throw new RefusedError('unknown', noSuchProject(name));
  values.set('series', series.name);
  for (const [field, value] of Object.entries(DEFAULTS)) if (!values.has(field)) values.set(field, value);
  const needsFallback = FORMATS.find((each) => each.name === values.get('format'))?.needsFallback;
  if (needsFallback && !values.has('fallback')) values.set('fallback', 'source');

  const paths = await preview(visit);
  const controls = new Controls(values, refusal ?? paths.refusal);
  return {
    title: `Export ${name}`,
    section: '/',
    body: askForm(visit, project, series, controls, paths.markup),
  };
}

/** The paths come from the build's own plan, so they are those that an export would have now. */
async function preview({
  replica,
  grant,
  values,
}: TokenVisit): Promise<{ markup: Markup; refusal: Refusal | null }> {
  try {
    const options = optionsOf(values);
    assertCovers(grant, options.projects);
    const spec = await checkExportLive(replica, options);
    const paths = [...new Set((await planExport(replica, spec)).entries.map(({ path }) => path))];
    const command = commandFor(options, typed(values, 'email')).map(
      (part, index) => html`${index > 0 && ' '}<span>${part}</span>`,
    );
    const more = paths.length - PATHS_SHOWN;
    const markup = html`<p role="status">${mayDropFiles(spec) && 'At most '}${countOf(paths.length, 'file')}</p>
<ul class="paths">${paths.slice(0, PATHS_SHOWN).map((path) => html`<li>${path}</li>`)}${more > 0 && html`<li class="hint">and ${countOf(more, 'more file')}</li>`}</ul>
<h3>The same as a command</h3><pre class="command" tabindex="0">${command}</pre>`;
    return { markup, refusal: null };
  } catch (thrown) {
    const refusal = refusalOf(withoutOtherProjects(thrown, grant));
    return { markup: html`<p class="error" role="status">${refusal.message}</p>`, refusal };
  }
}

/** Turns an error into a message on the form. An error that is not about the request is thrown again. */
function refusalOf(error: unknown): Refusal {
  const isOurs = error instanceof RefusedError && error.reason === 'broken-source';
  if (!(error instanceof UserError) || isOurs) throw error;
  const field = error instanceof RefusedError ? error.field : null;
  return { field: field === 'emails' ? 'email' : field, message: error.message };
}

async function submitOrShowForm(
  visit: TokenVisit,
  act: (visit: TokenVisit) => Promise<string>,
): Promise<Answer> {
  try {
    return { redirect: await act(visit) };
  } catch (thrown) {
    const page = await askPage(visit, refusalOf(withoutOtherProjects(thrown, visit.grant)));
    return {
      ...page,
      title: `Refused: ${page.title}`,
      status: toPageError(thrown).status === 429 ? 429 : 422,
    };
  }
}

async function ask(visit: TokenVisit): Promise<string> {
  const request = { ...optionsOf(visit.values), email: typed(visit.values, 'email') };
  return visit.link(`/follow/${(await submitAs(visit, { request })).id}`);
}

async function save({ primary, grant, values, link }: TokenVisit): Promise<string> {
  const input = {
    ...optionsOf(values),
    name: typed(values, 'name') ?? '',
    description: typed(values, 'description'),
    cron: typed(values, 'cron'),
    timeZone: typed(values, 'timeZone'),
    emails: typedList(values, 'email'),
  };
  const saved = await createSaved(primary, input, { allowed: grant.projects });
  return link('/saved', { name: fullName(saved) });
}
