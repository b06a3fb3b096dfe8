// An export's whole selection in words. It follows the table of options, so that no option can go unshown.
import { EXPORT_OPTIONS, type ExportOption, type ExportSpec } from '../options/export-options.js';
import { givenOptions } from '../options/spec.js';
import { type Content, html, type Markup } from '../support/markup.js';
import { languageName, many } from './display.js';

function inWords(option: ExportOption, value: unknown): string {
  const choices = option.control?.choices;
  if (option.kind === 'list') return [value].flat().join(option.isOrdered ? ', then ' : ', ');
  if (!choices) return option.kind === 'switch' ? 'Yes' : String(value);
  return String(value)
    .split(',')
    .map((choice) => choices[choice] ?? option.control?.unset ?? choice)
    .join('; ');
}

/** The options under "More options" that are set, each with the label that it has there. */
function furtherOptions(spec: ExportSpec): [label: string, value: string][] {
  const given = givenOptions(spec);
  return EXPORT_OPTIONS.flatMap(([name, option]) => {
    if (!option.control || given[name] === undefined) return [];
    return [[option.control.label, inWords(option, given[name]) + (name === 'minTranslated' ? '%' : '')]];
  });
}

function allLanguages({ minTranslated, since }: ExportSpec): string {
  const limits = [minTranslated && `are at least ${minTranslated}% translated`, since && 'have changed'];
  return limits.some(Boolean) ? `Those that ${limits.filter(Boolean).join(' and ')}` : 'All';
}

export function selectionFacts(spec: ExportSpec): Record<string, Content> {
  return {
    Project: many(spec.projects),
    Series: spec.series,
    Languages: many(spec.languages.map(languageName)) || allLanguages(spec),
    Components: many(spec.components) || 'All',
    Format: spec.format,
    ...Object.fromEntries(furtherOptions(spec)),
  };
}

/** The same for a row of a list. */
export function selectionSummary(spec: ExportSpec): Markup {
  const { projects, series, components, languages, format } = spec;
  const parts = [
    html`${many(projects)}${series !== 'main' && ` (${series})`}`,
    many(components),
    many(languages) || `languages: ${allLanguages(spec).toLowerCase()}`,
    format,
  ].filter(Boolean);
  const further = furtherOptions(spec).map(([label, value]) => `${label}: ${value}`);
  return html`${parts.map((part, index) => [index > 0 && ' · ', part])}
${further.length > 0 && html`<p class="hint">${further.join(' · ')}</p>`}`;
}
