import { posix } from 'node:path';
import {
  isTranslationFolder,
  type PathParts,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { propertiesFormat } from './properties.js';

const TOOL_FILE = /^(gradle(-wrapper)?|local|maven-wrapper|sonar-project|log4j2?|pom|build)\.properties$/i;
const BUNDLE_NAME = /(messages|strings|labels|bundle|translations?)$/i;

/** A file that names no language is its bundle's base. `app.properties` must not be taken for a rare language. */
function readPath(path: PathParts): Readings {
  return usualReadings(path)
    .filter(({ sure, domain }) => sure || domain !== null)
    .map((reading) => (reading.language === null ? { ...reading, template: true } : reading)) as Readings;
}

function recognise({ name, reading: { language, sure, domain, home } }: Candidate): Confidence {
  if (TOOL_FILE.test(name) && !(sure && isTranslationFolder(posix.basename(home)))) return 'no';
  return BUNDLE_NAME.test(domain ?? '') && (sure || language === null) ? 'sure' : 'possible';
}

export const properties: FormatModule = {
  writers: [propertiesFormat],
  origins: [
    {
      name: 'properties',
      extensions: ['properties'],
      examples: ['NAME_LANGUAGE.properties'],
      readPath,
      translationPath: (path, language) => path.replace(/(?=\.[^./]+$)/, () => `_${language}`),
      recognise,
      keyed: true,
      load: async () => (await import('./read-properties.js')).propertiesReader,
      writer: propertiesFormat,
      pluralSeparator: '.',
      syntaxes: ['java', 'java-printf', 'percent-zero', 'icu', 'i18next'],
      loadPatcher: async () => (await import('./patch-properties.js')).propertiesPatcher,
    },
  ],
};
