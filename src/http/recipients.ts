import { createHash } from 'node:crypto';
import contentDisposition from 'content-disposition';
import { type Request, type Response, Router } from 'express';
import { RefusedError } from '../db/refusal.js';
import { type FoundLink, findLink, renewLink } from '../delivery/link.js';
import { findSubscriber, unsubscribe } from '../requests/subscriptions.js';
import { escapeHtml } from '../support/text.js';
import { limitRate, nameRoute, onlyMethods } from './access.js';
import type { HttpOptions } from './operation.js';
import { PROBLEMS, type Problem, startProblem } from './problem.js';

/** A download that has begun is not cut off when its signature runs out. */
const SIGNATURE_SECONDS = 300;

/** How long to sign a redirect to an archive for. A signature with only a moment left would expire on the way. */
export function signatureSeconds(secondsLeft: number): number {
  return Math.min(SIGNATURE_SECONDS, Math.max(Math.ceil(secondsLeft), 10));
}

type TokenRequest = Request<{ token: string }>;

const UNKNOWN_LINK: Page = {
  heading: 'This link is not known',
  text: 'Check that you have the whole link from the mail. If you do, it is too old: request the export again where you did before.',
};

/** Serves the links in mails. Mail scanners open those, so nothing here changes on a GET or a HEAD. */
export function recipientRouter({ rateLimit }: HttpOptions): Router {
  const guards = [onlyMethods(['get', 'post']), limitRate(rateLimit)];
  const router = Router();
  router.all('/download/:token{/:name}', nameRoute('/download/{token}'), ...guards, download);
  router.all('/unsubscribe/:token', nameRoute('/unsubscribe/{token}'), ...guards, endSubscription);
  return router;
}

async function download(request: TokenRequest, response: Response): Promise<void> {
  const { primary, sign } = response.locals.services;
  const link = await findLink(primary, request.params.token);
  if (!link) return sendPage(response.status(404), UNKNOWN_LINK);
  if (request.method === 'POST' && (link.state === 'expired' || link.state === 'renewed')) {
    return renew(request, response, link);
  }
  if (link.state !== 'live') return sendPage(response.status(410), endedPage(link));

  // A signature covers the method, so the store would refuse a HEAD that followed the redirect.
  if (request.method === 'HEAD') {
    const fallback = link.fileName.replace(/[^\x20-\x7e]/g, '_');
    response.setHeader('Content-Type', link.contentType);
    response.set('Content-Disposition', contentDisposition(link.fileName, { fallback }));
    response.set('Content-Length', link.size).end();
    return;
  }
  const { url } = await sign(link.key, signatureSeconds((link.expiresAt.getTime() - Date.now()) / 1000));
  response
    .status(request.method === 'POST' ? 303 : 302)
    .set('Location', url)
    .end();
}

async function renew(request: TokenRequest, response: Response, link: FoundLink): Promise<void> {
  try {
    await renewLink(response.locals.services.primary, request.params.token);
  } catch (error) {
    if (!(error instanceof RefusedError) || error.reason === 'broken-source') throw error;
    // The refusal's own words name other projects or the requester, and the visitor may be a stranger.
    const text =
      error.reason === 'limit'
        ? 'Too many exports are waiting for the same requester. Try again when some have finished.'
        : 'What it held has been renamed or removed since, or is no longer allowed. Request a new export where you did before.';
    const page = { heading: 'This export cannot be made again', subject: link.fileName, text };
    return sendPage(response.status(error.reason === 'limit' ? 429 : 409), page);
  }
  sendPage(response.status(202), endedPage({ ...link, state: 'renewed' }));
}

