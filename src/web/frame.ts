import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { html, type Markup } from '../support/markup.js';
import { packagePath } from '../support/package-root.js';
import { postButton } from './controls.js';
import type { Page, Visit } from './visit.js';

export interface Asset {
  /** The path changes with the content, so browsers may keep the file for good. */
  path: string;
  type: string;
  bytes: Buffer;
}

function asset(name: string, type: string): Asset {
  const bytes = readFileSync(packagePath('src/web/assets', name));
  const digest = createHash('sha256').update(bytes).digest('hex').slice(0, 12);
  return { path: `/assets/${digest}/${name}`, type, bytes };
}

export const ICON: Asset = asset('icon.svg', 'image/svg+xml');
export const STYLE: Asset = asset('style.css', 'text/css');
export const SCRIPTS: readonly Asset[] = [
  'once.js',
  'ask.js',
  'follow.js',
  'edit-in-place.js',
  'upload.js',
].map((name) => asset(name, 'text/javascript'));

const TOKEN_MENU = { '/': 'Ask', '/follow': 'Exports', '/saved': 'Saved' };
const IMPORT_MENU = { ...TOKEN_MENU, '/upload': 'Upload' };
const OPERATOR_MENU = { '/operate': 'Operate' };

function menu(visit: Visit, section: string | undefined): Markup | null {
  if (!visit.visitor) return null;
  const { name, grant } = visit.visitor;
  const entries = Object.entries(grant ? (grant.import ? IMPORT_MENU : TOKEN_MENU) : OPERATOR_MENU).map(
    ([path, label]) =>
      html`<a href="${visit.link(path)}"${path === section && html` aria-current="page"`}>${label}</a>`,
  );
  return html`<nav aria-label="Main">${entries}</nav>
<div class="who"><span><bdi>${name}</bdi>${grant && !grant.write && !grant.import && ' (read only)'}</span>
${postButton(visit, '/sign-out', 'Sign out', 'quiet')}</div>`;
}

/** Wraps a page in a whole HTML document. */
export function frame(visit: Visit, { title, body, section }: Page): string {
  const { link } = visit;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · l10n-export</title>
<link rel="icon" href="${link(ICON.path)}">
<link rel="stylesheet" href="${link(STYLE.path)}">
${SCRIPTS.map(({ path }) => html`<script type="module" src="${link(path)}"></script>`)}
</head>
<body>
<a class="skip" href="#main">Skip to the content</a>
<header><div class="bar">
<a class="brand" href="${link('/')}"><img src="${link(ICON.path)}" alt="" width="24" height="24">l10n-export</a>
${menu(visit, section)}
</div></header>
<main id="main" tabindex="-1">${body}</main>
</body>
</html>
`.markup;
}
