import { buffer } from 'node:stream/consumers';
import { afterAll, beforeAll } from 'vitest';
import { buildExport } from '../../src/archive/build-export.js';
import { Replicas } from '../../src/db/replicas.js';
import { describeProject } from '../../src/requests/projects.js';
import { checkExport } from '../../src/sources/read-source.js';
import { useImports } from '../import/support.js';
import { unpack } from './exports.js';

/** `useImports`, with exports that are built in this process, which is far quicker than starting the command. */
export function useBuilds() {
  const t = useImports();
  let replicas;
  const reader = { snapshot: (read) => replicas.snapshot(null, undefined, read) };
  beforeAll(() => {
    replicas = new Replicas([t.site.env.REPLICA_DATABASE_URL], { role: 'test', mayBePrimary: false });
  });
  afterAll(() => replicas?.close());

  return Object.assign(t, {
    reader,
    /** `{ files, raw, warnings, workload }`, with each file as text under its path, and as bytes in `raw`. */
    async build(options = {}) {
      await t.site.caughtUp();
      const spec = await checkExport(t.primary, { projects: [t.project], archive: 'tar.gz', ...options });
      const { spool, messages, warnings, workload } = await buildExport(reader, {
        spec,
        spoolDir: t.site.dir,
        date: new Date(),
      });
      const bytes = await buffer(spool.read()).finally(() => spool.close());
      const raw = unpack(t.site, bytes);
      const files = Object.entries(raw).map(([path, data]) => [path, String(data)]);
      return { files: Object.fromEntries(files), raw, messages, warnings, workload };
    },
    /** The text of one language's only file. */
    one: async (format, language, options = {}) =>
      Object.values((await t.build({ format, languages: [language], ...options })).files)[0],
    /** "translated/messages" by language, as the API counts. */
    async completion() {
      await t.site.caughtUp();
      const { languages } = (await describeProject(reader, t.project)).series[0];
      return Object.fromEntries(languages.map((l) => [l.language, `${l.translated}/${l.messages}`]));
    },
  });
}

/** A PO file's current entries as "context|id|translation", with a ? after a fuzzy one. Each text is on one line. */
export function entriesOf(po) {
  return po
    .split('\n\n')
    .slice(1)
    .filter((entry) => !entry.includes('#~'))
    .map((entry) => {
      const texts = [...entry.matchAll(/^msg(?:ctxt|id|str(?:\[\d\])?) "(.*)"$/gm)].map((match) => match[1]);
      return texts.join('|') + (/^#, fuzzy/m.test(entry) ? '?' : '');
    });
}
