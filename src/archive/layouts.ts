import { type LanguageStyle, styleLanguage } from '../messages/language.js';
import type { CatalogName } from '../messages/model.js';
import { UserError } from '../support/errors.js';
import { safeName } from './file-name.js';

const PATTERNS: ReadonlyMap<string, { translation: string; template: string }> = new Map([
  ['gettext', { translation: '{language}/LC_MESSAGES/{domain}.{ext}', template: 'templates/{domain}.{ext}' }],
  [
    'launchpad',
    { translation: '{component}/{domain}-{language}.{ext}', template: '{component}/{domain}.{ext}' },
  ],
]);

export const PLACEHOLDERS = ['project', 'series', 'component', 'domain', 'language', 'ext'] as const;
export type Placeholder = (typeof PLACEHOLDERS)[number];
export type PlaceholderValues = Record<Placeholder, string>;

const PLACEHOLDER = new RegExp(`\\{(${PLACEHOLDERS.join('|')})\\}`, 'g');

export function isNamedLayout(layout: string): boolean {
  return layout === 'source' || PATTERNS.has(layout);
}

/** Throws `UserError` unless `layout` is the name of a layout or a pattern for paths inside the archive. */
export function checkLayout(layout: string): void {
  const fault = isNamedLayout(layout) ? null : patternFault(layout);
  if (fault) throw new UserError(`The layout ${JSON.stringify(layout)} ${fault}.`);
}

function patternFault(pattern: string): string | null {
  const known = PLACEHOLDERS.map((name) => `{${name}}`).join(' ');
  const literal = pattern.replace(PLACEHOLDER, '_');
  const unknown = /\{[^{}]*\}|[{}]/.exec(literal);
  if (unknown) return `has ${unknown[0]}, which is not one of the placeholders ${known}`;
  if (!/[{./]/.test(pattern)) return `is not source, gettext, launchpad or a pattern made with ${known}`;
  if (/^(\/|[a-z]:)/i.test(literal)) return 'must be a relative path';
  if (literal.includes('\\')) return 'must have "/" between its folders, not a backslash';
  if (literal.split('/').includes('..')) return 'must not have ".." in it';
  if (/(^|\/)\.?$/.test(literal)) return 'must end with the name of a file, such as {domain}.{ext}';
  return null;
}

export function placeholderValues(
  catalog: CatalogName,
  ext: string,
  style: LanguageStyle,
  keepCode = false,
): PlaceholderValues {
  const { project, series, component, domain } = catalog;
  const language =
    catalog.language === null ? 'templates' : styleLanguage(catalog.language, style, { keepCode });
  return { project, series, component, domain, language, ext };
}

/** Where a layout puts a catalog when nothing else wants the same place. */
export function layoutPath(layout: string, catalog: CatalogName, values: PlaceholderValues): string {
  if (layout === 'source') return sourcePath(catalog.sourcePath, values.ext);
  const pattern = PATTERNS.get(layout)?.[catalog.language === null ? 'template' : 'translation'] ?? layout;
  // Splitting comes first, so that a name with a slash in it cannot add folders.
  return segments(pattern)
    .map((segment) => safeName(segment.replace(PLACEHOLDER, (_, name: Placeholder) => values[name])))
    .join('/');
}

function sourcePath(path: string, extension: string): string {
  const folders = segments(path);
  const name = folders.pop() ?? '_';
  const dot = name.lastIndexOf('.');
  const hasExtension = name.toLowerCase().endsWith(`.${extension.toLowerCase()}`);
  const file = hasExtension ? name : `${dot > 0 ? name.slice(0, dot) : name}.${extension}`;
  return [...folders, file].map(safeName).join('/');
}

function segments(path: string): string[] {
  return path.split('/').filter((segment) => segment !== '' && segment !== '.');
}
