import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, extname, join, relative, resolve } from 'node:path';
import { findCatalogs } from '../../import/find/discover.js';
import { isWithin } from '../../import/find/paths.js';
import type { FoundFile } from '../../import/find/recognise.js';
import { skippedNotes } from '../../import/find/skipped.js';
import { openTree } from '../../import/find/tree.js';
import { checkOptions, type FileOptions, type Remark, type Remarks } from '../../import/options.js';
import { readCatalogs } from '../../import/read.js';
import { suggestsTranslations } from '../../messages/catalog-path.js';
import { FormatError } from '../../messages/format.js';
import { groupBy } from '../../support/collections.js';
import { UserError } from '../../support/errors.js';
import { repositoryFilter } from './file-filter.js';
import { type FileGroup, groupWithSources } from './groups.js';
import { SETTINGS_FILE } from './settings.js';
import { parseSettings, type RepositorySettings } from './settings-schema.js';

const SCHEMA_IN_PACKAGE = 'node_modules/l10n-export/config/l10n-export.schema.json';

const FOREIGN_FOLDERS: readonly [RegExp, string][] = [
  [
    /^_*(tests?|androidTest|e2e|cypress|spec|fixtures?|test[-_]?data|mocks)_*$/i,
    'its catalogs look like test data',
  ],
  [
    /^(vendor|third[-_]?party|Pods|Carthage|.+\.(xc)?framework)$/i,
    "its catalogs look like another project's",
  ],
];

/** The catalogs of one format in one folder. */
export interface FoundSet {
  format: string;
  files: string[];
  languages: string[];
  /** The key-based files that give the source text. */
  sources: string[];
  /** How many groups of key-based files have no such file. */
  lackingSource: number;
}

export interface Survey {
  sets: FoundSet[];
  /** The files that were passed over or cannot be read, each with the reason. */
  remarks: Remark[];
  settings: RepositorySettings;
}

/** Looks at a tree as `push` will, and works out the settings that select its catalogs. */
export async function surveyTree(folder: string, given: RepositorySettings): Promise<Survey> {
  const root = resolve(folder);
  const project = given.project ?? basename(root);
  checkOptions({ ...given, project, path: root });
  const remarks: Remarks = { failures: [], notes: [] };
  const tree = await openTree(folder, remarks, await repositoryFilter(root, given));
  try {
    if (tree.kind !== 'folder') throw new UserError(`${folder} is not a folder.`);
    const all = await findCatalogs(tree, given);
    const passedOver = given.include ? new Map<string, string>() : foreignFolders(all.found);
    const isOwn = ({ path }: { path: string }): boolean =>
      ![...passedOver.keys()].some((each) => isWithin(path, each));
    const found = all.found.filter(isOwn);
    const sets: FoundSet[] = [];
    const groups = groupWithSources(found, given.sourceLanguage);
    const placeOf = ({ files: [first] }: FileGroup): string =>
      `${first?.origin.name} ${first?.readings[0].home}`;
    for (const alike of groupBy(groups, placeOf).values())
      sets.push(await describeGroups(alike, given, remarks));
    const notes = [...passedOver].map(([path, text]) => ({ path: `${path}/`, text: `excluded: ${text}` }));
    const settings = {
      ...(existsSync(join(root, SCHEMA_IN_PACKAGE)) ? { $schema: `./${SCHEMA_IN_PACKAGE}` } : {}),
      url: given.url,
      project,
      saved: given.saved ?? project,
      ...given,
      include: given.include ?? globsFor(found),
      exclude: [...(given.exclude ?? []), ...[...passedOver.keys()].map(literalGlob)],
    };
    return {
      sets,
      remarks: [...notes, ...skippedNotes(all.skipped.filter(isOwn)), ...remarks.failures],
      settings,
    };
  } finally {
    await tree.close();
  }
}

async function describeGroups(
  groups: readonly FileGroup[],
  options: FileOptions,
  { failures }: Remarks,
): Promise<FoundSet> {
  const files = groups.flatMap((group) => group.files);
  const languages = new Set<string>();
  for (const each of files) {
    try {
      for (const { language } of await readCatalogs(each, options))
        if (language !== null) languages.add(language);
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      failures.push({ path: each.file.path, line: error.line, text: `cannot be read: ${error.message}` });
    }
  }
  const { origin } = files[0] as FoundFile;
  const sources = groups.flatMap((group) => group.sources[0]?.file.path ?? []);
  const needsSource = origin.keyed && !origin.allLanguages;
  return {
    format: origin.name,
    files: files.map(({ file }) => file.path),
    languages: [...languages].sort(),
    sources,
    lackingSource: needsSource ? groups.length - sources.length : 0,
  };
}

/** Finds the folders whose catalogs are not the app's own, each with the reason. If there are no others, they are. */
function foreignFolders(found: readonly FoundFile[]): Map<string, string> {
  const folders = found.map(({ path, readings: [{ home }] }): [string, string] | null => {
    const names = path.startsWith(`${home}/`) ? home.split('/') : [];
    for (const [at, name] of names.entries()) {
      // Laravel keeps an app's own changes to a package's texts in lang/vendor.
      if (suggestsTranslations(name)) break;
      const reason = FOREIGN_FOLDERS.find(([pattern]) => pattern.test(name))?.[1];
      if (reason) return [names.slice(0, at + 1).join('/'), reason];
    }
    return null;
  });
  return new Map(folders.includes(null) ? folders.filter((each) => each !== null) : []);
}

function literalGlob(path: string): string {
  return path.replace(/[\\*?[\]{}()!+@|]/g, '\\$&');
}

/** Gives a glob for each folder of catalogs, wide enough to take in a language that is added later. */
function globsFor(found: readonly FoundFile[]): string[] {
  const byHome = groupBy(found, ({ path, readings: [{ home }] }) =>
    path.startsWith(`${home}/`) ? `${home}/` : '',
  );
  const extensionsOf = (files: readonly FoundFile[]): string[] =>
    [...new Set(files.flatMap(({ path, origin }) => [extname(path).slice(1), ...origin.extensions]))].sort();
  const folders = [...byHome].map(([home, files]) => ({ home, extensions: extensionsOf(files) }));
  return folders
    .filter(
      (folder) =>
        !folders.some(
          (other) =>
            other !== folder &&
            folder.home.startsWith(other.home) &&
            folder.extensions.every((extension) => other.extensions.includes(extension)),
        ),
    )
    .map(({ home, extensions }) => {
      const ending = extensions.length > 1 ? `{${extensions.join(',')}}` : extensions[0];
      return `${literalGlob(home)}**/*.${ending}`;
    })
    .sort();
}

/** Writes the settings file, and returns its path. */
export async function writeSettings(folder: string, settings: RepositorySettings): Promise<string> {
  const path = relative('.', join(folder, SETTINGS_FILE));
  const text = `${JSON.stringify(settings, null, 2)}\n`;
  // A file that the other commands would refuse must not be written.
  parseSettings(text, path);
  await writeFile(path, text);
  return path;
}
