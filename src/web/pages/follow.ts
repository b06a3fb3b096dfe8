import { isAllDone, NOTHING_TO_TRANSLATE, type Workload } from '../../messages/words.js';
import {
  type ExportDetails,
  exportDetails,
  submitAs,
  visibleExport,
  visibleExports,
} from '../../operations/as-token.js';
import { onlyStates } from '../../options/spec.js';
import { listProjects } from '../../requests/projects.js';
import { EXPORT_STATES, type ExportState } from '../../requests/status.js';
import { cancelExport } from '../../requests/submit.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf, formatBytes, formatDuration } from '../../support/units.js';
import { Controls, postButton } from '../controls.js';
import { facts, languageName, selectionLine, some, stateBadge, table, timeTag } from '../display.js';
import type { Page, Route, TokenVisit } from '../visit.js';
import { typed } from './ask-values.js';

const PAGE_SIZE = 25;
const STEPS = {
  claim: 'Starting',
  wait: 'Waiting for the latest edits',
  build: 'Building',
  upload: 'Uploading',
  finish: 'Finishing',
};

export const FOLLOW_ROUTES: readonly Route[] = [
  { method: 'get', path: '/follow', needs: 'token', answer: listPage },
  { method: 'get', path: '/follow/:id', needs: 'token', answer: exportPage },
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
    answer: async (visit) => ({
      redirect: visit.link(`/follow/${(await submitAs(visit, { retry: visit.id })).id}`),
    }),
  },
];

async function listPage(visit: TokenVisit): Promise<Page> {
  const { values, link } = visit;
  const filter = {
    project: values.get('project') || undefined,
    state: typed(values, 'state') as ExportState | undefined,
    requester: typed(values, 'requester'),
  };
  const [{ items, next, previous }, projects] = await Promise.all([
    visibleExports(visit, { ...filter, cursor: values.get('cursor'), limit: PAGE_SIZE }),
    // The list itself needs only the primary, and is worth having while the replica is away.
    listProjects(visit.replica, visit.grant.projects).catch(() => []),
  ]);
  const choices = (names: Iterable<string>): [string, string][] => [
    ['', 'Any'],
    ...[...names].map((name): [string, string] => [name, name]),
  ];
  const names = new Set([...projects.map(({ name }) => name), ...(filter.project ? [filter.project] : [])]);
  const controls = new Controls(values);
  const rows = items.map(({ id, spec, state, requester, createdAt, url, size, workload }) => [
    html`<a href="${link(`/follow/${id}`)}">Export ${id}</a>`,
    html`<bdi>${selectionLine(spec)}</bdi>`,
    stateBadge(state),
    html`<bdi>${requester}</bdi>`,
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

function about(seconds: number | null | undefined, words: string): string {
  return seconds ? ` About ${formatDuration(Math.max(seconds, 1) * 1000)} ${words}.` : '';
}

function headline({
  state,
  position,
  estimatedWaitSeconds,
  progress,
  error,
  workload,
}: ExportDetails): string {
  if (state === 'queued') {
    const place =
      position === 1 ? 'Next in the queue.' : position ? `Number ${position} in the queue.` : 'In the queue.';
    return place + about(estimatedWaitSeconds, 'until it starts');
  }
  if (state === 'building') {
    if (progress?.waitingFor) return `Waiting for our ${progress.waitingFor}. It will go on by itself.`;
    const share = progress?.step === 'build' ? `: ${Math.floor(progress.percent)}%` : '';
    return `${STEPS[progress?.step ?? 'build']}${share}.${about(progress?.etaSeconds, 'left')}`;
  }
  const ends = {
    done: isAllDone(workload) ? NOTHING_TO_TRANSLATE : 'Your file is ready.',
    cancelled: 'It was cancelled.',
    expired: 'The file is no longer kept.',
  };
  return state === 'failed' ? (error?.split('\n')[0] ?? '') : ends[state];
}

function result({ url, fileName, size, sha256, keptUntil, warnings, error }: ExportDetails): Content {
  const causes = error?.split('\n').slice(1) ?? [];
  return [
    causes.length > 0 &&
      html`<div class="warnings"><ul>${causes.map((cause) => html`<li dir="auto">${cause}</li>`)}</ul></div>`,
    url && html`<p><a class="button primary" href="${url}">Download <bdi>${fileName}</bdi></a></p>`,
    url &&
      facts({
        Size: formatBytes(size ?? 0),
        'SHA-256': html`<code>${sha256}</code>`,
        'Kept until': keptUntil && timeTag(keptUntil),
      }),
    warnings.length > 0 &&
      html`<details class="warnings"${warnings.length <= 10 && html` open`}><summary>${countOf(warnings.length, 'warning')}</summary>
<ul>${warnings.map((warning) => html`<li dir="auto">${warning}</li>`)}</ul></details>`,
  ];
}

function workTable(workload: readonly Workload[] | null): Content {
  if (!workload) return null;
  const rows = workload.map(({ language, messages, words }) => [
    html`${languageName(language)} <code>${language}</code>`,
    messages === 0 ? 'Nothing to translate' : messages.toLocaleString('en-US'),
    words.toLocaleString('en-US'),
  ]);
  return table(['Language', 'Messages', 'Source words'], rows);
}

function request({ spec, requester, savedExport, createdAt, notices }: ExportDetails): Markup {
  const told = notices.map(
    ({ recipient, state, error }) => html`<div>${recipient}: ${state}${error && ` (${error})`}</div>`,
  );
  return facts({
    Project: some(spec.projects, 20),
    Series: spec.series,
    Languages: some(spec.languages.map(languageName), 20) || 'All',
    Components: some(spec.components, 20) || 'All',
    Format: spec.format + (spec.placeholders === 'native' ? ', with its own placeholders' : ''),
    Fallback: spec.fallback.join(', then '),
    Messages: spec.only && `Only ${onlyStates(spec).join(' or ')}`,
    'Saved as': savedExport,
    'Asked by': requester,
    'Asked at': timeTag(createdAt),
    Notices: told.length > 0 && told,
  });
}

async function exportPage(visit: TokenVisit): Promise<Page> {
  const details = await exportDetails(visit, visit.id);
  const { id, state, progress } = details;
  const isPending = state === 'queued' || state === 'building';
  const here = `/follow/${id}`;
  const action = isPending
    ? postButton(visit, `${here}/cancel`, 'Cancel')
    : postButton(visit, `${here}/retry`, state === 'done' ? 'Export again' : 'Retry');
  const body = html`<h1>Export ${id}</h1>
<section class="card" data-state="${state}"${isPending && html` data-live`} aria-label="State">
<p class="headline" role="status">${stateBadge(state)} <span>${headline(details)}</span></p>
<div data-part>${isPending && html`<progress max="100"${progress && html` value="${progress.percent}"`} aria-label="Progress"></progress>`}${!isAllDone(details.workload) && [result(details), workTable(details.workload)]}</div>
<div class="actions" data-actions>${isPending && html`<a class="button" href="${visit.link(here)}" data-without-script>Refresh</a>`}${visit.grant.write && action}</div>
</section>
<section class="card" data-part><h2>The request</h2>${request(details)}</section>`;
  return { title: `Export ${id}: ${state}`, section: '/follow', body };
}
