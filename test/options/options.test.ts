import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { EXPORT_OPTIONS } from '../../src/options/export-options.js';
import { sqlName } from '../../src/options/options-sql.js';
import { asFlags, wholeSpec } from '../../src/options/spec.js';
import { download, importTree, mailFor, po, QUICK, run, submit } from '../support/exports.js';
import { createSite } from '../support/site.js';

let site;
beforeAll(async () => {
  site = await createSite();
  await importTree(site, 'shop', { 'po/de.po': po('de', { A: 'a' }), 'po/fr.po': po('fr', { A: 'à' }) });
});
afterAll(() => site?.close());

const specOf = async (id) =>
  (await site.sql(`SELECT ${wholeSpec('spec')} AS spec FROM l10n_export.exports WHERE id = $1`, [id]))[0]
    .spec;

it('gives every switch and choice of the table the same meaning as a flag and in SQL', async () => {
  const other = (option) =>
    option.kind === 'switch' ? !option.default : option.choices.find((each) => each !== option.default);
  const given = EXPORT_OPTIONS.filter(([, { kind }]) => kind === 'switch' || kind === 'choice');
  const options = Object.fromEntries(given.map(([name, option]) => [name, other(option)]));
  expect(given.length).toBeGreaterThan(10);

  const flags = asFlags({ projects: ['shop'], format: 'csv', ...options }).flatMap((flag) => flag.split(' '));
  const typed = (await run(site, ['request', '--email', 'anna@example.org', ...flags])).trim();
  const named = given.map(([name, option], index) => `${sqlName(name, option)} => $${index + 1}`);
  const [{ id }] = await site.sql(
    `SELECT l10n_export.request_export(project => 'shop', email => 'anna@example.org', format => 'csv', ${named}) AS id`,
    Object.values(options),
  );
  expect(await specOf(typed)).toMatchObject(options);
  expect(id).toBe(typed);
  await site.sql('SELECT l10n_export.cancel_export($1)', [id]);
});

describe('a request with an option of a later release', () => {
  const LATER = [
    [{ watermark: true }, 'watermark'],
    [{ placeholders: 'pseudo' }, 'placeholders=pseudo'],
    [{ format: 'docx' }, 'format=docx'],
  ];
  const change = (id, sql, value) =>
    site.sql(`UPDATE l10n_export.export_request SET ${sql} WHERE id = $1`, [id, value]);

  it('is left for a newer worker with its attempts unused, until it is too old', async () => {
    const ids = [];
    for (const [n, [later]] of LATER.entries()) {
      ids.push(await submit(site, { projects: ['shop'], languages: ['de'] }, `user${n}@example.org`));
      await change(ids[n], 'spec = spec || $2', later);
    }
    const worker = await site.startWorker({ ...QUICK, MAX_ATTEMPTS: '1' });
    const timesLeft = (name) =>
      worker.events.filter(({ event, msg }) => event === 'export.left' && msg.includes(name)).length;
    for (const [, name] of LATER) await expect.poll(() => timesLeft(name)).toBeGreaterThan(1);
    expect(site.mails()).toEqual([]);

    await change(ids[0], 'spec = spec - $2::text', 'watermark');
    const { bytes } = await download(await mailFor(site, ids[0], 'user0@example.org'));
    expect(bytes.toString()).toContain('msgstr "a"');

    await change(ids[1], 'created_at = now() - $2::interval', '1 year');
    const mail = await mailFor(site, ids[1], 'user1@example.org');
    expect(mail.text).toContain('No worker that knows placeholders=pseudo');
  });

  it.each(['select_catalogs', 'check_filters'])(
    'is refused to the released workers that call %s',
    async (name) => {
      const call = (later) =>
        site.sql(
          `SELECT FROM l10n_export.${name}((l10n_export.check_export('{"projects": ["shop"]}')).spec || $1)`,
          [later],
        );
      expect((await call({})).length).toBeGreaterThan(0);
      await expect(call({ watermark: true })).rejects.toThrow(/too old for the export's options: watermark/);
      await expect(call({ only: 'fuzzy,untranslated' })).rejects.toThrow(
        /too old for the export's options: only/,
      );
    },
  );
});
