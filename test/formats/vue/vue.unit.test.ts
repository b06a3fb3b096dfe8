import { expect, it } from 'vitest';
import { vueTranslator } from '../../messages/convert/meaning/vue.js';
import { exportCatalog, readCatalog } from '../../messages/convert/support.js';
import { foundIn } from '../finding.js';
import { fuzzReader } from '../fuzzing.js';
import { patched, textsIn } from '../patching.js';

const pretty = (value) => `${JSON.stringify(value, null, 2)}\n`;
const ENGLISH = pretty({
  shop: { name: 'Corner shop', hello: 'Welcome to @.lower:shop.name {user}' },
  pears: 'no pears | one pear | {n} pears',
  mail: "shop{'@'}example.org {'|'} {0}",
  step_one: 'First',
  step_other: 'Next',
});

it('takes a file for vue-i18n only if it has something of its own', async () => {
  expect(
    await foundIn({
      'a/locales/en.json': ENGLISH,
      'a/locales/de.json': '{"pears": "Birnen"}',
      'b/locales/en.json': '{"title": "Home | Shop", "hello": "Hi {name}, write to a@b.org"}',
      'c/locales/en.json': '{"title": "Inbox | {{count}} new"}',
      'd/locales/en.json': '{"cars": "car | cars"}',
      'e/i18n/en.json': '{"unit": "h", "slang": "{n} @:.unit", "link": "@:unit"}',
    }),
  ).toEqual({
    'a/locales/en.json': 'vue en null',
    'a/locales/de.json': 'vue de null',
    'b/locales/en.json': 'json en null',
    'c/locales/en.json': 'json en null',
    'd/locales/en.json': 'vue en null',
    'e/i18n/en.json': 'json en null',
  });
});

it('resolves links, plurals and literals for another platform', async () => {
  const own = await readCatalog('vue', ENGLISH, 'en');
  const { text, warnings } = await exportCatalog(own, own, 'icu');
  expect(warnings).toEqual([]);
  expect(JSON.parse(text)).toMatchObject({
    'shop.hello': 'Welcome to corner shop {user}',
    pears: '{count, plural, =0 {no pears} one {one pear} other {{count} pears}}',
    mail: 'shop@example.org | {arg1}',
  });
});

it('leaves out a message whose links never end', async () => {
  const own = await readCatalog('vue', '{"a": "@:b @:b", "b": "@:a @:a", "c": "C"}', 'en');
  const { text, warnings } = await exportCatalog(own, own, 'json');
  expect([JSON.parse(text), warnings]).toEqual([
    { c: 'C' },
    [expect.stringContaining('only its own platform')],
  ]);
});

it('gives its own file back, and flattens only the names that vue-i18n would not find', async () => {
  const own = await readCatalog('vue', ENGLISH, 'en');
  expect((await exportCatalog(own, own, 'vue')).text).toBe(ENGLISH);
  const other = await readCatalog('json', '{"a": {"b.c": "{{x}}@", "d": "D"}}', 'en');
  const t = vueTranslator((await exportCatalog(other, other, 'vue')).text, 'en');
  expect([t('a.b.c', { x: 1 }), t('a.d')]).toEqual(['1@', 'D']);
});

it('takes an edit, in which a suffix is part of the key', async () => {
  expect(Object.keys(await textsIn('vue', ENGLISH))).toContain('step_other');
  const { text } = await patched(
    'vue',
    '{\n\t"pears": "Birnen"\n}',
    { 'shop.name': 'Laden', step_one: 'Eins' },
    { source: ENGLISH },
  );
  expect(text).toBe(
    '{\n\t"shop": {\n\t\t"name": "Laden"\n\t},\n\t"pears": "Birnen",\n\t"step_one": "Eins"\n}',
  );
});

it('reads or refuses any damaged file', () => fuzzReader({ kind: 'vue', samples: [ENGLISH] }));
