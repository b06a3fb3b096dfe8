import type { FormatModule } from '../../messages/format.js';
import { webextFormat } from './webext.js';
import { WEBEXT_FILES } from './webext-files.js';

export const webext: FormatModule = {
  writers: [webextFormat],
  origins: [
    {
      name: 'webext',
      extensions: ['json'],
      ...WEBEXT_FILES,
      keyed: true,
      load: async () => (await import('./read-webext.js')).webextReader,
      writer: webextFormat,
      loadPatcher: async () => (await import('./patch-webext.js')).webextPatcher,
      syntaxes: ['webext'],
    },
  ],
};
