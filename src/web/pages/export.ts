// One export's page, for a token and for the operator.
import { readSite } from '../../db/site.js';
import { isAllDone, NOTHING_TO_TRANSLATE, type Workload } from '../../messages/words.js';
import { type ExportDetails, exportDetails } from '../../operations/as-token.js';
import { readWorkers } from '../../operations/backlog.js';
import { type ExportNotes, readExportNotes } from '../../requests/export-notes.js';
import { isPending } from '../../requests/status.js';
import { type Content, html, type Markup } from '../../support/markup.js';
import { countOf, formatBytes, formatDuration } from '../../support/units.js';
import { postButton } from '../controls.js';
import {
  askedBy,
  facts,
  languageName,
  many,
  NO_WORKER,
  noticeLine,
  stateBadge,
  table,
  timeTag,
} from '../display.js';
import { selectionFacts } from '../selection.js';
import type { Page, TokenVisit } from '../visit.js';

type Shown = ExportDetails & ExportNotes;

const STEPS = {
  claim: 'Starting',
  wait: 'Waiting for the latest edits',
  build: 'Building',
  upload: 'Uploading',
  finish: 'Finishing',
};

function about(seconds: number | null | undefined, words: string): string {
  return seconds ? ` About ${formatDuration(Math.max(seconds, 1) * 1000)} ${words}.` : '';
}

/** Says what keeps a pending export from moving, if anything does. */
async function holdUp({ primary }: TokenVisit, { state }: Shown): Promise<string> {
  const [{ paused }, workers] = await Promise.all([readSite(primary), readWorkers(primary)]);
  const reasons = [
    paused && state === 'queued' && 'The queue is paused, so it starts only when the operator resumes it.',
    workers.length === 0 && NO_WORKER,
  ];
  return reasons.filter(Boolean).join(' ');
}

function progressLine({ state, position, estimatedWaitSeconds, progress }: Shown, hold: string): string {
  if (state === 'queued') {
    const place =
      position === 1 ? 'Next in the queue.' : position ? `Number ${position} in the queue.` : 'In the queue.';
    return place + (hold ? ` ${hold}` : about(estimatedWaitSeconds, 'until it starts'));
  }
  if (hold) return `The build has stopped. ${hold}`;
  if (progress?.waitingFor) return `Waiting for our ${progress.waitingFor}. It will go on by itself.`;
  const share = progress?.step === 'build' ? `: ${Math.floor(progress.percent)}%` : '';
  return `${STEPS[progress?.step ?? 'build']}${share}.${about(progress?.etaSeconds, 'left')}`;
}

function endLine({ state, error, workload, isWithdrawn, url }: Shown): string {
  if (state === 'failed') return error?.split('\n')[0] ?? '';
  if (state === 'cancelled') return 'It was cancelled.';
  if (isWithdrawn)
    return 'Someone has withdrawn this export, so its link no longer works. Ask them why before you export it again.';
  if (state === 'expired')
    return "The file is no longer kept. It can be exported again, with today's translations.";
  if (isAllDone(workload)) return NOTHING_TO_TRANSLATE;
  return url ? 'Your file is ready.' : 'The file is ready.';
}

function result({ state, url, fileName, size, sha256, keptUntil, warnings, error, ...held }: Shown): Content {
  const causes = error?.split('\n').slice(1) ?? [];
  return [
    causes.length > 0 &&
      html`<div class="warnings"><ul>${causes.map((cause) => html`<li dir="auto">${cause}</li>`)}</ul></div>`,
    url && html`<p><a class="button primary" href="${url}">Download <bdi>${fileName}</bdi></a></p>`,
    state === 'done' &&
      facts({
        Holds: `${countOf(held.messages ?? 0, 'message')} in ${countOf(held.files ?? 0, 'file')}`,
        In: many(held.languages?.map(languageName) ?? []),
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

function request(shown: Shown): Markup {
  const { spec, savedExport, createdAt, notices, email } = shown;
  return facts({
    ...selectionFacts(spec),
    'Saved as': savedExport,
    'Asked by': askedBy(shown),
    'Asked at': timeTag(createdAt),
    'Mail to': isPending(shown) && email,
    Notices: notices.length > 0 && html`<div data-now>${notices.map(noticeLine)}</div>`,
  });
}

function actions(visit: TokenVisit, shown: Shown, isOperator: boolean): Content {
  const { id, state, retryId, notices } = shown;
  const { link, grant } = visit;
  const here = `/follow/${id}`;
  if (isPending(shown)) {
    const refresh = html`<a class="button" href="${link(here)}" data-without-script>Refresh</a>`;
    return [refresh, grant.write && postButton(visit, `${here}/cancel`, 'Cancel')];
  }
  const change =
    grant.write && html`<a class="button" href="${link(`${here}/change`)}">Change and ask again</a>`;
  if (state !== 'failed')
    return [
      grant.write && postButton(visit, `${here}/again`, state === 'cancelled' ? 'Retry' : 'Export again'),
      change,
    ];
  if (retryId)
    return [
      html`<p>It was retried as <a href="${link(`/follow/${retryId}`)}">export ${retryId}</a>.</p>`,
      change,
    ];
  if (!grant.write && !isOperator) return null;
  return [
    postButton(visit, isOperator ? `/operate/${id}/retry` : `${here}/retry`, 'Retry'),
    change,
    notices.length > 0 && html`<p class="hint">A retry goes to the same recipients.</p>`,
  ];
}

/** follow.js keeps the page current until the export has ended and its notices have gone. */
export async function exportPage(visit: TokenVisit): Promise<Page> {
  const details = await exportDetails(visit, visit.id);
  const { id, state, progress, notices, workload } = details;
  const isOperator = !visit.visitor?.grant;
  const notes = (await readExportNotes(visit.primary, [id]))(id);
  const shown = { ...details, ...notes, url: isOperator ? null : details.url };
  const isWaiting = isPending(shown);
  const isLive = isWaiting || notices.some((notice) => notice.state === 'pending');
  const headline = isWaiting ? progressLine(shown, await holdUp(visit, shown)) : endLine(shown);
  const body = html`<h1>Export ${id}</h1>
<section class="card" data-state="${state}"${isLive && html` data-live`} aria-label="State">
<p class="headline" role="status" data-now>${stateBadge(state, notes.isWithdrawn)} <span>${headline}</span></p>
<div data-now>${isWaiting && html`<progress max="100"${progress && html` value="${progress.percent}"`} aria-label="Progress"></progress>`}</div>
<div data-part>${!isAllDone(workload) && [result(shown), workTable(workload)]}</div>
<div class="actions" data-part>${actions(visit, shown, isOperator)}</div>
</section>
<section class="card" data-part><h2>The request</h2>${request(shown)}</section>`;
  return {
    title: `Export ${id}: ${notes.isWithdrawn ? 'withdrawn' : state}`,
    section: isOperator ? '/operate' : '/follow',
    body,
  };
}
