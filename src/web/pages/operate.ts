import { setPaused } from '../../db/site.js';
import { resendNotices } from '../../delivery/resend.js';
import {
  type Backlog,
  type Failure,
  readWorkers,
  recentFailures,
  type StuckNotice,
  stuckNotices,
  type Unsent,
} from '../../operations/backlog.js';
import type { SiteFigures } from '../../operations/monitor/site-figures.js';
import { describeLag } from '../../operations/replica-lag.js';
import { isExportId, noSuchExport, retryAsAsked } from '../../requests/submit.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf, formatDuration } from '../../support/units.js';
import { hidden, postButton } from '../controls.js';
import { some, stateBadge, table, timeTag } from '../display.js';
import { type Answer, type Page, PageError, type Route, type Visit } from '../visit.js';
import { repeat } from './follow.js';

function switchTo(path: string, paused: boolean): Route {
  return {
    method: 'post',
    path,
    needs: 'operator',
    async answer({ services, link }) {
      await setPaused(services.primary, paused);
      return { redirect: link('/operate') };
    },
  };
}

export const OPERATE_ROUTES: readonly Route[] = [
  { method: 'get', path: '/operate', needs: 'operator', answer: operatePage },
  switchTo('/operate/pause', true),
  switchTo('/operate/resume', false),
  {
    method: 'post',
    path: '/operate/:id/retry',
    needs: 'operator',
    answer: (visit) => repeat(visit, () => retryAsAsked(visit.services.primary, visit.id)),
  },
  { method: 'post', path: '/operate/:id/resend', needs: 'operator', answer: resend },
];

/** The form names a mail's recipient. It names none for a webhook, whose address may be a secret. */
async function resend({ services, id, values, link }: Visit): Promise<Answer> {
  if (!isExportId(id)) throw noSuchExport(id);
  const recipient = values.get('recipient');
  const which = recipient ? { recipient } : { channel: 'webhook' as const };
  const { expired, withdrawn } = await resendNotices(services.primary, { ids: [id], ...which }, false);
  if (expired + withdrawn === 0) return { redirect: link('/operate', { resent: id }) };
  const cause =
    expired > 0 ? 'Its file is no longer kept' : 'Its link was withdrawn, or the recipient has unsubscribed';
  throw new PageError(
    409,
    'This cannot be sent again',
    `${cause}. Whoever needs the file must ask for a new export.`,
  );
}

function exportLink({ link }: Visit, id: string): Markup {
  return html`<a href="${link(`/follow/${id}`)}">Export ${id}</a>`;
}

function queueState(paused: boolean, workers: number): Content {
  const state = (kind: string, name: string, text: Content): Markup =>
    html`<p class="headline"><span class="badge ${kind}">${name}</span> ${text}</p>`;
  return [
    workers === 0 &&
      state(
        'failed',
        'no worker',
        html`Nothing is built or mailed until you start one with <code>l10n-export work</code>.`,
      ),
    paused &&
      state(
        'failed',
        'paused',
        `No export starts.${workers > 0 ? ' Running ones finish, and mail still goes.' : ''}`,
      ),
    workers > 0 &&
      !paused &&
      state('done', 'running', `Exports start as there is room on ${countOf(workers, 'worker')}.`),
  ];
}

/** Pause and Resume each keep their own place, so that a second click cannot land on the other. */
function switches(visit: Visit, paused: boolean): Content {
  const idle = (label: string): Markup => html`<button disabled>${label}</button>`;
  return paused
    ? [idle('Pause'), postButton(visit, '/operate/resume', 'Resume', 'primary')]
    : [postButton(visit, '/operate/pause', 'Pause'), idle('Resume')];
}

function figure(label: string, count: number, note: string): Markup {
  return html`<div class="card"><dt>${label}</dt><dd><b>${count.toLocaleString('en-US')}</b> <span class="hint">${note}</span></dd></div>`;
}

