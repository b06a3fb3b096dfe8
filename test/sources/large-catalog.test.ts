import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { copyStatements } from '../../src/db/copy-out.js';
import { ImportedSource } from '../../src/sources/row-source.js';
import { exportBytes, importTree, po, sha256 } from '../support/exports.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { createSite } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

const catalog = (word, count = 20_001) =>
  po('de', Object.fromEntries(Array.from({ length: count }, (_, n) => [`Item ${n}`, `${word} ${n}`])));
const SECOND_SPAN = 'position >= 10000';

describe('an imported catalog that is too large for one short snapshot', () => {
  let site;
  beforeAll(async () => {
    site = await createSite();
  });
  afterAll(() => site?.close());

  async function throughProxy() {
    const proxy = await startFaultProxy(site.env.REPLICA_DATABASE_URL);
    onTestFinished(() => proxy.close());
    return [proxy, { REPLICA_DATABASE_URL: proxy.url }];
  }

  it('is read in several, with no message lost or doubled at their edges', async () => {
    await importTree(site, 'spans', { 'de.po': catalog('Alt') });
    const [proxy, env] = await throughProxy();
    const transactions = new Set();
    proxy.when({ pattern: 'COPY (', times: Infinity }, async () => {
      const [{ start }] = await site.replicaSql(`SELECT xact_start::text AS start FROM pg_stat_activity
        WHERE datname = current_database() AND application_name LIKE 'l10n-export%' AND xact_start IS NOT NULL`);
      transactions.add(start);
    });
    expect(sha256(await exportBytes(site, ['--project', 'spans'], env))).toBe(sha256(catalog('Alt')));
    expect(transactions.size).toBe(3);
  });

  // The charset takes a pass of its own, and so do this many obsolete messages.
  it.skipIf(lacksTools('msgcat', 'msgfmt'))('can be read more than once', async () => {
    const obsolete = Array.from({ length: 9999 }, (_, n) => `\n#~ msgid "Old ${n}"\n#~ msgstr "Früher"\n`);
    const text = catalog('Größe', 10_001).replace('UTF-8', 'ISO-8859-1') + obsolete.join('');
    const input = Buffer.from(text, 'latin1');
    await importTree(site, 'passes', { 'de.po': input });
    for (const [format, tool] of Object.entries({ po: 'msgcat', mo: 'msgfmt' })) {
      const expected = execFileSync(tool, ['-o', '-', '-'], { input, maxBuffer: 1 << 24 });
      expect(sha256(await exportBytes(site, ['--project', 'passes', '--format', format]))).toBe(
        sha256(expected),
      );
    }
  });

  it('is read only once when another is looked up in it', async () => {
    const file = (word, keys) =>
      JSON.stringify(Object.fromEntries(keys.map((n) => [`k${n}`, `${word} ${n}`])));
    const keys = Array.from({ length: 20_001 }, (_, n) => n);
    await importTree(site, 'keyed', {
      'en.json': file('Item', keys),
      'de.json': file('Ding', keys.toReversed()),
    });
    const [proxy, env] = await throughProxy();
    let reads = 0;
    proxy.when({ pattern: 'COPY (', times: Infinity }, async () => void reads++);
    const bytes = await exportBytes(
      site,
      ['--project', 'keyed', '--language', 'de', '--format', 'json', '--checks', 'off'],
      env,
    );
    expect(sha256(JSON.stringify(JSON.parse(bytes)))).toBe(sha256(file('Ding', keys)));
    // Each of the two catalogs has three spans.
    expect(reads).toBe(6);
  });

  it.skipIf(lacksTools('psql'))(
    'is read by index when the statistics say that a scan would be better',
    async () => {
      await importTree(site, 'tiny', { 'de.po': catalog('Alt', 3) });
      await site.sql(`ALTER TABLE l10n_export.message ALTER revision_id SET (n_distinct = 1);
      ANALYZE l10n_export.message`);
      await site.caughtUp();
      const [{ id }] = await site.sql("SELECT id FROM l10n_export.catalog WHERE project = 'tiny'");
      const select = new ImportedSource({}).messagesQuery({ id });
      const planWith = (options) => {
        const statements = copyStatements([select], options).replace(
          /COPY \((.*)\) TO STDOUT \(FORMAT binary\)/s,
          'EXPLAIN $1',
        );
        return execFileSync(
          'psql',
          ['-X', site.env.REPLICA_DATABASE_URL, '-c', `SET random_page_cost = 1000000; ${statements}`],
          { encoding: 'utf8' },
        );
      };
      expect(planWith({})).toContain('Seq Scan on message');
      expect(planWith({ byIndex: true })).toContain('Index Scan using message_pkey');
    },
  );

  it('is not a mix of two imports when one arrives halfway', async () => {
    await importTree(site, 'replaced', { 'de.po': catalog('Alt') });
    const [proxy, env] = await throughProxy();
    proxy.when({ pattern: SECOND_SPAN }, async () => {
      await importTree(site, 'replaced', { 'de.po': catalog('Neu', 20_500) });
      await site.caughtUp();
    });
    const bytes = await exportBytes(site, ['--project', 'replaced'], env);
    expect(sha256(bytes)).toBe(sha256(catalog('Neu', 20_500)));
  });

  it('is left out with a warning, not cut short, when it is deleted halfway', async () => {
    const small = po('fr', { One: 'Un' });
    await importTree(site, 'deleted', { 'de.po': catalog('Alt'), 'fr.po': small });
    const [proxy, env] = await throughProxy();
    proxy.when({ pattern: SECOND_SPAN }, async () => {
      await site.sql("DELETE FROM l10n_export.catalog WHERE project = 'deleted' AND language = 'de'");
      await site.caughtUp();
    });
    const { code, stdout, stderr } = await site.cli(['export', '--project', 'deleted', '-o', '-'], { env });
    expect({ code, stdout }).toEqual({ code: 0, stdout: small });
    expect(stderr).toContain('de.po: left out: it was deleted during the export');
  });
});
