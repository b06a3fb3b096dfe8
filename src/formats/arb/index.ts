import type { FormatModule } from '../../messages/format.js';
import { arbFormat } from './arb.js';
import { isAttributesFlag } from './attributes.js';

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
      ownsFlag: isAttributesFlag,
      // Each language may have its own formats for numbers and dates.
      isTextFlag: isAttributesFlag,
      syntaxes: ['arb'],
    },
  ],
};
