import { describeWork, isAllDone } from '../messages/words.js';
import type { ExportSpec } from '../options/export-options.js';
import { onlyStates } from '../options/spec.js';
import type { Settings } from '../settings/schema.js';
import { oneLine } from '../support/text.js';
import { countOf, formatBytes } from '../support/units.js';
import { publicLink } from './link.js';
import type { DoneNotice, FailedNotice, Notice } from './outbox.js';

const MOST_WARNINGS = 100;

/** What a mail says, apart from how it looks. Every string is plain text. */
export interface MailContent {
  subject: string;
  heading: string;
  lead: string;
  /** These are listed under the lead. */
  causes?: readonly string[];
  link?: { label: string; url: string; note: string };
  facts: [label: string, value: string][];
  list?: { heading: string; items: string[] };
  trace?: string;
  closing: string;
  /** For a subscriber: why the mail came, and how to stop it. */
  unsubscribe?: { reason: string; label: string; url: string; oneClick: boolean };
}

type ContentSettings = Settings<'OPERATOR_EMAIL' | 'MAIL_FROM' | 'PUBLIC_URL'>;

export function mailContent(notice: Notice, settings: ContentSettings): MailContent {
  if (notice.outcome === 'done' && isAllDone(notice.workload)) return allDoneMail(notice, settings);
  if (notice.kind === 'subscriber') return subscriberMail(notice, settings);
  if (notice.outcome === 'done') return doneMail(notice);
  return notice.kind === 'operator' ? operatorMail(notice) : failedMail(notice, settings.OPERATOR_EMAIL);
}

// A subscriber did not ask for this export, so the mail neither calls it theirs nor says how to ask again.
function subscriberMail(notice: Notice, settings: ContentSettings): MailContent {
  const heading = notice.outcome === 'done' ? 'New translations are ready' : 'A translation export failed';
  const content =
    notice.outcome === 'done' ? doneMail(notice) : { ...failedMail(notice, undefined), list: undefined };
  return {
    ...content,
    subject: `${heading}: ${title(notice.spec)}`,
    heading,
    unsubscribe: howToUnsubscribe(notice, settings),
  };
}

function howToUnsubscribe(notice: Notice, settings: ContentSettings): MailContent['unsubscribe'] {
  const { projects } = notice.spec;
  const followed = projects.length > 1 ? 'one of these projects' : shortList(projects, 1);
  const reason = `This mail came because ${notice.recipient} is subscribed to the exports of ${followed}.`;
  if (settings.PUBLIC_URL && notice.unsubscribeToken) {
    const url = publicLink(settings.PUBLIC_URL, 'unsubscribe', notice.unsubscribeToken);
    return { reason, label: 'Unsubscribe', url, oneClick: true };
  }
  const address = bareAddress(settings.OPERATOR_EMAIL ?? settings.MAIL_FROM);
  const subject = encodeURIComponent(`Unsubscribe ${notice.recipient}`);
  const url = `mailto:${encodeURIComponent(address).replace('%40', '@')}?subject=${subject}`;
  return { reason, label: `To unsubscribe, write to ${address}`, url, oneClick: false };
}

function bareAddress(setting: string): string {
  return /<(.*)>/.exec(setting)?.[1] ?? setting;
}

function allDoneMail(notice: DoneNotice, settings: ContentSettings): MailContent {
  return {
    subject: `Nothing to translate: ${title(notice.spec)}`,
    heading: 'There is nothing to translate',
    lead: `No message in this selection of ${title(notice.spec)} needs a translator, so there is no file to download.`,
    facts: selectionFacts(notice),
    closing: `This is export ${notice.requestId}.`,
    unsubscribe: notice.kind === 'subscriber' ? howToUnsubscribe(notice, settings) : undefined,
  };
}

function doneMail(notice: DoneNotice): MailContent {
  const { warnings, size } = notice;
  const more = warnings.length - MOST_WARNINGS;
  const items = warnings.slice(0, MOST_WARNINGS);
  if (more > 0) items.push(`... and ${more} more, which the status of export ${notice.requestId} lists.`);
  const caveat = warnings.length > 0 ? ' Please read the warnings below.' : '';
  return {
    subject: `Your translations are ready: ${title(notice.spec)}`,
    heading: 'Your translations are ready',
    lead: `The export of ${title(notice.spec)} holds ${countOf(notice.messages, 'message')} in ${countOf(notice.files, 'file')}.${caveat}`,
    link: {
      label: 'Download',
      url: notice.url,
      note: linkNote(notice),
    },
    facts: [
      ...selectionFacts(notice),
      ['File', notice.fileName],
      ['Size', size < 1000 ? formatBytes(size) : `${formatBytes(size)} (${countOf(size, 'byte')})`],
      ['SHA-256', notice.sha256],
      ...(notice.workload ?? []).map((each): [string, string] => [each.language, describeWork(each)]),
    ],
    list: items.length > 0 ? { heading: 'Warnings', items } : undefined,
    closing: `This is export ${notice.requestId}. Anyone who has the link can download the file.`,
  };
}

