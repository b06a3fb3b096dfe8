import type { FormatModule } from '../../messages/format.js';
import { androidFormat } from './android.js';
import { ANDROID_FILES } from './android-files.js';
import { arrayPlace } from './android-names.js';

export const android: FormatModule = {
  writers: [androidFormat],
  origins: [
    {
      name: 'android',
      extensions: ['xml'],
      ...ANDROID_FILES,
      keyed: true,
      load: async () => (await import('./read-android.js')).androidReader,
      writer: androidFormat,
      isTranslatable: ({ metadata }) => metadata.androidAttributes?.get('translatable') !== 'false',
      arrayOf: (message) => arrayPlace(message)?.array ?? null,
      loadPatcher: async () => (await import('./patch-android.js')).androidPatcher,
      syntaxes: ['android'],
    },
  ],
};
