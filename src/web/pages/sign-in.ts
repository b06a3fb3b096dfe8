import { html } from '../../support/markup.js';
import { Controls, hidden } from '../controls.js';
import type { Page, Visit } from '../visit.js';

const ENDINGS = {
  revoked: 'Your token has been revoked, so you are signed out. Ask your operator for a new one.',
  expired: 'Your sign-in has run out. Sign in again with your token.',
};

export function whySignedOut(ending: keyof typeof ENDINGS | null): string {
  return ending ? ENDINGS[ending] : 'You are signed out. Sign in again with your token.';
}

export interface SignInNotes {
  /** Why the visitor has to sign in again. */
  reason?: string | null;
  /** What is wrong with the token that was given. */
  refusal?: string;
}

/** The form carries `next`, the page to go on to, and `draft`, a form that was sent while signed out. */
export function signInPage(visit: Visit, { reason, refusal }: SignInNotes = {}): Page {
  // What was typed as the token is not sent back: it may be a secret for something else.
  const controls = new Controls(new URLSearchParams(), refusal ? { field: 'token', message: refusal } : null);
  const secret = html`type="password" required autocomplete="current-password"${!refusal && html` autofocus`}`;
  const draft = visit.values.get('draft');
  const body = html`<form class="card narrow" method="post" action="${visit.link('/sign-in')}">
<h1>Sign in</h1>
${reason ? html`<p class="error banner" role="alert">${reason}</p>` : html`<p>Ask for translations in the format that your app or your translators need, and download them.</p>`}
${draft && html`<p>What you filled in is kept, and comes back when you have signed in.</p>${hidden('draft', draft)}`}
${hidden('csrf', visit.csrf)}${hidden('next', visit.values.get('next') ?? '')}
${controls.text('token', 'Token', 'Your operator makes one with "l10n-export token create".', secret)}
<button class="primary">Sign in</button>
</form>`;
  return { title: 'Sign in', body, status: refusal ? 401 : 200 };
}
