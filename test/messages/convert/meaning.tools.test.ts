import { afterAll, describe, expect, it } from 'vitest';
import { FORMATS, originOf } from '../../../src/formats/index.js';
import { lacksCorpus, lacksTools } from '../../support/tools.js';
import { APPS } from './meaning/apps.js';
import { compare, loadApp, TARGETS } from './meaning/compare.js';
import { RUNTIMES } from './meaning/runtimes.js';

/** `npm run meaning` takes every app to every format in all its languages, and prints the table. */
const IS_FULL = process.env.MEANING === 'all';
const SAMPLE = {
  antennapod: ['i18next', 'apple'],
  overseerr: ['android', 'po', 'arb', 'webext'],
  ublock: ['icu'],
  yubioath: ['yaml'],
  sharex: ['laravel'],
  send: ['resx', 'symfony', 'vue'],
  wallabag: ['fluent'],
  bookstack: ['vue', 'symfony'],
  'uptime-kuma': ['laravel'],
};
const SAMPLE_LANGUAGES = ['ru', 'fr'];

const apps = APPS.filter(({ name, reader }) => originOf(reader) && (IS_FULL || SAMPLE[name]));
const tools = [
  ...new Set(
    [...TARGETS, ...apps.map(({ runtime }) => runtime)].flatMap((name) => RUNTIMES[name]?.tools ?? []),
  ),
];
const rows = new Map();

it('has a runtime for every syntax that a format writes', () => {
  const written = FORMATS.filter(({ dialect }) => dialect);
  const compared = written.filter(({ name }) => TARGETS.includes(name)).map(({ dialect }) => dialect.syntax);
  expect(written.filter(({ dialect }) => !compared.includes(dialect.syntax)).map(({ name }) => name)).toEqual(
    [],
  );
});

describe.skipIf(lacksCorpus() || lacksTools(...tools)).each(apps)('$name ($reader)', (app) => {
  let loaded;
  it.each(IS_FULL ? TARGETS : SAMPLE[app.name])(
    'means the same as %s',
    { timeout: 300_000 },
    async (target) => {
      loaded ??= await loadApp(app, IS_FULL ? undefined : SAMPLE_LANGUAGES);
      const result = await compare(loaded, target);
      rows.set(app, { ...rows.get(app), [target]: result });
      expect(result.faults).toEqual([]);
      expect(result.agreed / result.messages).toBeGreaterThanOrEqual(app.least?.[target] ?? 0.98);
    },
  );
});

afterAll(() => {
  if (!IS_FULL) return;
  const line = (cells) => `| ${cells.join(' | ')} |\n`;
  const share = (result) => (result ? `${Math.floor((1000 * result.agreed) / result.messages) / 10}` : '');
  const body = [...rows].map(([{ name, label }, results]) => {
    const messages = Math.max(...Object.values(results).map((each) => each.messages));
    return line([
      label ?? name,
      messages.toLocaleString('en-US'),
      ...TARGETS.map((target) => share(results[target])),
    ]);
  });
  const head = ['app', 'messages', ...TARGETS.map((name) => `\`${name}\``)];
  process.stdout.write(`\n${line(head)}${line(head.map((_, at) => (at ? '--:' : '---')))}${body.join('')}\n`);
});
