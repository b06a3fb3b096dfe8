import {
  isCategoryFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { kdePoFormat } from './kde-po.js';
import { moFormat } from './mo.js';
import { poFormat } from './po.js';
import { poChangedFormat } from './po-changed.js';
import { toPoMessage, xpiPoFormat } from './xpi-po.js';

function readPath(path: PathParts): Readings | null {
  if (path.extension !== 'pot') return null;
  const reading = path.folders.some(isCategoryFolder) ? usualReadings(path)[0] : plainReading(path);
  return [{ ...reading, template: true }];
}

export const gettext: FormatModule = {
  writers: [poFormat, moFormat, poChangedFormat, kdePoFormat, xpiPoFormat],
  origins: [
    {
      name: 'po',
      extensions: ['po', 'pot'],
      examples: ['*.po', '*.pot'],
      readPath,
      recognise: () => 'sure',
      master: true,
      load: async () => (await import('./read-po.js')).poReader,
      writer: poFormat,
      patchWhole: async (...given) => (await import('./patch-po.js')).patchPo(...given),
      asExported: (message, catalog) => toPoMessage(message, catalog, () => {}),
    },
  ],
};
