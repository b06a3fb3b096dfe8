import {
  type PathParts,
  plainReading,
  type Reading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import { styleLanguage } from '../../messages/language.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { androidFormat } from './android.js';
import { arrayPosition } from './android-names.js';

/** These qualifiers look like language codes, and are not. */
const NOT_LANGUAGES = new Set(['car', 'any']);
const USUAL_NAME = /(strings.*|^plurals)\.xml$/i;
const TEXT_RESOURCE = /<(string|plurals|string-array)\s(?![^>]*translatable\s*=\s*["']false)/;

/** Matches a translatable string or an item that has words, and is not only a number or another resource's name. */
const WORDS = /<(?:string|item)\b(?!-)(?![^>]*translatable\s*=\s*["']false)[^>]*>\s*(?![@?\s])[^<]*\p{L}/u;

function isValuesFolder(name: string): boolean {
  return /^values(-|$)/.test(name);
}

/** Qualifiers other than the language join the domain, so `values-de-land` goes with `values-land`. */
function readPath(path: PathParts): Readings {
  const { folders, stem } = path;
  const folder = folders.at(-1) ?? '';
  if (!isValuesFolder(folder)) return [readPathOutsideValues(path)];
  const [, network = '', locale = '', rest = ''] =
    /^values((?:-m[cn]c\d+)*)(?:-(b\+[a-z\d+]+|[a-z]{2,3}(?:-r[a-z]{2})?)(?=-|$))?(.*)$/is.exec(folder) ?? [];
  const home = folders.slice(0, -1).join('/');
  if (locale === '' || NOT_LANGUAGES.has(locale)) {
    return [
      { language: null, sure: false, domain: stem + folder.slice('values'.length), home, template: true },
    ];
  }
  const language = posixName(locale.replace(/-r(?=[a-z]{2}$)/i, '-'));
  return [{ language, sure: true, domain: stem + network + rest, home }];
}

/** Libraries that take the format to other platforms have `de/strings.xml` beside `base/strings.xml`. */
function readPathOutsideValues(path: PathParts): Reading {
  const [usual] = usualReadings(path);
  const { folders } = path;
  const isInFolder = usual.language === folders.at(-1);
  if (usual.language !== null && (usual.sure || (isInFolder && USUAL_NAME.test(path.name)))) {
    return { ...usual, language: posixName(usual.language) };
  }
  const home = folders.slice(0, /^(base|default)$/.test(folders.at(-1) ?? '') ? -1 : undefined).join('/');
  return { ...plainReading(path), home, template: true };
}

/** The language comes after a network's qualifiers, and before all others. */
function translationPath(templatePath: string, language: string): string {
  const folder = /(?<=^|\/)(?:(values(?:-m[cn]c\d+)*)(?=(?:-[^/]*)?\/[^/]+$)|(?:base|default)(?=\/[^/]+$))/;
  if (!folder.test(templatePath)) return templatePath.replace(/[^/]+$/, (name) => `${language}/${name}`);
  return templatePath.replace(folder, (_, values?: string) => (values ? `${values}-${language}` : language));
}

function posixName(locale: string): string {
  return styleLanguage(locale, 'posix', { keepCode: true });
}

/** Any file in a language's folder may hold strings. So may any in `values/`, where most hold colours and sizes. */
async function recognise({ folders, name, named, reading, head, text }: Candidate): Promise<Confidence> {
  if (named) return 'sure';
  if (!isValuesFolder(folders.at(-1) ?? '')) {
    if (reading.language === null && !USUAL_NAME.test(name) && reading.home === folders.join('/'))
      return 'no';
    if (!/<resources[\s>]/.test(await head())) return reading.sure ? 'foreign' : 'no';
    if (!TEXT_RESOURCE.test(await text())) return 'no';
    return reading.sure && USUAL_NAME.test(name) ? 'sure' : 'possible';
  }
  if (USUAL_NAME.test(name)) return 'sure';
  if (!TEXT_RESOURCE.test(await text())) return 'no';
  // Android's lint takes `donottranslate` in a file's name for a mark on all its strings.
  const hasWords =
    !/^(?:donot|do_not_|un)translat/i.test(name) &&
    WORDS.test((await text()).replace(/<style\b.*?<\/style>/gs, ''));
  return reading.sure || hasWords ? 'sure' : 'possible';
}

const ANDROID: Origin = {
  name: 'android',
  extensions: ['xml'],
  examples: ['values-LANGUAGE/strings.xml'],
  readPath,
  translationPath,
  isLanguageFolder: isValuesFolder,
  recognise,
  keyed: true,
  load: async () => (await import('./read-android.js')).androidReader,
  writer: androidFormat,
  isTranslatable: ({ metadata }) => metadata.androidAttributes?.get('translatable') !== 'false',
  arrayOf: (message) => arrayPosition(message)?.array ?? null,
  loadPatcher: async () => (await import('./patch-android.js')).androidPatcher,
  syntaxes: ['android'],
};

export const android: FormatModule = {
  writers: [androidFormat],
  origins: [
    ANDROID,
    {
      ...ANDROID,
      name: 'compose',
      examples: ['composeResources/values-LANGUAGE/strings.xml'],
      isDialect: true,
      recognise: (file) =>
        [...file.above, ...file.folders].at(-2) === 'composeResources' ? recognise(file) : 'no',
      load: async () => (await import('./read-android.js')).composeReader,
      loadPatcher: async () => (await import('./patch-android.js')).composePatcher,
      syntaxes: ['compose'],
    },
  ],
};
