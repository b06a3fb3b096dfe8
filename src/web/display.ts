import { styleLanguage } from '../messages/language.js';
import type { ExportState, NoticeStatus } from '../requests/status.js';
import { type Content, html, type Markup } from '../support/markup.js';

const LANGUAGE_NAMES = new Intl.DisplayNames('en', {
  type: 'language',
  languageDisplay: 'standard',
  fallback: 'none',
});

const MOST_UNFOLDED = 12;

export const NO_WORKER = 'No worker is running, so this waits until the operator starts one.';

/** Returns a language's English name, or its code when no name is known. */
export function languageName(code: string): string {
  try {
    return LANGUAGE_NAMES.of(styleLanguage(code, 'bcp47')) ?? code;
  } catch {
    return code;
  }
}

export function timeTag(time: string | Date): Markup {
  const iso = new Date(time).toISOString();
  return html`<time datetime="${iso}">${iso.slice(0, 16).replace('T', ' ')} UTC</time>`;
}

export function stateBadge(state: ExportState, isWithdrawn = false): Markup {
  return html`<span class="badge ${state}">${isWithdrawn ? 'withdrawn' : state}</span>`;
}

export function some(names: readonly string[], most: number): string {
  const more = names.length - most;
  return names.slice(0, most).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Shows every name. The rest of a long list is folded away. */
export function many(names: readonly string[]): Markup | null {
  if (names.length === 0) return null;
  const rest = names.slice(MOST_UNFOLDED);
  return html`<bdi>${names.slice(0, MOST_UNFOLDED).join(', ')}</bdi>${
    rest.length > 0 &&
    html`<details class="rest"><summary>and ${rest.length} more</summary><bdi>${rest.join(', ')}</bdi></details>`
  }`;
}

/** A token goes by the name that the header shows for it. */
export function askedBy({ asker, requester }: { asker: string | null; requester: string }): Markup {
  const isForAnother = asker !== null && requester !== `token:${asker}`;
  return html`<bdi>${asker ?? requester}</bdi>${isForAnother && html` <span class="hint">for <bdi>${requester}</bdi></span>`}`;
}

export function noticeLine({ recipient, state, error }: NoticeStatus): Markup {
  const hasFailed = state !== 'sent' && error !== null;
  return html`<div${hasFailed && html` class="error"`}><bdi>${recipient}</bdi>: ${state}${hasFailed && ` (${error})`}</div>`;
}

/** Lists terms with their values, and leaves out a term that has none. */
export function facts(rows: Record<string, Content>): Markup {
  const shown = Object.entries(rows).filter(([, value]) => value);
  return html`<dl class="facts">${shown.map(([term, value]) => html`<dt>${term}</dt><dd>${value}</dd>`)}</dl>`;
}

/** On a narrow screen each row becomes a card, and each cell shows its column's name. */
export function table(columns: readonly string[], rows: readonly (readonly Content[])[]): Markup {
  const cells = (row: readonly Content[]): Content =>
    row.map((cell, index) => html`<td data-column="${columns[index]}"><div>${cell}</div></td>`);
  return html`<table><thead><tr>${columns.map((name) => html`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>`)}</tbody></table>`;
}
