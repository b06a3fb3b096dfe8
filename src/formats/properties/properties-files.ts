import { posix } from 'node:path';
import {
  isTranslationFolder,
  type PathParts,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { Candidate, Confidence, Recognition } from '../../messages/recognition.js';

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

export const PROPERTIES_FILES: Recognition = { examples: ['NAME_LANGUAGE.properties'], readPath, recognise };
