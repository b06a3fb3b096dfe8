import { type PathParts, type Readings, usualReadings } from '../../messages/catalog-path.js';
import { parseLanguage } from '../../messages/language.js';
import type { Recognition } from '../../messages/recognition.js';

const FOLDER = /^(.+)\.lproj$/i;

/** The names that folders had before they were given codes. Apple still loads them. */
const OLD_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    dutch: 'nl',
    english: 'en',
    french: 'fr',
    german: 'de',
    italian: 'it',
    japanese: 'ja',
    spanish: 'es',
  }),
);

/** A table's plurals are a domain of their own, since they have a source file of their own. */
function readPath(path: PathParts): Readings {
  const { folders, stem, extension } = path;
  const suffix = extension === 'stringsdict' ? '_plurals' : '';
  const name = FOLDER.exec(folders.at(-1) ?? '')?.[1] ?? '';
  const place = { domain: stem + suffix, home: folders.slice(0, -1).join('/') };
  if (name.toLowerCase() === 'base') return [{ ...place, language: null, sure: false, template: true }];
  const language = OLD_NAMES.get(name.toLowerCase()) ?? name;
  if (parseLanguage(language)) return [{ ...place, language, sure: true }];
  return usualReadings(path).map((reading) =>
    suffix ? { ...reading, domain: (reading.domain ?? 'Localizable') + suffix } : reading,
  ) as Readings;
}

export const APPLE_FILES: Recognition = {
  readPath,
  isLanguageFolder: (name) => FOLDER.test(name),
  recognise: ({ reading: { sure, template }, named }) => (named || sure || template ? 'sure' : 'possible'),
};
