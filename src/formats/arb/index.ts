import type { FormatModule } from '../../messages/format.js';
import { arbFormat } from './arb.js';

export const arb: FormatModule = {
  writers: [arbFormat],
  origins: [
    {
      name: 'arb',
      extensions: ['arb'],
      examples: ['NAME_LANGUAGE.arb'],
      recognise: () => 'sure',
      keyed: true,
      load: async () => (await import('./read-arb.js')).arbReader,
      writer: arbFormat,
      loadPatcher: async () => (await import('./patch-arb.js')).arbPatcher,
      syntaxes: ['arb'],
    },
  ],
};
