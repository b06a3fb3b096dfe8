import type { Format } from '../messages/format.js';
import { type LanguageStyle, styleLanguage } from '../messages/language.js';
import type { CatalogName } from '../messages/model.js';
import { groupBy } from '../support/collections.js';
import { UserError } from '../support/errors.js';
import { pathKey, safeName, shortDigest } from './file-name.js';
import {
  checkLayout,
  isNamedLayout,
  layoutPath,
  type PlaceholderValues,
  placeholderValues,
} from './layouts.js';

export interface PathOptions {
  layout?: string | undefined;
  languageStyle?: LanguageStyle | undefined;
}

interface Placement<C extends CatalogName = CatalogName> {
  catalog: C;
  values: PlaceholderValues;
  /** The folders added in front of the layout's own path, each with its slash. */
  prefix: string;
  path: string;
}

/** These names can tell catalogs apart. The widest comes first. */
const SCOPES = ['project', 'series', 'component', 'domain'] as const;

/** Gives each catalog a safe path of its own in the archive, sorted by path. The input's order has no effect. */
export function planPaths<C extends CatalogName>(
  catalogs: readonly C[],
  format: Format,
  options: PathOptions,
): { catalog: C; path: string }[] {
  const { layout } = options;
  if (layout !== undefined) checkLayout(layout);
  const style = options.languageStyle ?? format.languageStyle ?? 'posix';
  const keepingOwnCode = catalogsKeepingOwnCode(catalogs);
  const places = catalogs.map((catalog): Placement<C> => {
    const values = placeholderValues(catalog, format.extension(catalog), style, keepingOwnCode.has(catalog));
    return {
      catalog,
      values,
      prefix: '',
      path: layoutPath(layout ?? format.layout(catalog), catalog, values),
    };
  });

  const collisions = findCollisions(places);
  if (collisions.length > 0) {
    if (layout !== undefined && !isNamedLayout(layout)) throw collisionError(layout, collisions);
    if (separateScopes(places, collisions)) separateBySourcePath(places);
  }
  return places
    .map((place) => ({ catalog: place.catalog, path: fullPath(place) }))
    .sort((a, b) => compare(a.path, b.path));
}

/** Android apps often have both `he` and `iw`. Each of two such catalogs keeps its own code, and so its own path. */
function catalogsKeepingOwnCode(catalogs: readonly CatalogName[]): Set<CatalogName> {
  const spelled = ({ language }: CatalogName, keepCode: boolean): string =>
    styleLanguage(language ?? '', 'bcp47', { keepCode });
  const groups = groupBy(catalogs, (each) =>
    [...SCOPES.map((name) => each[name]), spelled(each, false)].join('\0'),
  );
  return new Set(
    [...groups.values()]
      .filter((group) => group.length > 1 && new Set(group.map((each) => spelled(each, true))).size > 1)
      .flat(),
  );
}

/** Groups the catalogs that want one path. A file whose path is also a folder is grouped with that folder's files. */
function findCollisions(places: readonly Placement[]): Placement[][] {
  const groups = new Map<string, Placement[]>();
  const keyed = places.map((place) => ({ place, key: pathKey(fullPath(place)) }));
  for (const { place, key } of keyed) {
    const group = groups.get(key);
    if (group) group.push(place);
    else groups.set(key, [place]);
  }
  for (const { place, key } of keyed) for (const folder of foldersOf(key)) groups.get(folder)?.push(place);
  return [...groups.values()].filter((group) => group.length > 1);
}

/**
 * Moves each project, series, component or domain that collides with another into a folder of its name.
 * All of it moves, and no file is renamed, so that each folder is a tree that its platform can load.
 * Returns whether collisions remain.
 */
function separateScopes(places: readonly Placement[], found: Placement[][]): boolean {
  let collisions = found;
  for (const [depth, scope] of SCOPES.entries()) {
    const scopeOf = ({ catalog }: Placement): string =>
      SCOPES.slice(0, depth + 1)
        .map((name) => catalog[name])
        .join('\0');
    const moving = new Set(
      collisions
        .filter((group) => new Set(group.map((place) => place.catalog[scope])).size > 1)
        .flatMap((group) => group.map(scopeOf)),
    );
    if (moving.size === 0) continue;
    for (const place of places) {
      if (moving.has(scopeOf(place))) place.prefix += `${safeName(place.catalog[scope])}/`;
    }
    collisions = findCollisions(places);
  }
  return collisions.length > 0;
}

/** Of catalogs whose names do not tell them apart, the first stays, and the others go into folders named for their source. */
function separateBySourcePath(places: readonly Placement[]): void {
  const files = new Set<string>();
  const folders = new Set<string>();
  const claim = (place: Placement): boolean => {
    const key = pathKey(fullPath(place));
    const above = foldersOf(key);
    if (files.has(key) || folders.has(key) || above.some((folder) => files.has(folder))) return false;
    files.add(key);
    for (const folder of above) folders.add(folder);
    return true;
  };
  const tries = new Map<string, number>();
  for (const place of inOrder(places).filter((each) => !claim(each))) {
    const label = place.catalog.sourcePath.replace(/[/.]/g, '-');
    const name = `${label}-${shortDigest(identity(place))}`;
    do {
      const count = (tries.get(name) ?? 0) + 1;
      tries.set(name, count);
      place.prefix = `${safeName(count === 1 ? name : `${name}-${count}`)}/`;
    } while (!claim(place));
  }
}

function collisionError(layout: string, collisions: Placement[][]): UserError {
  const firsts = new Map(
    collisions.map(inOrder).map((group) => [group[0] as Placement, group[1] as Placement]),
  );
  const first = inOrder([...firsts.keys()])[0] as Placement;
  const second = firsts.get(first) as Placement;
  const separator = ([...SCOPES, 'language', 'ext'] as const).find(
    (name) =>
      !layout.includes(`{${name}}`) &&
      pathKey(safeName(first.values[name])) !== pathKey(safeName(second.values[name])),
  );
  const where =
    first.path === second.path
      ? `both at ${first.path}`
      : `at ${first.path} and ${second.path}, which cannot both be unpacked everywhere`;
  const advice = separator
    ? `Add {${separator}} to the layout to separate them.`
    : 'No further placeholder separates them: use the layout source, gettext or launchpad.';
  return new UserError(
    `The layout "${layout}" puts ${describe(first)} and ${describe(second)} ${where}. ${advice}`,
  );
}

function describe({ catalog }: Placement): string {
  return `${catalog.sourcePath} (${catalog.project}/${catalog.series})`;
}

function identity({ catalog }: Placement): string {
  const { project, series, sourcePath, component, domain, language } = catalog;
  return [project, series, sourcePath, component, domain, language ?? ''].join('\0');
}

/** Translations come before templates, so that they are the ones that keep a contested path. */
function inOrder(places: readonly Placement[]): Placement[] {
  return places
    .map((place) => ({ place, key: `${place.catalog.language === null ? 1 : 0}${identity(place)}` }))
    .sort((a, b) => compare(a.key, b.key))
    .map(({ place }) => place);
}

function fullPath(place: Placement): string {
  return place.prefix + place.path;
}

function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1))
    folders.push(path.slice(0, end));
  return folders;
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
