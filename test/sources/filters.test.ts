import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { packagePath } from '../../src/support/package-root.js';
import { SAMPLE } from '../support/exports.js';
import { usePlatforms } from './platforms/support.js';

const t = usePlatforms((t) => t.import(SAMPLE, 'sample'));

const view = (columns) => `DROP VIEW app_export.source_messages;
  CREATE VIEW app_export.source_messages AS
  SELECT l.code AS catalog_id, k.name AS key, k.source_text AS msgid, t.value AS msgstr ${columns}
  FROM app.locales l CROSS JOIN app.keys k LEFT JOIN app.translations t ON t.locale = l.code AND t.key_id = k.id`;

it('refuses --only approved and tags for imported catalogs', async () => {
  for (const [filter, notion] of [
    [{ only: 'approved' }, 'approvals'],
    [{ tags: ['a'] }, 'tags'],
    [{ withoutTags: ['a'] }, 'tags'],
  ]) {
    await expect(t.check({ projects: ['sample'], ...filter })).rejects.toMatchObject({
      reason: 'invalid',
      field: Object.keys(filter)[0],
      message: `The project "sample" has no ${notion} to choose messages by. Imported catalogs keep none.`,
    });
  }
});

it('applies them to own tables that have the columns, and refuses at the build once they are gone', async () => {
  await t.sql(readFileSync(packagePath('config/examples/own-tables.sql'), 'utf8'));
  await t.sql(`UPDATE l10n_export.site SET source_schema = 'app_export'`);
  await t.sql(
    view(
      `, NOT t.needs_review AND (l.code, k.id) <> ('de', 2) AS approved, string_to_array(k.name, '.') AS tags`,
    ),
  );
  const keys = async (language, options) => Object.keys(await t.json('shop', language, options)).sort();
  expect(await keys('de', { only: 'approved' })).toEqual(['cart.title', 'checkout.pay']);
  expect(await keys('de', { tags: ['title', 'pay'] })).toEqual(['cart.title', 'checkout.pay']);
  expect(await keys('de', { tags: ['cart'], withoutTags: ['title'] })).toEqual(['cart.empty']);
  const targets = async (language, only) =>
    [
      ...(await t.text('shop', language, { format: 'csv', only })).matchAll(
        /^"([\w.]+)",.*,"(\w*translated|fuzzy)",/gm,
      ),
    ]
      .map(([, key, state]) => `${key} ${state}`)
      .sort();
  expect(await targets('de', ['approved', 'untranslated'])).toEqual([
    'cart.title translated',
    'checkout.pay translated',
  ]);
  expect(await targets('is', 'unfinished')).toEqual(
    ['cart.empty', 'cart.title', 'checkout.pay'].map((key) => `${key} untranslated`),
  );
  // A fallback must be approved too.
  expect(await t.json('shop', 'pt_BR', { only: 'approved', fallback: ['de', 'source'] })).toEqual({
    'cart.empty': 'Nothing here yet',
    'cart.title': 'Seu carrinho',
    'checkout.pay': 'Jetzt bezahlen',
  });
  const android = await t.export('shop', { format: 'android', withoutTags: ['cart'] });
  expect(Object.entries(android.texts).find(([path]) => path.includes('values/'))[1]).toContain('Pay now');
  expect(Object.values(android.texts).join()).not.toContain('cart');
  expect(await t.text('shop', 'de', { format: 'xliff', tags: ['cart'] })).not.toContain('has-tag');
  const { warnings } = await t.export('shop', { languages: ['de'], tags: ['crat'] });
  expect(warnings.join()).toContain('The file is empty: --tag crat left no message');
  expect(android.warnings.join()).not.toContain('spelling');
  expect((await t.export('shop', { withoutTags: ['crat'] })).warnings).toContain(
    'No message was left out for the tag "crat". Check its spelling.',
  );

  const spec = await t.check({ projects: ['shop'], only: 'approved' });
  // A column that only has the name is ignored, as any other is.
  await t.sql(view(`, now() AS approved, '{}'::jsonb AS tags`));
  expect(await keys('de', {})).toHaveLength(3);
  await expect(t.build(spec)).rejects.toThrow(
    'The view app_export.source_messages has no column "approved" of type boolean.',
  );
});
