import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, extname, join, relative, resolve } from 'node:path';
import { findCatalogs } from '../../import/find/discover.js';
import type { FoundFile } from '../../import/find/recognise.js';
import { skippedNotes } from '../../import/find/skipped.js';
import { openTree } from '../../import/find/tree.js';
import { checkOptions, type Remark, type Remarks } from '../../import/options.js';
import { readCatalogs } from '../../import/read.js';
import { FormatError } from '../../messages/format.js';
import { groupBy } from '../../support/collections.js';
import { UserError } from '../../support/errors.js';
import { repositoryFilter } from './file-filter.js';
import { groupWithSources } from './groups.js';
import { SETTINGS_FILE } from './settings.js';
import { parseSettings, type RepositorySettings } from './settings-schema.js';

const SCHEMA_IN_PACKAGE = 'node_modules/l10n-export/config/l10n-export.schema.json';

/** One set of messages in its languages. */
export interface FoundSet {
  format: string;
  files: string[];
  languages: string[];
  /** The file that gives the source text. It is `null` where there is none, and absent where each file has its own. */
  source?: string | null;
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
    const { found, skipped } = await findCatalogs(tree, given);
    const sets: FoundSet[] = [];
    for (const group of groupWithSources(found, given.sourceLanguage)) {
      const languages = new Set<string>();
      for (const each of group.files) {
        const catalogs = await readCatalogs(each, given).catch((error: unknown) => {
          if (!(error instanceof FormatError)) throw error;
          remarks.failures.push({
            path: each.file.path,
            line: error.line,
            text: `cannot be read: ${error.message}`,
          });
          return [];
        });
        for (const { language } of catalogs) if (language !== null) languages.add(language);
      }
      const { origin } = group.files[0] as FoundFile;
      sets.push({
        format: origin.name,
        files: group.files.map(({ file }) => file.path),
        languages: [...languages].sort(),
        ...(origin.keyed && !origin.allLanguages ? { source: group.sources[0]?.file.path ?? null } : {}),
      });
    }
    const settings = {
      ...(existsSync(join(root, SCHEMA_IN_PACKAGE)) ? { $schema: `./${SCHEMA_IN_PACKAGE}` } : {}),
      url: given.url,
      project,
      saved: given.saved ?? project,
      ...given,
      include: given.include ?? globsFor(found),
      exclude: given.exclude ?? [],
    };
    return { sets, remarks: [...skippedNotes(skipped), ...remarks.failures], settings };
  } finally {
    await tree.close();
  }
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
      return `${home.replace(/[\\*?[\]{}()!+@|]/g, '\\$&')}**/*.${ending}`;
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
