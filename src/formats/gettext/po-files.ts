import {
  isCategoryFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { Recognition } from '../../messages/recognition.js';

function readPath(path: PathParts): Readings | null {
  if (path.extension !== 'pot') return null;
  const reading = path.folders.some(isCategoryFolder) ? usualReadings(path)[0] : plainReading(path);
  return [{ ...reading, template: true }];
}

export const PO_FILES: Recognition = {
  examples: ['*.po', '*.pot'],
  readPath,
  recognise: () => 'sure',
  master: true,
};
