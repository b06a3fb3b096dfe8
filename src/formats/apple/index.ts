import { joinNested, toSubstitutions } from '../../messages/apple/plurals.js';
import { type PathParts, type Readings, usualReadings } from '../../messages/catalog-path.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import { parseLanguage } from '../../messages/language.js';
import type { Message } from '../../messages/model.js';
import type { PluralForms } from '../../messages/plurals/forms.js';
import { reshapeWith } from '../../messages/plurals/reshape.js';
import type { Confidence } from '../../messages/recognition.js';
import { appleFormat } from './apple.js';

const FOLDER = /^(.+)\.lproj$/i;

/** Folders had these names before they were given codes, and Apple still loads them. */
const OLD_FOLDER_NAMES: ReadonlyMap<string, string> = new Map(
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
  const language = OLD_FOLDER_NAMES.get(name.toLowerCase()) ?? name;
  if (parseLanguage(language)) return [{ ...place, language, sure: true }];
  return usualReadings(path).map((reading) =>
    suffix ? { ...reading, domain: (reading.domain ?? 'Localizable') + suffix } : reading,
  ) as Readings;
}

/** One language may have words around its plural, or no plural at all, where another has only the forms. */
function pluralAsText(message: Message, forms: PluralForms): string {
  return forms.isWhole(message) ? joinNested(toSubstitutions(forms.texts(message), message), null) : '';
}

const SHARED = {
  readPath,
  translationPath: (path, language) =>
    path.replace(/(?:[^/]+\.lproj\/)?([^/]+)$/, (_, name) => `${language}.lproj/${name}`),
  isLanguageFolder: (name) => FOLDER.test(name),
  async recognise({ reading: { sure, template }, named, head }): Promise<Confidence> {
    if (!named && (await head()).startsWith('bplist')) return 'foreign';
    return named || sure || template ? 'sure' : 'possible';
  },
  foreignReason: 'it is a binary property list, which a build has made',
  keyed: true,
  sparseSource: true,
  writer: appleFormat,
  syntaxes: ['apple'],
} satisfies Partial<Origin>;

export const apple: FormatModule = {
  writers: [appleFormat],
  origins: [
    {
      ...SHARED,
      name: 'strings',
      extensions: ['strings'],
      examples: ['LANGUAGE.lproj/NAME.strings'],
      load: async () => (await import('./read-strings.js')).stringsReader,
      loadPatcher: async () => (await import('./patch-strings.js')).stringsPatcher,
    },
    {
      ...SHARED,
      name: 'stringsdict',
      extensions: ['stringsdict'],
      load: async () => (await import('./read-stringsdict.js')).stringsdictReader,
      loadPatcher: async () => (await import('./patch-stringsdict.js')).stringsdictPatcher,
      reshape: reshapeWith(pluralAsText),
    },
  ],
};
