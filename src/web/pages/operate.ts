import { setPaused } from '../../db/site.js';
import type { Backlog, Unsent } from '../../operations/backlog.js';
import { type Failure, recentFailures, type StuckNotice, stuckNotices } from '../../operations/backlog.js';
import type { SiteFigures } from '../../operations/monitor/site-figures.js';
import { describeLag } from '../../operations/replica-lag.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { formatDuration } from '../../support/units.js';
import { postButton } from '../controls.js';
import { some, table, timeTag } from '../display.js';
import type { Page, Route, Visit } from '../visit.js';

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
];

function figure(label: string, count: number, note: string): Markup {
  return html`<div class="card"><dt>${label}</dt><dd><b>${count.toLocaleString('en-US')}</b> <span class="hint">${note}</span></dd></div>`;
}

function backlogPart(visit: Visit, backlog: Backlog | null): Content {
  if (!backlog) return html`<p class="error banner">The primary gave no figures in time.</p>`;
  const { paused, queued, building, retrying, mail, webhooks, blockedMail } = backlog;
  const oldest = ({ count, oldestSeconds }: Unsent): string =>
    count > 0 ? `oldest ${formatDuration(oldestSeconds * 1000)}` : '';
  return html`<div class="card heading"><p class="headline">${
    paused
      ? html`<span class="badge failed">paused</span> No export starts. Running ones finish, and mail still goes.`
      : html`<span class="badge done">running</span> Exports start as workers have room.`
  }</p>${paused ? postButton(visit, '/operate/resume', 'Resume', 'primary') : postButton(visit, '/operate/pause', 'Pause')}</div>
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

function failuresPart(failures: readonly Failure[]): Markup {
  if (failures.length === 0) return html`<p>None.</p>`;
  const rows = failures.map(({ id, projects, format, finishedAt, error, trace }) => [
    id,
    html`<bdi>${some(projects, 3)}</bdi> · ${format}`,
    timeTag(finishedAt),
    html`${error}${trace && html`<details><summary>Trace</summary><pre tabindex="0">${trace}</pre></details>`}`,
  ]);
  return table(['Export', 'What', 'When', 'Cause'], rows);
}

function noticesPart(notices: readonly StuckNotice[]): Markup {
  if (notices.length === 0) return html`<p>None.</p>`;
  const rows = notices.map(({ exportId, kind, recipient, state, attempts, error, createdAt }) => [
    exportId,
    // The path of a webhook is often its secret.
    html`<bdi>${kind === 'webhook' ? new URL(recipient).origin : recipient}</bdi>`,
    timeTag(createdAt),
    state === 'pending' ? `still tried (${attempts} so far)` : `given up (${state})`,
    error ?? 'No worker has tried it.',
  ]);
  return html`${table(['Export', 'To', 'Since', 'State', 'Last answer'], rows)}
<p class="hint">When the cause is mended, <code>l10n-export resend</code> sends those that were given up.</p>`;
}

async function operatePage(visit: Visit): Promise<Page> {
  const { primary } = visit.services;
  const [{ backlog, replicas }, failures, notices] = await Promise.all([
    visit.figures(),
    recentFailures(primary),
    stuckNotices(primary),
  ]);
  const body = html`<div class="heading"><h1>Operate</h1><a class="button" href="${visit.link('/operate')}">Refresh</a></div>
${backlogPart(visit, backlog)}
<section class="card"><h2>Replicas</h2>${replicasPart(replicas)}</section>
<section class="card"><h2>Recent failures</h2>${failuresPart(failures)}</section>
<section class="card"><h2>Stuck notices</h2>${noticesPart(notices)}</section>`;
  return { title: 'Operate', section: '/operate', body };
}
