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

/** Decides what the visitor is told of an error. A server error's cause is withheld, since it may name hosts. */
export function toPageError(error: unknown): PageError {
  if (error instanceof PageError) return error;
  if (error instanceof UnavailableError) {
    return new PageError(503, 'Please try again shortly', `The ${error.service} is not available.`);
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

export function problemPage(visit: Visit, error: unknown): Page & { status: number; message: string } {
  const { status, title, message } = toPageError(error);
  const body = html`<section class="card narrow"><h1>${title}</h1><p>${message}</p>
<p><a href="${visit.link('/')}">To the first page</a></p></section>`;
  return { status, title, message, body };
}
