import { languageLikelihood, type PathParts, type Readings } from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { xpiFormat } from './xpi.js';

/** A pack's name holds versions and ids, and the pack itself tells its language. */
function readPath({ folders }: PathParts): Readings {
  const home = languageLikelihood(folders.at(-1) ?? '') === 'sure' ? folders.slice(0, -1) : folders;
  return [{ language: null, sure: false, domain: null, home: home.join('/') }];
}

export const xpi: FormatModule = {
  writers: [xpiFormat],
  origins: [
    {
      name: 'xpi',
      extensions: ['xpi'],
      examples: ['*.xpi'],
      readPath,
      recognise: () => 'sure',
      templateLanguage: 'en-US',
      keyed: true,
      load: async () => (await import('./read-xpi.js')).xpiReader,
      writer: xpiFormat,
    },
  ],
};
