// Between what the form sends and a request. Each control is named as its option, so a refusal finds its place.
import { RefusedError } from '../../db/refusal.js';
import { FORMATS } from '../../formats/index.js';
import {
  EXPORT_OPTIONS,
  type ExportOption,
  type ExportOptions,
  type ExportSpec,
} from '../../options/export-options.js';
import { asFlags, givenOptions } from '../../options/spec.js';
import { fullName, type SavedExport } from '../../requests/saved.js';
import { shellWord } from '../../support/text.js';

export function typed(values: URLSearchParams, name: string): string | undefined {
  return values.get(name)?.replace(/\r\n?/g, '\n').trim() || undefined;
}

export function typedList(values: URLSearchParams, name: string): string[] {
  return (values.get(name) ?? '').split(/[,\n]/).flatMap((item) => item.trim() || []);
}

function typedNumber(values: URLSearchParams, name: string): number | undefined {
  const text = typed(values, name);
  if (text === undefined) return undefined;
  if (/^\d{1,6}([.,]\d+)? ?%?$/.test(text)) return Number.parseFloat(text.replace(',', '.'));
  throw new RefusedError('invalid', `${JSON.stringify(text.slice(0, 40))} is not a number.`, name);
}

function typedOption(values: URLSearchParams, name: string, option: ExportOption): unknown {
  const { kind, control } = option;
  if (option.kind === 'choice' && option.isSet) return values.getAll(name).filter(Boolean);
  // A list is typed with commas, unless the page offers a box to tick for each item.
  if (kind === 'list') return control ? typedList(values, name) : values.getAll(name);
  if (kind === 'number') return typedNumber(values, name);
  return kind === 'switch' ? typed(values, name) && values.get(name) === 'true' : typed(values, name);
}

/** The options that were filled in. The database judges the values, as it does for every other way in. */
export function optionsOf(values: URLSearchParams): ExportOptions & { projects: string[] } {
  const given = EXPORT_OPTIONS.map(([name, option]) => [name, typedOption(values, name, option)]).filter(
    ([name, value]) =>
      value !== undefined && String(value) !== '' && !(name === 'series' && value === 'main'),
  );
  const options: ExportOptions = Object.fromEntries(given);
  const newLanguages = typedList(values, 'newLanguages');
  if (newLanguages.length > 0) {
    options.languages = [...(options.languages ?? []), ...newLanguages];
    options.complete = true;
  }
  // A translator would rather have one file than one for each of the project's.
  if (FORMATS.find(({ name }) => name === options.format)?.bundling) options.bundle ??= 'language';
  return { ...options, projects: values.getAll('project') };
}

/** Fills the form so that it asks for this spec. It is the reverse of `optionsOf`. */
export function valuesOf(spec: ExportSpec): URLSearchParams {
  const values = new URLSearchParams({ placeholders: '' });
  const given = givenOptions(spec);
  for (const [name, option] of EXPORT_OPTIONS) {
    if (given[name] === undefined) continue;
    const items = [given[name]].flat().map(String);
    if (option.kind === 'choice' && option.isSet)
      for (const item of String(items).split(',')) values.append(name, item);
    else if (option.control) values.set(name, items.join(', '));
    else for (const item of items) values.append(name === 'projects' ? 'project' : name, item);
  }
  if (spec.bundle === 'none' && FORMATS.find(({ name }) => name === spec.format)?.bundling)
    values.set('bundle', 'none');
  return values;
}

export function savedValues(saved: SavedExport): URLSearchParams {
  const { name, version, description, cron, timeZone, webhook, emails, options } = saved;
  // The spec has a value for these two even where none was given, and they should go on following the rest.
  const { templates, checks } = options;
  const own = { name, version, description, cron, timeZone, webhook, templates, checks };
  const values = valuesOf(saved.spec);
  for (const [field, value] of Object.entries({ ...own, saved: fullName(saved), email: emails.join(', ') }))
    values.set(field, String(value ?? ''));
  if (saved.published) for (const field of ['publish', 'wasPublished']) values.set(field, 'true');
  return values;
}

/** The saved export that was on the screen. No two ever have the same version, whatever their names become. */
export function shownSaved(values: URLSearchParams): { saved: string; version: number | undefined } {
  const version = values.get('version');
  return {
    saved: values.get('saved') ?? '',
    version: version === null ? undefined : Number(/^\d{1,9}$/.exec(version)?.[0] ?? 0),
  };
}

/** The same request as it would be typed: the command, then each flag with its value. */
export function commandFor(options: ExportOptions, email: string | undefined): string[] {
  return ['l10n-export request', ...asFlags(options), ...(email ? [`--email ${shellWord(email)}`] : [])];
}
