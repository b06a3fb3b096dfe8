import { posix } from 'node:path';
import {
  isTranslationFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { Candidate, Confidence, Recognition } from '../../messages/recognition.js';

const TOOL_FILE =
  /^(package(-lock)?|npm-shrinkwrap|composer|bower|deno|manifest|[jt]sconfig(\..*)?|\..*)\.json$/i;

/** The formats `json` and `i18next` put a template in `templates` or `dev`, in place of a language's folder. */
function readPath(path: PathParts): Readings | null {
  const { folders } = path;
  if (!/^(templates|dev)$/i.test(folders.at(-1) ?? '') || usualReadings(path)[0].sure) return null;
  return [{ ...plainReading(path), home: folders.slice(0, -1).join('/'), template: true }];
}

function recognise({ name, reading }: Candidate): Confidence {
  // locales/de/manifest.json is a namespace, whatever else has that name.
  const isNamespace = reading.sure && isTranslationFolder(posix.basename(reading.home));
  return TOOL_FILE.test(name) && !isNamespace ? 'no' : 'possible';
}

export const JSON_FILES: Recognition = {
  examples: ['LANGUAGE.json', 'LANGUAGE/NAME.json'],
  readPath,
  recognise,
};