function endedPage({ state, fileName, expiresAt }: FoundLink): Page {
  if (state === 'revoked') {
    return {
      heading: 'This link has been withdrawn',
      text: 'The file is no longer available. If you need it, ask whoever sent you the link.',
    };
  }
  if (state === 'renewed') {
    return {
      heading: 'The export has been queued again',
      subject: fileName,
      text: 'A new link goes to whoever first asked for it, as soon as the file is ready. If none arrives, look in the spam folder. This page can ask again after a day.',
    };
  }
  const day = expiresAt.toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'UTC' });
  if (state === 'ended') {
    return {
      heading: 'This link has expired',
      subject: fileName,
      text: `The file was kept until ${day}. Request the export again where you did before, or ask whoever sent you the link.`,
    };
  }
  return {
    heading: 'This link has expired',
    subject: fileName,
    text: `The file was kept until ${day}. It can be made again with today's translations, and the new link goes to whoever first asked for it.`,
    button: 'Export it again',
  };
}

async function endSubscription(request: TokenRequest, response: Response): Promise<void> {
  const { primary } = response.locals.services;
  const subscriber = await findSubscriber(primary, request.params.token);
  const posted = request.method === 'POST';
  if (!subscriber) {
    // A mail program may send its one click twice.
    return sendPage(response.status(posted ? 200 : 404), {
      heading: 'This link has no subscription',
      text: 'It has probably been ended already. If mail still comes, use the link in the newest one.',
    });
  }
  const { email, project } = subscriber;
  if (!posted) {
    const text = `${email} will get no more mail about other people's exports of this project.`;
    return sendPage(response, { heading: 'Unsubscribe?', subject: project, text, button: 'Unsubscribe' });
  }
  await unsubscribe(primary, email, project);
  const text = `${email} no longer follows this project. Exports that you request yourself still come by mail.`;
  sendPage(response, { heading: 'You are unsubscribed', subject: project, text });
}

export function sendProblemPage(response: Response, problem: Problem): void {
  const status = PROBLEMS[problem.code];
  const later = {
    heading: 'Please try again shortly',
    text: 'The service cannot answer right now. Nothing is wrong with your link.',
  };
  sendPage(startProblem(response, problem), status === 429 || status >= 500 ? later : UNKNOWN_LINK);
}

/** A page for a mail's recipient. Every string is plain text. */
interface Page {
  heading: string;
  /** What the page is about: a file or a project. */
  subject?: string;
  text: string;
  /** Posts to the page's own address. */
  button?: string;
}

const STYLE = `
:root{color-scheme:light dark;--back:#f3f4f6;--card:#fff;--ink:#1f2328;--accent:#0b5cad}
@media (prefers-color-scheme:dark){:root{--back:#14181d;--card:#21272e;--ink:#e6edf3;--accent:#1f6feb}}
body{margin:0;padding:min(12vw,15vh) 16px 16px;background:var(--back);color:var(--ink);font:16px/1.5 system-ui,-apple-system,'Segoe UI',Arial,sans-serif}
main{max-width:480px;margin:0 auto;padding:24px;border-radius:8px;background:var(--card);overflow-wrap:anywhere}
h1{margin:0;font-size:22px;line-height:1.3}
p{margin:12px 0 0}
.subject{padding:8px 12px;border-radius:6px;background:var(--back);font:14px/1.5 ui-monospace,Menlo,Consolas,monospace}
button{margin-top:20px;padding:12px 28px;border:0;border-radius:6px;background:var(--accent);color:#fff;font:inherit;font-weight:600;cursor:pointer}
button:focus-visible{outline:2px solid var(--ink);outline-offset:2px}
`;

// No `form-action`: browsers apply it to redirects too, and a link that is live leads on to the store.
const POLICY = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; base-uri 'none'; frame-ancestors 'none'`;

function sendPage(response: Response, { heading, subject, text, button }: Page): void {
  const parts = [
    `<h1>${escapeHtml(heading)}</h1>`,
    subject && `<p class="subject" dir="auto">${escapeHtml(subject)}</p>`,
    `<p>${escapeHtml(text)}</p>`,
    button && `<form method="post"><button>${escapeHtml(button)}</button></form>`,
  ];
  response.set({ 'Content-Security-Policy': POLICY, 'X-Robots-Tag': 'noindex' }).send(`<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>${escapeHtml(heading)}</title><style>${STYLE}</style></head>
<body><main>
${parts.filter(Boolean).join('\n')}
</main></body>
</html>
`);
}