/** An error's first line says what happened, and any others list the causes. */
function explanationOf({ error }: FailedNotice): Pick<MailContent, 'lead' | 'causes'> {
  const [lead = '', ...causes] = error.split('\n');
  return { lead, causes };
}

function failedMail(notice: FailedNotice, operator: string | undefined): MailContent {
  const broken = notice.error.includes('cannot be written') && !notice.spec.skipBroken;
  const items = [
    `${broken ? 'Once that catalog is mended, request' : 'Request'} the export again where you did before, or run: l10n-export retry ${notice.requestId}`,
    ...(broken
      ? [
          'To get any other catalogs without it, ask with --skip-broken (skip_broken in SQL, skipBroken over HTTP).',
        ]
      : []),
    ...(operator
      ? [`The operator has been sent the details. If it fails again, write to ${bareAddress(operator)}.`]
      : []),
  ];
  return {
    subject: `Your translation export failed: ${title(notice.spec)}`,
    heading: 'Your translation export failed',
    ...explanationOf(notice),
    facts: selectionFacts(notice),
    list: { heading: 'How to ask again', items },
    closing: `This is export ${notice.requestId}. Your translations have not been changed.`,
  };
}

function operatorMail(notice: FailedNotice): MailContent {
  return {
    subject: `[l10n-export] Export ${notice.requestId} failed: ${title(notice.spec)}`,
    heading: `Export ${notice.requestId} failed`,
    ...explanationOf(notice),
    facts: [['Requester', notice.email ?? notice.caller ?? 'a webhook'], ...selectionFacts(notice)],
    trace: notice.trace,
    closing: `The request has been removed, and the queue has moved on. To queue it again, run: l10n-export retry ${notice.requestId}`,
  };
}

function shortList(names: readonly string[], most: number): string {
  return names.length > most
    ? `${names.slice(0, most).join(', ')} and ${names.length - most} more`
    : names.join(', ');
}

function title({ projects, series, languages }: ExportSpec): string {
  const details = [series === 'main' ? '' : series, shortList(languages, 3)].filter(Boolean).join(', ');
  return oneLine(details ? `${shortList(projects, 3)} (${details})` : shortList(projects, 3));
}

function selectionFacts({ spec, savedExport }: Notice): MailContent['facts'] {
  const filters = [
    spec.only && `only ${onlyStates(spec).join(' or ')} messages`,
    spec.tags.length > 0 && `tagged ${shortList(spec.tags, 20)}`,
    spec.withoutTags.length > 0 && `not tagged ${shortList(spec.withoutTags, 20)}`,
    spec.minTranslated !== null && `at least ${spec.minTranslated}% translated`,
    spec.since && `changed since ${formatTime(new Date(spec.since))}`,
  ];
  const facts: MailContent['facts'] = [
    ['Saved export', savedExport ?? ''],
    [spec.projects.length > 1 ? 'Projects' : 'Project', shortList(spec.projects, 20)],
    ['Series', spec.series],
    ['Components', shortList(spec.components, 20)],
    ['Languages', shortList(spec.languages, 50) || 'all'],
    ['Filter', filters.filter(Boolean).join('; ')],
    ['Format', spec.placeholders === 'native' ? `${spec.format}, with its own placeholders` : spec.format],
    ['Fallback', spec.fallback.join(', then ')],
  ];
  return facts.filter(([, value]) => value !== '');
}

function formatTime(date: Date): string {
  return `${date.toISOString().slice(0, 16).replace('T', ' at ')} UTC`;
}

/** Says no more than is known: temporary keys can end before the date in a link that they signed. */
function linkNote(notice: DoneNotice): string {
  const { url, expiresAt, keptUntil, keyToSign, requestId } = notice;
  if (keptUntil.getTime() <= Date.now()) {
    return `This mail was held up, and the link expired on ${formatTime(keptUntil)}. Request the export again where you did before, or run: l10n-export retry ${requestId}`;
  }
  const expires = `The link expires on ${formatTime(expiresAt)}`;
  if (keyToSign === null) return `${expires}${lifetimeNote(notice)}.`;
  const sooner = new URL(url).searchParams.has('X-Amz-Security-Token') ? ' at the latest' : '';
  return `${expires}${sooner}. The file is kept until ${formatTime(keptUntil)}. Until then, the operator can get you a new link with: l10n-export status ${requestId}`;
}

function lifetimeNote({ expiresAt, finishedAt }: DoneNotice): string {
  const days = (expiresAt.getTime() - finishedAt.getTime()) / 86_400_000;
  return days < 0.95 ? '' : `, after ${countOf(Math.round(days), 'day')}`;
}
