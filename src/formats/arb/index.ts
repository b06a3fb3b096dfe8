import type { FormatModule, Origin } from '../../messages/format.js';
import { ARB_ESCAPED, arbFormat, escapedFormat } from './arb.js';

const ARB: Origin = {
  name: 'arb',
  extensions: ['arb'],
  examples: ['NAME_LANGUAGE.arb'],
  recognise: () => 'sure',
  keyed: true,
  load: async () => (await import('./read-arb.js')).arbReader,
  writer: arbFormat,
  loadPatcher: async () => (await import('./patch-arb.js')).arbPatcher,
  syntaxes: ['arb'],
};

const USES_ESCAPING = /^["']?use-escaping["']?\s*:\s*true\b/im;

export const arb: FormatModule = {
  writers: [arbFormat],
  origins: [
    ARB,
    {
      ...ARB,
      name: ARB_ESCAPED,
      examples: [],
      isDialect: true,
      needsWholeTree: true,
      recognise: async ({ nearest }) => (USES_ESCAPING.test(await nearest('l10n.yaml')) ? 'sure' : 'no'),
      writer: escapedFormat,
      syntaxes: [ARB_ESCAPED],
    },
  ],
};