function backlogPart(visit: Visit, backlog: Backlog | null, workers: number): Content {
  if (!backlog)
    return html`<p class="error banner">The primary gave no figures in time, so it is not known whether exports are running.</p>`;
  const { paused, queued, building, retrying, mail, webhooks, blockedMail } = backlog;
  const oldest = ({ count, oldestSeconds }: Unsent): string =>
    count > 0 ? `oldest ${formatDuration(oldestSeconds * 1000)}` : '';
  return html`<div class="card"><div class="actions switches">${switches(visit, paused)}</div>${queueState(paused, workers)}</div>
<dl class="figures">${figure('Queued', queued, oldest({ count: queued, oldestSeconds: backlog.oldestSeconds }))}
${figure('Building', building, retrying > 0 ? `${retrying} more wait for another attempt` : '')}
${figure('Unsent mail', mail.count, [oldest(mail), blockedMail > 0 && `${blockedMail} blocked`].filter(Boolean).join(', '))}
${figure('Unsent webhooks', webhooks.count, oldest(webhooks))}</dl>`;
}

function replicasPart(replicas: SiteFigures['replicas']): Markup {
  const rows = replicas.map(({ address, up, lag }) => [
    html`<code>${address}</code>`,
    up ? html`<span class="badge done">up</span>` : html`<span class="badge failed">no answer</span>`,
    lag ? describeLag(lag) : 'lag unknown',
  ]);
  return table(['Replica', 'State', 'Lag'], rows);
}

function failuresPart(visit: Visit, failures: readonly Failure[]): Markup {
  if (failures.length === 0) return html`<p>None.</p>`;
  const rows = failures.map(
    ({ id, projects, format, finishedAt, error, trace, savedExport, count, retry }) => [
      exportLink(visit, id),
      html`${savedExport !== null && html`<b><bdi>${savedExport}</bdi></b><br>`}<bdi>${some(projects, 3)}</bdi> · ${format}
${count > 1 && html`<p class="hint">It has failed ${countOf(count, 'time')}. This is the latest.</p>`}`,
      timeTag(finishedAt),
      html`${error}${trace && html`<details><summary>Trace</summary><pre tabindex="0">${trace}</pre></details>`}`,
      retry
        ? html`Retried as ${exportLink(visit, retry.id)} ${stateBadge(retry.state)}`
        : postButton(visit, `/operate/${id}/retry`, 'Retry'),
    ],
  );
  return table(['Export', 'What', 'When', 'Cause', 'Action'], rows);
}

function noticesPart(visit: Visit, notices: readonly StuckNotice[]): Markup {
  if (notices.length === 0) return html`<p>None.</p>`;
  const rows = notices.map(({ exportId, kind, recipient, state, attempts, error, createdAt }) => [
    exportLink(visit, exportId),
    // The path of a webhook is often its secret.
    html`<bdi>${kind === 'webhook' ? new URL(recipient).origin : recipient}</bdi>`,
    timeTag(createdAt),
    state === 'pending' ? `still tried (${attempts} so far)` : `given up (${state})`,
    error ?? 'No worker has tried it.',
    state !== 'pending' &&
      postButton(
        visit,
        `/operate/${exportId}/resend`,
        'Resend',
        '',
        kind !== 'webhook' && hidden('recipient', recipient),
      ),
  ]);
  return html`${table(['Export', 'To', 'Since', 'State', 'Last answer', 'Action'], rows)}
<p class="hint">Mend the cause first. To send many again at once, use <code>l10n-export resend</code>.</p>`;
}

async function operatePage(visit: Visit): Promise<Page> {
  const { primary } = visit.services;
  const [{ backlog, replicas }, failures, notices, workers] = await Promise.all([
    visit.figures(),
    recentFailures(primary),
    stuckNotices(primary),
    readWorkers(primary),
  ]);
  const resent = visit.values.get('resent') ?? '';
  const body = html`<div class="heading"><h1>Operate</h1><a class="button" href="${visit.link('/operate')}">Refresh</a></div>
${isExportId(resent) && html`<p class="card" role="status">The notice is queued again. ${exportLink(visit, resent)} shows how it goes.</p>`}
${backlogPart(visit, backlog, workers.length)}
<section class="card"><h2>Replicas</h2>${replicasPart(replicas)}</section>
<section class="card"><h2>Recent failures</h2>${failuresPart(visit, failures)}</section>
<section class="card"><h2>Stuck notices</h2>${noticesPart(visit, notices)}</section>`;
  return { title: 'Operate', section: '/operate', body };
}
