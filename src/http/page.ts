import { createHash } from 'node:crypto';
import type { Response } from 'express';
import { escapeHtml } from '../support/text.js';

/** A page for a mail's recipient. Every string is plain text. */
export interface Page {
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

export function sendPage(response: Response, { heading, subject, text, button }: Page): void {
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
