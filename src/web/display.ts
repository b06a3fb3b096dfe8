import { styleLanguage } from '../messages/language.js';
import type { ExportSpec } from '../options/export-options.js';
import type { ExportState } from '../requests/status.js';
import { type Content, html, type Markup } from '../support/markup.js';

const LANGUAGE_NAMES = new Intl.DisplayNames('en', {
  type: 'language',
  languageDisplay: 'standard',
  fallback: 'none',
});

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

export function stateBadge(state: ExportState): Markup {
  return html`<span class="badge ${state}">${state}</span>`;
}

export function some(names: readonly string[], most: number): string {
  const more = names.length - most;
  return names.slice(0, most).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** An export's selection in one line. */
export function selectionLine({ projects, series, languages, components, format }: ExportSpec): string {
  const parts = [
    some(projects, 3) + (series === 'main' ? '' : ` (${series})`),
    some(components, 2),
    some(languages, 4) || 'all languages',
    format,
  ];
  return parts.filter(Boolean).join(' · ');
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
