import {
  isCategoryFolder,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule, Origin, Reader } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { kdePoFormat } from './kde-po.js';
import { asLingui, LINGUI, withLinguiIds } from './lingui.js';
import { moFormat } from './mo.js';
import { poFormat } from './po.js';
import { poChangedFormat } from './po-changed.js';
import { toPoMessage, xpiPoFormat } from './xpi-po.js';

function readPath(path: PathParts): Readings | null {
  if (path.extension !== 'pot') return null;
  const reading = path.folders.some(isCategoryFolder) ? usualReadings(path)[0] : plainReading(path);
  return [{ ...reading, template: true }];
}

const PO: Origin = {
  name: 'po',
  extensions: ['po', 'pot'],
  examples: ['*.po', '*.pot'],
  readPath,
  recognise: () => 'sure',
  master: true,
  load: async () => (await import('./read-po.js')).poReader,
  writer: poFormat,
  patchWhole: async (stored, source, warn, options) =>
    (await import('./patch-po.js')).patchPo(stored, withLinguiIds(source), warn, options),
  asExported: (message, catalog) => toPoMessage(message, catalog, () => {}),
};

/** Lingui's `po-gettext` format has gettext's own plurals, and is read as any PO file is. */
async function recogniseLingui({ head, text }: Candidate): Promise<Confidence> {
  const isLingui = /^"X-Generator: *@lingui\/|^#\. js-lingui-/m.test(await head());
  return isLingui && !/^msgid_plural/m.test(await text()) ? 'sure' : 'no';
}

export const gettext: FormatModule = {
  writers: [poFormat, moFormat, poChangedFormat, kdePoFormat, xpiPoFormat],
  origins: [
    PO,
    {
      ...PO,
      name: LINGUI,
      examples: [],
      isDialect: true,
      recognise: recogniseLingui,
      keyed: true,
      async load(): Promise<Reader> {
        const reader = await PO.load();
        return { read: async (bytes, options) => asLingui(await reader.read(bytes, options), options) };
      },
      syntaxes: ['lingui'],
    },
  ],
};
