import type { Request } from 'express';
import { type RefusalReason, RefusedError } from '../../db/refusal.js';
import { UnavailableError } from '../../support/errors.js';
import { html } from '../../support/markup.js';
import { type Page, PageError, type Visit } from '../visit.js';

const REFUSAL_STATUS: Record<RefusalReason, number> = {
  invalid: 422,
  unknown: 404,
  conflict: 409,
  limit: 429,
  'broken-source': 503,
};

const SECTIONS = { follow: 'To the exports', saved: 'To the saved exports', operate: 'To Operate' };

/** The page from which a path is reached, and so the place to go on from. */
export function sectionOf(path: string): { path: string; label: string } {
  const section = Object.entries(SECTIONS).find(([name]) => name === path.split('/')[1]);
  if (section) return { path: `/${section[0]}`, label: section[1] };
  return path.startsWith('/upload')
    ? { path: '/upload', label: 'To Upload' }
    : { path: '/', label: 'To the first page' };
}

/** Decides what the visitor is told of an error. A server error's cause is withheld, since it may name hosts. */
export function toPageError(error: unknown): PageError {
  if (error instanceof PageError) return error;
  if (error instanceof UnavailableError) {
    const message =
      error.service === 'primary'
        ? 'The primary database is not available. No export starts or finishes until it is back, and those that wait are kept.'
        : `The ${error.service} is not available.`;
    return new PageError(503, 'Please try again shortly', message);
  }
  if (
    error instanceof RefusedError &&
    (error.field === 'version' || (error.field === 'saved' && error.reason === 'unknown'))
  ) {
    const message =
      'Someone has changed, renamed or deleted this saved export meanwhile, so nothing was done. Look at it as it is now, and try again.';
    return new PageError(error.reason === 'unknown' ? 404 : 409, 'This saved export has changed', message);
  }
  if (error instanceof RefusedError && error.reason !== 'broken-source') {
    const title = error.reason === 'unknown' ? 'Not found' : 'That cannot be done';
    return new PageError(REFUSAL_STATUS[error.reason], title, error.message);
  }
  // The body parser puts a status on what is the sender's fault.
  const { status } = Object(error) as { status?: number };
  if (status && status < 500)
    return new PageError(status, 'That cannot be read', 'The form is too large, or damaged.');
  return new PageError(500, 'Something went wrong on our side', "The operator's log has the details.");
}

export function problemPage(
  { link }: Visit,
  error: unknown,
  request: Request,
): Page & { status: number; message: string } {
  const { status, title, message, next: given } = toPageError(error);
  const isWorthRepeating = request.method === 'GET' && (status === 429 || status >= 500);
  const section = sectionOf(request.path);
  const next =
    given ??
    (isWorthRepeating
      ? { path: request.url.replace(/^[/\\]+/, '/'), label: 'Try again' }
      : section.path === request.path
        ? sectionOf('/')
        : section);
  const body = html`<section class="card narrow"><h1>${title}</h1><p>${message}</p>
<p><a href="${link(next.path)}">${next.label}</a></p></section>`;
  return { status, title, message, body };
}
